import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

import orim
from benchmarks import recording_problems as problems
from benchmarks.recording_problems import noisy, red
from orim.filters import growth
from orim.sklearn import ORIMRegressor
from tests.oracles import distance


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def rmse(errors):
    return np.sqrt(np.mean(np.abs(errors) ** 2))


def mixed(count, seed=0):
    """Three channels, and two that are a filter of them with noise of 0.1."""
    b = red(np.random.default_rng(seed), count + 6, 3, pole=0.6)
    xi = np.einsum("tcl,dcl->td", sliding_window_view(b, 7, axis=0), noise(2, 3, 7, seed=9))
    return b[3:-3], xi + [4, -2] + 0.1 * noise(count, 2, seed=seed + 100)


@pytest.fixture(scope="module")
def model():
    return orim.fit_filter(*mixed(4000), 0)


def test_it_agrees_with_a_dense_block_toeplitz_solve(model):
    def lags(b):
        windows = sliding_window_view(b, 7, axis=0).reshape(-1, 21)
        return np.column_stack([windows, np.ones(len(windows))])

    (b, xi), (fresh, truth) = mixed(4000), mixed(3000, seed=1)
    wanted = lags(fresh) @ np.linalg.lstsq(lags(b), xi[3:-3])[0]
    found = model.apply(fresh)[3:-3]
    assert rmse(found - wanted) < 0.01
    assert rmse(found - truth[3:-3]) < 1.01 * rmse(wanted - truth[3:-3])


@pytest.mark.parametrize("unit", [1, 1 + 2j, 1e100, 1e-100])
@pytest.mark.parametrize("lag", [0, 300, -300])
def test_an_exact_filter_is_recovered_since_the_ends_are_left_out(unit, lag):
    b = noise(3000)
    xi = np.convolve(b, [1, -2, 0.5, 3, 1], "same") + 5
    b, xi = b[400 - lag : 1900 - lag], xi[400:1900]
    model = orim.fit_filter(b, unit * xi, 0)
    assert abs(model.info["delay"][0] - lag) <= 2
    assert distance(model.apply(b)[310:-310] / unit, xi[310:-310]) < 1e-6


@pytest.mark.parametrize(
    ("axis", "arrange"),
    [
        (1, lambda x: x),
        (2, lambda x: x.swapaxes(1, 2)),
        (-1, lambda x: x.swapaxes(1, 2)[:, :, None]),
        (-2, lambda x: x[:, None]),
    ],
)
def test_the_layout_of_the_axes_does_not_matter(axis, arrange):
    b, xi = (x.reshape(6, 200, -1) for x in mixed(1200))
    plain, other = orim.fit_filter(b, xi, 1), orim.fit_filter(arrange(b), arrange(xi), axis)
    fresh = b[:2, :77]
    np.testing.assert_allclose(
        other.interval(arrange(fresh)), [*map(arrange, plain.interval(fresh))]
    )
    assert other.apply(arrange(fresh)[0]).shape == arrange(xi[:, :77]).shape[1:]
    widths = other.error_bars.width(0.9).reshape(1, *other.solution_shape)
    np.testing.assert_allclose(widths, arrange(plain.error_bars.width(0.9).reshape(1, 200, 2)))


def test_one_side_may_have_no_axis_of_channels():
    b, xi = mixed(1000)
    assert orim.fit_filter(b, xi[:, 0], 0).apply(b[:99]).shape == (99,)
    stack = orim.fit_filter(b.reshape(5, 200, 3).mT, xi[:, 0].reshape(5, 200), -1)
    assert stack.apply(b.T).shape == (1000,)


def test_a_finer_frame_is_interleaved_from_its_phases():
    kernel = noise(5, 7, seed=1)

    def finer(b):
        return ndimage.convolve(np.kron(b, np.eye(2, 3)), kernel, mode="constant")

    b, fresh = noise(40, 50), noise(21, 33, seed=2)
    found = orim.fit_filter(b, finer(b), (0, 1)).apply(fresh)
    assert distance(found[6:-6, 9:-9], finer(fresh)[6:-6, 9:-9]) < 1e-6


def test_a_frame_that_is_shifted_far_is_followed():
    scene = noise(100, 120)
    model = orim.fit_filter(scene[:-12, 17:], scene[12:, :-17], (0, 1))
    assert (model.info["delay"], model.info["taps"]) == ([12, -17], [1, 1])


@pytest.mark.parametrize("response", ["echo", "dense"])
def test_a_kernel_may_be_thousands_of_taps_long(response, monkeypatch):
    monkeypatch.setattr(growth, "REWEIGHTINGS", 1)  # for speed
    kernel = noise(1500, seed=1) / 40 if response == "dense" else np.eye(1500)[[0, -1]].sum(axis=0)
    b = red(np.random.default_rng(0), 50_000, pole=0.5)
    clean = signal.oaconvolve(b, kernel)[: len(b)]
    model = orim.fit_filter(b[:40_000], clean[:40_000] + 0.1 * noise(40_000, seed=2), 0)
    assert model.info["taps"][0] >= 1500
    assert rmse((model.apply(b) - clean)[40_000:]) < (0.01 if response == "echo" else 0.035)


def test_units_offsets_and_useless_channels_change_nothing(model):
    def disguised(b):
        return np.column_stack(
            [b * [1e-9, 1, 1e9] + [0, 1e6, 0], np.full(len(b), 0.1), 3 * b[:, 0]]
        )

    (b, xi), (fresh, truth), units = mixed(4000), mixed(3000, seed=1), np.array([1e8, 1e-8])
    other = orim.fit_filter(disguised(b), np.column_stack([xi * units, np.full(4000, 7.3)]), 0)
    lower, upper = other.interval(disguised(fresh))
    found = other.apply(disguised(fresh))
    assert rmse(found[:, :2] / units - model.apply(fresh)) < 0.02
    np.testing.assert_allclose(found[:, 2], 7.3)
    inside = (lower[:, :2] <= truth * units) & (truth * units <= upper[:, :2])
    np.testing.assert_allclose(inside.mean(axis=0), 0.9, atol=0.03)
    np.testing.assert_allclose(
        other.info["channel_rmse"][:2] / units, model.info["channel_rmse"], 0.05
    )


@pytest.mark.parametrize("dtype", [np.float32, np.int16, np.uint16])
def test_narrow_types_give_what_doubles_give(dtype):
    b, xi = ((500 * x + 20_000).astype(dtype) for x in mixed(1000))
    found = orim.fit_filter(b, xi, 0).apply(b)
    assert found.dtype == (np.float32 if dtype is np.float32 else float)
    np.testing.assert_allclose(found, orim.fit_filter(b * 1.0, xi * 1.0, 0).apply(b), atol=0.02)


@pytest.mark.parametrize("problem", [problems.delayed, problems.radio, problems.excerpts])
def test_the_reported_error_and_the_intervals_hold_on_fresh_data(problem):
    b, xi, axis = problem(np.random.default_rng(5))
    (b, fresh), (xi, truth) = np.split(b, 2), np.split(xi, 2)
    model = orim.fit_filter(b, xi, axis)
    assert orim.evaluate(model, fresh, truth)["rmse"] == pytest.approx(model.info["cv_rmse"], 0.15)
    found = model.apply(fresh).reshape(-1, *model.solution_shape)
    inside = np.abs(found - truth) <= model.error_bars.around(found, 0.9)
    assert inside.mean() == pytest.approx(0.9, abs=0.02)


def test_no_filter_depends_on_the_fold_that_it_is_scored_on():
    """Given the same choices, that is. Here the pairs leave no doubt about them."""
    b = noise(5, 300)
    xi = 2 * b + 1
    xi[3] += 100
    with pytest.warns(orim.PoorFitWarning):
        model = orim.fit_filter(b, xi, 1)
    # Four samples are off by a quarter of the outlier's offset, and the outlier by all of it.
    assert model.info["cv_rmse"] == pytest.approx(np.sqrt((4 * 25**2 + 100**2) / 5), 0.01)


def test_groups_are_held_out_together():
    scenes = red(np.random.default_rng(0), 60, 4, 6).swapaxes(0, 1)
    b = np.repeat(scenes, 5, axis=0) + 0.01 * noise(20, 60, 6)
    xi = np.repeat(noise(4, 60, seed=1), 5, axis=0)
    for groups in (np.repeat(list("abcd"), 5), np.zeros(20)):
        with pytest.warns(orim.PoorFitWarning, match="useless"):
            assert orim.fit_filter(b, xi, 1, groups).info["cv_rmse"] > 0.9


def test_the_groups_of_one_recording_are_its_sessions():
    b, session = noise(1200), np.arange(1200) // 20 % 3
    xi = 10 * b + np.array([0, 1, -1])[session]
    assert orim.fit_filter(b, xi, 0).info["cv_rmse"] == pytest.approx(np.sqrt(2 / 3), 0.05)
    with pytest.warns(orim.PoorFitWarning, match="independent residual"):  # one for each session
        model = orim.fit_filter(b, xi, 0, session)
    assert model.info["cv_rmse"] == pytest.approx(np.sqrt(1.5), 0.05)


def test_a_shape_that_all_samples_share_is_nothing_learned():
    peak = 10 * signal.windows.gaussian(200, 8)
    with pytest.warns(orim.PoorFitWarning, match="useless"):
        model = orim.fit_filter(peak + 0.1 * noise(12, 200), peak + 0.1 * noise(12, 200, seed=1), 1)
    assert "useless" in model.info["summary"]


def test_it_applies_to_any_length_and_survives_storage(model, tmp_path):
    b = mixed(20_000, seed=2)[0]
    whole, reach = model.apply(b), model.baseline.reach
    np.testing.assert_allclose(model.apply(b[: 500 + reach])[:500], whole[:500])
    assert model.apply(b[:1]).shape == (1, 2)
    model.save(tmp_path / "m.npz")
    for copy in orim.load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model)):
        np.testing.assert_array_equal(copy.interval(b), model.interval(b))
        assert copy.info == model.info
    with pytest.raises(ValueError, match=r"shape \(any length, 3\)"):
        model.apply(b[:, :2])
    with pytest.raises(ValueError, match="any length"):
        orim.fit_filter(b[:200, 0], 2 * b[:200, 0], 0).apply(b)


def test_it_can_be_calibrated_on_another_recording_and_knows_an_unusual_one(model):
    b, xi = mixed(9000, seed=3)
    xi = xi + noise(9000, 2)
    lower, upper = orim.calibrate(model, b[:3000], xi[:3000]).interval(b)
    assert np.mean((lower <= xi) & (xi <= upper)) == pytest.approx(0.9, abs=0.02)
    assert not model.is_unusual(b)
    assert model.is_unusual(b * [1, 5, 1])


def test_the_columns_of_data_frames_are_matched_by_name(tmp_path):
    b, xi = mixed(500)
    b, xi = pd.DataFrame(b, columns=list("xyz")), pd.DataFrame(xi, columns=list("uv"))
    orim.fit_filter(b, xi, 0).save(tmp_path / "m.npz")
    model = orim.load(tmp_path / "m.npz")
    np.testing.assert_array_equal(model.apply(b[list("zxy")]), model.apply(b.to_numpy()))
    assert orim.evaluate(model, b, xi[list("vu")]) == pytest.approx(
        orim.evaluate(model, b, xi), nan_ok=True
    )


@pytest.mark.parametrize(
    ("seen", "wanted", "axis", "groups", "message"),
    [
        ((20,), (20,), 0, None, "too short"),
        ((0,), (0,), 0, None, "too short"),
        ((200, 3), (200, 3), 1, None, "too short.*channels"),
        ((100,), (150,), 0, None, "lengths do not fit.*100.*150"),
        ((200,), (100,), 0, None, "lengths do not fit"),
        ((3, 100), (5, 100), 1, None, "first axis counts samples"),
        ((100,), (100,), 1, None, "axis=1 is out of range"),
        ((3, 100), (100,), -1, None, "single recording and the other a stack"),
        ((9, 9, 9), (9, 9, 9), (1, -2), None, "twice"),
        ((9, 9, 9), (9, 9, 9), (0, 2), None, "across the samples"),
        *(
            ((9, 9, 9), (9, 9, 9), bad, None, "axis must be")
            for bad in (None, 1.0, True, (0, 1, 2), "0")
        ),
        ((100,), (100,), 0, np.arange(100) % 2, "consecutive instants"),
        ((100,), (100,), 0, [1, 2], "groups must be 100"),
        ((9, 9), (9, 9), (0, 1), np.arange(9), "single frame"),
    ],
)
def test_bad_arguments_are_named(seen, wanted, axis, groups, message):
    with pytest.raises(ValueError, match=message):
        orim.fit_filter(noise(*seen), noise(*wanted), axis, groups)


def test_fit_auto_tries_a_filter_on_channels_and_on_finer_grids():
    b, xi = (x.reshape(8, 300, -1).mT for x in mixed(2400))
    model = orim.fit_auto(b, xi)
    assert "from 3 channels to 2" in model.info["summary"]
    assert model.info["cv_rmse"] == orim.fit_filter(b, xi, 2).info["cv_rmse"]
    assert orim.fit_auto(b, xi, ordered=True).interval(b[:, :, :50])[0].shape == (8, 2, 50)
    large = ndimage.gaussian_filter(noise(6, 32, 32), (0, 2, 2))
    assert orim.fit_auto(large[:, ::2, ::2], large).geometry.factors == (2, 2)


def test_fit_auto_keeps_a_dense_model_where_the_instrument_is_no_filter():
    b = noise(200, 2, 32)
    assert orim.fit_auto(b, b[:, 0, ::-1] + 0.1 * noise(200, 32, seed=1)).geometry is None


def test_fit_auto_follows_a_long_delay_between_signals_of_one_shape():
    x = noise(8, 900)
    assert orim.fit_auto(x[:, 100:], x[:, :-100]).info["delay"] == [-100]


@pytest.mark.filterwarnings("ignore::orim.PoorFitWarning")
def test_fit_auto_names_the_call_for_a_recording_and_for_no_other_table():
    b, xi = mixed(600)
    with pytest.warns(orim.PoorFitWarning, match=r"fit_filter\(observations, solutions, axis=0\)"):
        orim.fit_auto(b, xi)
    rng = np.random.default_rng(0)
    shuffled, rising, smooth = rng.permutation(600), np.sort(noise(600)), red(rng, 600)
    tables = [(b[shuffled], xi[shuffled]), (noisy(rng, rising, 0.5), rising)]
    for table in (*tables, (smooth, noisy(rng, smooth, 0.1))):
        assert "fit_filter" not in orim.fit_auto(*table).info["summary"]


@pytest.mark.filterwarnings("ignore::orim.PoorFitWarning")
def test_fit_auto_spares_tables_and_spectra_the_search_for_a_filter():
    table, amounts = noise(100, 32), noise(12, 3)
    spectra = amounts @ ndimage.gaussian_filter1d(noise(3, 400, seed=1), 10)
    for b, xi in (table, table @ noise(32, 64, seed=1)), (spectra, spectra + 0.2 * noise(12, 1)):
        steps = []
        orim.fit_auto(b, xi, progress=steps.append)
        assert steps
        assert "looking for a delay" not in steps


@pytest.mark.parametrize("seed", range(5))
def test_correlated_columns_with_outliers_are_not_searched_along_their_rows(seed, monkeypatch):
    monkeypatch.setattr("orim.tuning.auto.filters.fit_recordings", None)  # a call would fail
    rng = np.random.default_rng(seed)
    shared = rng.standard_t(3, (300, 2))
    b, xi = (shared[:, :1] + 0.2 * rng.standard_t(3, (300, count)) for count in (9, 12))
    info = orim.fit_auto(b, xi + 0.5 * shared[:, 1:]).info
    assert info["cv_rmse"] < info["mean_rmse"]


def test_the_estimator_has_the_matrix_of_a_filter_onto_a_finer_grid():
    xi = ndimage.gaussian_filter1d(noise(12, 128), 2)
    b = xi[:, ::2] + 0.01 * noise(12, 64, seed=1) + 3
    fitted = ORIMRegressor(rank="auto").fit(b, xi)
    assert fitted.model_.geometry.factors == (2,)
    np.testing.assert_allclose(b @ fitted.coef_.T + fitted.intercept_, fitted.predict(b), atol=1e-9)
