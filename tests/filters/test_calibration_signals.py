"""Filters from sweeps, pulses, repeated sequences and several takes."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import orim
from benchmarks.calibration_signals import INSTRUMENTS, SIGNALS, take, trial
from benchmarks.recording_problems import red


def rmse(errors):
    return np.sqrt(np.mean(np.abs(errors) ** 2))


@pytest.mark.filterwarnings("error::orim.PoorFitWarning")
@pytest.mark.parametrize("name", SIGNALS)
def test_a_fresh_take_matches_least_squares_and_bears_out_the_reported_error(name):
    ratios, reported = np.array([trial(name, each, seed=7) for each in INSTRUMENTS]).T
    assert ratios.max() < 1.3
    assert 0.6 < reported.min() <= reported.max() < 1.7


def fit(name, instrument="resonant", **options):
    xi = SIGNALS[name]
    return orim.fit_filter(take(xi, instrument, np.random.default_rng(0)), xi, 0, **options)


def test_one_event_gives_a_lower_bound_and_two_takes_a_measured_error():
    assert "lower bound" in fit("A pulse").info["summary"]
    xi, rng = SIGNALS["A pulse"], np.random.default_rng(0)
    first, second, new = (take(xi, "resonant", rng) for _ in range(3))
    model = orim.fit_filter([first, second[:4000]], [xi, xi[:4000]], 0)
    assert "lower bound" not in model.info["summary"]
    assert model.info["cv_rmse"] == pytest.approx(rmse(model.apply(new) - xi), rel=0.2)


def test_only_a_repeated_signal_has_a_period():
    info = fit("A repeated sequence").info
    assert info["taps"][0] < info["period"] == 127
    assert "repeats every 127 instants" in info["summary"]
    assert "period" not in fit("A burst").info
    hum = red(np.random.default_rng(0), 5000, pole=0) + 10 * np.sin(0.3 * np.arange(5000))
    assert "period" not in orim.fit_filter(np.roll(hum, 50), hum, 0).info


def test_the_band_is_that_of_the_signal():
    noise = np.random.default_rng(0).standard_normal(8000)
    xi = signal.sosfilt(signal.butter(12, [0.05, 0.2], "band", fs=1, output="sos"), noise)
    info = orim.fit_filter(np.roll(xi, 3) + 0.01 * noise[::-1], xi, 0).info
    assert info["band"] == pytest.approx([0.05, 0.2], rel=0.25)
    assert "cycles per instant" in info["summary"]


def test_a_complex_sweep_in_two_channels_onto_a_finer_grid():
    rng, times = np.random.default_rng(0), np.arange(6006)
    xi = np.exp(0.1j * np.pi * times**2 / len(times)) * signal.windows.tukey(len(times), 0.1)
    clean = np.column_stack([signal.lfilter([0.5], [1, -0.5], xi), 1e6 * np.roll(xi, 4)])[::2]
    b, new = (clean + [1e-3, 1e3] * rng.standard_normal(clean.shape) for _ in range(2))
    model = orim.fit_filter(b, xi, 0)
    assert rmse(model.apply(new) - xi) < min(2e-3, 1.3 * model.info["cv_rmse"])


def test_drifting_clocks_are_named_as_a_cause():
    xi = np.random.default_rng(0).standard_normal(4000)
    with pytest.warns(orim.PoorFitWarning, match="two clocks") as caught:
        orim.fit_filter(signal.resample(xi, 4400)[:4000], xi, 0)
    assert "-999" not in str(caught[0].message)


@pytest.fixture
def takes():
    """Takes at unlike levels, so that an equation across a join would be far off."""
    rng = np.random.default_rng(0)
    b = [red(rng, length) + 30 * (-1) ** i for i, length in enumerate([700, 400, 900, 550])]
    xi = [np.convolve(each, [1, -0.5, 0.25], "valid") for each in b]
    return [each[1:-1] + 1e-3 * rng.standard_normal(len(each) - 2) for each in b], xi


def test_no_equation_spans_two_takes_or_two_groups(takes):
    b, xi = takes
    groups = np.repeat(list("abcd"), list(map(len, b)))
    for model in (
        orim.fit_filter(b, xi, 0),
        orim.fit_filter(b, xi, 0, groups=list("abab")),
        orim.fit_filter(np.concatenate(b), np.concatenate(xi), 0, groups),
    ):
        assert rmse((model.apply(b[0]) - xi[0])[10:-10]) < 1.5e-3


def test_takes_as_data_frames_are_joined_by_their_labels(takes):
    b = [pd.DataFrame({"u": each, "v": each[::-1]}) for each in takes[0]]
    b[1] = b[1][["v", "u"]]
    model = orim.fit_filter(b, takes[1], 0)
    assert rmse((model.apply(b[1]) - takes[1][1])[10:-10]) < 1.5e-3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda b, xi: (b, xi[:3]), "list of 4 takes"),
        (lambda b, xi: (b, xi[::-1]), "lengths of take 1"),
        (lambda b, xi: ([b[0][:3], *b[1:]], [xi[0][:3], *xi[1:]]), "take 1 has 3 instants"),
        (lambda b, xi: ([b[0][:, None] * [1, 2], *b[1:]], xi), "the same channels"),
    ],
)
def test_takes_that_do_not_fit_are_refused(takes, change, message):
    with pytest.raises(ValueError, match=message):
        orim.fit_filter(*change(*takes), 0)


def test_lengths_within_a_hundredth_are_cut(takes):
    b, xi = takes[0][2], takes[1][2]
    model = orim.fit_filter(b, xi[:-8], 0)
    assert "8 instant(s) were cut" in model.info["summary"]
    np.testing.assert_array_equal(model.apply(b), orim.fit_filter(b[:-8], xi[:-8], 0).apply(b))
    with pytest.raises(ValueError, match="lengths do not fit"):
        orim.fit_filter(b, xi[:-10], 0)


def test_one_channel_is_a_vector_or_a_column(takes):
    b, xi = takes[0][2], takes[1][2]
    for model in orim.fit_filter(b, xi, 0), orim.fit_filter(b[:, None], xi[:, None], 0):
        np.testing.assert_array_equal(model.apply(b[:99]), model.apply(b[:99, None]))
        of_columns = orim.evaluate(model, b[:, None], xi[:, None])["rmse"]
        assert orim.evaluate(model, b, xi)["rmse"] == of_columns


@pytest.mark.parametrize("lags", [(-3, 0), (-4, 0), (-9, -2), (1, 1)])
@pytest.mark.parametrize("name", ["A repeated sequence", "A linear sweep"])
@pytest.mark.filterwarnings("ignore::orim.PoorFitWarning")
def test_the_kernel_keeps_to_its_lags(name, lags):
    model, impulse = fit(name, lags=lags), np.zeros(601)
    impulse[300] = 1
    response = (model.apply(impulse) - model.apply(0 * impulse))[200:401]
    used = 100 - np.flatnonzero(np.abs(response) > 1e-9)
    assert set(used) <= set(range(lags[0], lags[1] + 1))
    assert len(used) or lags[1] < -1  # The distant past says nothing about a white sequence.


@pytest.mark.parametrize("lags", [(0, -1), 5, (0.5, 3), (6000, 6010)])
def test_impossible_lags_are_refused(lags):
    with pytest.raises(ValueError, match="lags"):
        fit("A pulse", lags=lags)


def test_unequal_takes_are_not_read_against_the_axis_that_is_given():
    ragged = [np.ones((200, 2)), np.ones((300, 2))]
    with pytest.raises(ValueError, match="instants first"):
        orim.fit_filter(ragged, ragged, axis=-1)
