"""Recordings with times, with gaps, and in several files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from scipy.io import wavfile

import orim

COUNT = 3000
CLOCKS = {
    "seconds": lambda rows: pd.Series(rows / 100, name="time (s)"),
    "no unit": lambda rows: pd.Series(rows / 100 - 3, name="t"),
    "rounded": lambda rows: pd.Series(np.round(rows / 256, 3), name="time (s)"),
    "stamps": lambda rows: pd.Series(
        pd.Timestamp("2024-03-01 23:50") + pd.to_timedelta(rows, "s"), name="timestamp"
    ),
}


@pytest.fixture
def pair(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    xi = 0.2 * rng.standard_normal(COUNT)
    return signal.lfilter([0, 0.5], [1, -0.6], xi) + 1e-3 * rng.standard_normal(COUNT), xi


def log(name, values, rows=range(COUNT), clock="seconds", rate=1):
    rows = np.array(rows)
    table = pd.DataFrame({name: values[rows]}, index=CLOCKS[clock](rows / rate))
    table.to_csv(f"{name}.csv")


def is_right(pair):
    errors = orim.load("m.npz").apply(pair[0]).ravel() - pair[1]
    return np.std(errors[20:-20]) < 2.6e-3  # The noise alone gives 2.33e-3.


@pytest.mark.parametrize("clock", CLOCKS)
def test_lost_rows_are_gaps_and_the_times_are_written_back(pair, run, clock):
    kept = np.delete(np.arange(COUNT), [400, 401, 402, 1500, 2200])
    log("b", pair[0], kept, clock)
    log("x", pair[1], np.delete(np.arange(COUNT), [900]), clock)
    assert "4 gaps" in run("fit b.csv x.csv --recording -o m.npz").err
    assert is_right(pair)
    run("apply m.npz b.csv -o out.csv")
    out = pd.read_csv("out.csv", index_col=0)
    pd.testing.assert_index_equal(
        out.index, pd.read_csv("b.csv", index_col=0).index, exact=False, check_exact=False
    )
    assert out["x"].isna().iloc[[399, 400]].all()
    assert np.nanmax(np.abs(out["x"].to_numpy() - pair[1][kept])[:-1]) < 0.012


@pytest.mark.parametrize("clock", CLOCKS)
def test_times_that_fall_or_have_another_step_are_refused(pair, run, clock):
    log("b", pair[0], clock=clock)
    log("x", pair[1], clock=clock)
    run("fit b.csv x.csv --recording -o m.npz")
    for rows, message in [
        (range(COUNT)[::-1], "does not rise"),
        (range(0, COUNT, 2), "resample the file"),
        ([*range(2000), *range(2000, COUNT, 2)], "not evenly spaced"),
    ]:
        log("b", pair[0], rows, clock)
        assert message in run("apply m.npz b.csv -o out.csv", status=1).err


@pytest.mark.parametrize("clock", ["seconds", "stamps"])
def test_solutions_at_twice_the_rate_have_times_too(pair, run, clock):
    fine = signal.resample_poly(pair[1], 2, 1)
    log("b", pair[0], clock=clock)
    log("x", fine, np.delete(np.arange(2 * COUNT), [1001]), clock, rate=2)
    run("fit b.csv x.csv --recording -o m.npz")
    run("apply m.npz b.csv -o out.csv")
    assert np.std((pd.read_csv("out.csv")["x"] - fine)[50:-50]) < 3e-3
    found = json.loads(run("evaluate m.npz b.csv out.csv --json").out)
    assert (found["instants"], found["rmse"]) == (2 * COUNT, pytest.approx(0, abs=1e-12))


def test_a_spreadsheets_numbers_for_dates_have_the_same_step(pair, run):
    log("b", pair[0], clock="stamps")
    log("x", pair[1], clock="stamps")
    run("fit b.csv x.csv --recording -o m.npz")
    pd.DataFrame({"time": 45352 + np.arange(COUNT) / 86_400, "b": pair[0]}).to_csv(
        "new.csv", index=False
    )
    run("apply m.npz new.csv -o out.csv")
    assert np.std((pd.read_csv("out.csv")["x"] - pair[1])[:-1]) < 3e-3


def test_an_empty_row_is_a_gap(pair, run):
    for name, values in zip("bx", pair, strict=True):
        rows = [f"{value},{i % 7}" for i, value in enumerate(values)]
        rows[1000] = ","
        Path(f"{name}.csv").write_text("\n".join([f"{name},{name}2", *rows]))
    command = "fit b.csv x.csv --recording -o m.npz --observations-columns b --solutions-columns x"
    assert "--skip-missing" in run(command, status=1).err
    assert "2,999 instants in 2 takes" in run(f"{command} --skip-missing").err
    assert is_right(pair)


def test_two_folders_of_sound_are_takes(pair, run):
    for name, values, spare in ("b", pair[0], 5), ("x", pair[1], 0):
        Path(name).mkdir()
        for i, part in enumerate(np.split(values, [1000, 1700])):
            wavfile.write(f"{name}/{name}_{i}.wav", 8000, np.pad(part, (0, spare)))
    said = run("fit b x -o m.npz").err
    assert "5 instants at the end left out" in said
    assert "to 4,000 Hz" in said
    assert is_right(pair)
    printed = run("evaluate m.npz b x --plot filter.png").out
    assert "nan" not in printed
    assert "median" not in printed
    wavfile.write("b/b_1.wav", 4000, pair[0][:700])
    wavfile.write("x/x_1.wav", 4000, pair[1][:700])
    assert "takes differ in their sampling rate" in run("fit b x -o n.npz", status=1).err
