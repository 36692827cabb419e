"""Two logs are never paired by order if their times disagree."""

import numpy as np
import pandas as pd
import pytest

from orim.files import read_pairs

START = pd.Timestamp("2024-06-03 06:00")
HOURS = np.arange(30)
SPELLINGS = {
    "iso": lambda t: {"time": t.strftime("%Y-%m-%d %H:%M:%S")},
    "german": lambda t: {"Zeit": t.strftime("%d.%m.%Y %H:%M")},
    "american": lambda t: {"when": t.strftime("%m/%d/%y %I:%M %p")},
    "month": lambda t: {"when": t.strftime("%b %d, %Y %H:%M")},
    "apart": lambda t: {"Date": t.strftime("%d/%m/%Y"), "Time": t.strftime("%H:%M:%S")},
    "ctime": lambda t: {"time": t.strftime("%a %b %d %H:%M:%S %Y")},
    "named": lambda t: {"time": t.strftime("%Y-%m-%d %H:%M:%S CET")},
    "epoch": lambda t: {"timestamp": (t - pd.Timestamp(0)) // pd.Timedelta("1ms")},
    "serial": lambda t: {"date": (t - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")},
    "zone": lambda t: {"time": t.strftime("%Y-%m-%dT%H:%M:%S.%f+02:00")},
}


@pytest.fixture
def logs(save):
    """Pair two logs whose values tell the hour at which they were taken."""

    def logs(ours, theirs, spellings=("iso", "iso"), first=({}, {}), **options):
        paths = []
        sides = zip("bx", (ours, theirs), spellings, first, strict=True)
        for name, hours, spelling, columns in sides:
            spell = SPELLINGS.get(spelling, lambda _, hours=hours: {"Time (s)": 3600 * hours})
            values = {name: np.sin(np.rint(hours)) + (name == "x")}
            frame = pd.DataFrame(columns | spell(START + pd.to_timedelta(hours, "h")) | values)
            paths.append(save(f"{name}.csv", frame.to_csv(index=False)))
        b, x = read_pairs(*paths, observations_columns="b", solutions_columns="x", **options)
        return len(b.values), np.allclose(b.values + 1, x.values, atol=1e-3)

    return logs


@pytest.mark.parametrize(
    "first", [({"node": 4}, {"station": 9}), ({"node": "N4"}, {"site": "Kew"}), ({"": HOURS},) * 2]
)
@pytest.mark.parametrize("spellings", [*(("iso", each) for each in SPELLINGS), ("s", "s")])
def test_times_are_compared_however_they_are_spelled(logs, spellings, first):
    assert logs(HOURS, HOURS, spellings, first) == (30, True)
    assert logs(HOURS, HOURS + 0.1, spellings, first) == (30, True)
    assert logs(HOURS, HOURS[::-1], spellings, first) == (30, True)
    with pytest.raises(ValueError, match=r"times .* differ.*--shared-names to pair the 27"):
        logs(HOURS, HOURS + 3, spellings, first)
    assert logs(HOURS, HOURS + 3, spellings, first, shared_names=True) == (27, True)
    assert logs(HOURS, HOURS + 3, spellings, first, pair_by_order=True) == (30, False)


@pytest.mark.parametrize("spellings", [("iso", "iso"), ("iso", "german"), ("s", "s")])
def test_times_in_the_first_column(logs, spellings):
    assert logs(HOURS, HOURS, spellings) == (30, True)
    with pytest.raises(ValueError, match="--shared-names"):
        logs(HOURS, HOURS[::3], spellings)
    assert logs(HOURS, HOURS[::3], spellings, shared_names=True) == (10, True)
    with pytest.raises(ValueError, match=r"times .* differ"):  # the same hours of another day
        logs(HOURS[:12], HOURS[:12] + 24, spellings)


def test_time_zones_count_if_both_logs_give_them(logs, monkeypatch):
    def in_utc(times):
        return {"time": (times - pd.Timedelta("2h")).strftime("%Y-%m-%dT%H:%MZ")}

    monkeypatch.setitem(SPELLINGS, "utc", in_utc)
    assert logs(HOURS, HOURS, ("zone", "utc")) == (30, True)


@pytest.mark.parametrize("names", [[f"S{i}" for i in HOURS], 1000 + 7 * HOURS % 31])
def test_samples_with_names_may_be_measured_on_other_days(logs, names):
    first = {"lab code": names}, {"lab code": names[::-1]}
    assert logs(HOURS, HOURS[::-1] + 710, first=first) == (30, True)  # 710 is 113 times 2π


def test_one_hour_in_two_zones_is_not_one_time(logs, monkeypatch):
    monkeypatch.setitem(SPELLINGS, "utc", lambda t: {"time": t.strftime("%Y-%m-%d %H:%M:%S UTC")})
    with pytest.raises(ValueError, match="time zone"):
        logs(HOURS, HOURS, ("named", "utc"), shared_names=True)


def test_seconds_are_not_compared_with_minutes(logs, monkeypatch):
    minutes = lambda t: {"Time (min)": (t - START) / pd.Timedelta("1min")}  # noqa: E731
    monkeypatch.setitem(SPELLINGS, "min", minutes)
    assert logs(HOURS, HOURS[::3], ("s", "min"), shared_names=True) == (10, True)
