import pickle
import warnings
from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage

import orim
from benchmarks.outcomes import outcome
from benchmarks.random_problems import Case, log
from orim.core.pairs import as_pairs
from orim.sklearn import ORIMRegressor
from orim.tuning.order import _halves

B, XI = log(200, 6, memory=10, seed=0)


def rmse(errors):
    return np.sqrt(np.mean(np.abs(errors) ** 2))


@pytest.mark.parametrize("fit", [orim.fit_auto, orim.fit_cv])
def test_the_errors_of_ordered_rows_are_those_of_a_fit_to_the_earlier_half(fit):
    plain, ordered = (fit(B, XI, ordered=flag) for flag in (False, True))
    errors = fit(B[:100], XI[:100], ordered=False).apply(B[100:]) - XI[100:]
    assert ordered.info["cv_rmse"] == pytest.approx(rmse(errors))
    assert ordered.info["mean_rmse"] == pytest.approx(rmse(XI[100:] - XI[:100].mean(axis=0)))
    np.testing.assert_allclose(ordered.error_bars.width(0.9), np.sort(abs(errors), axis=0)[90])
    assert (plain.info["ordered"], ordered.info["ordered"]) == (False, True)
    np.testing.assert_array_equal(ordered.apply(B), plain.apply(B))


@pytest.mark.parametrize("fit", [orim.fit_auto, orim.fit_cv])
def test_the_fits_notice_and_say_so(fit):
    model = fit(B, XI)
    assert "seem to be in time order" in model.info["summary"]
    assert model.info["cv_rmse"] == fit(B, XI, ordered=True).info["cv_rmse"]


def test_the_next_stretch_of_a_log_bears_the_errors_out():
    b, xi = log(3200, 8, memory=15, seed=1)
    stretches = [(b[k : k + 200], xi[k : k + 200]) for k in range(0, 3200, 200)]
    cases = [Case(*now, None, *then) for now, then in pairwise(stretches)]
    for ordered, low, high in (None, 0.85, 1.3), (False, 0, 0.7):
        found = [outcome(orim.fit_auto, case, ordered=ordered) for case in cases]
        assert low < np.median([one.reported / one.true for one in found]) < high
        assert (np.mean([one.coverage for one in found]) > 0.83) == (ordered is None)


@pytest.mark.parametrize("side", ["errors", "observations", "complex", "long"])
def test_order_is_noticed_on_either_side(side):
    rng, count = np.random.default_rng(0), 20_000 if side == "long" else 150
    b, errors = rng.normal(size=(count, 5)), rng.normal(size=(count, 2))
    if side == "observations":
        b = b.cumsum(axis=0)
    else:
        errors = 5 * errors.cumsum(axis=0) / np.sqrt(count) * (1j if side == "complex" else 1)
    assert orim.fit_auto(b, 9 * b[:, :2] + errors).info["ordered"]


@pytest.mark.filterwarnings("ignore:Pair 51, counted from 0, dominates")
@pytest.mark.parametrize(
    "arrangement", ["shuffled", "by solution", "by channel", "by class", "replicates", "outliers"]
)
def test_a_table_is_not_taken_for_a_log(arrangement):
    rng, groups = np.random.default_rng(0), None
    b = rng.normal(size=(120, 1)) + 0.5 * rng.normal(size=(120, 6))
    xi = b.sum(axis=1) + rng.normal(size=120)
    rows = np.argsort({"by solution": xi, "by channel": -b[:, 2]}.get(arrangement, rng.random(120)))
    if arrangement == "by class":
        xi = np.arange(120) // 30
        b, rows = b + 3 * rng.normal(size=(4, 6))[xi], np.arange(120)
    elif arrangement == "replicates":
        rows = groups = np.arange(120) // 4
    elif arrangement == "outliers":
        b[rows[50:52]] *= 100
        xi[rows[50:52]] = b[rows[50:52]].sum(axis=1)
    assert not orim.fit_auto(b[rows], xi[rows], groups).info["ordered"]


@pytest.mark.parametrize(
    "groups",
    [np.arange(60) // 7, np.arange(60) % 20, np.arange(60) % 4, np.arange(60).clip(49) // 5],
)
def test_the_later_rows_are_later_and_share_no_group_with_the_earlier(groups):
    earlier, later = _halves(as_pairs(B[:60], XI[:60], groups=groups))
    assert earlier.max() < later.min()
    assert not set(groups[earlier]) & set(groups[later])


def test_every_coverage_stays_available():
    plain, ordered = (orim.fit_auto(B[:120], XI[:120], ordered=flag) for flag in (False, True))
    assert ordered.error_bars.levels[-1] == plain.error_bars.levels[-1]
    assert np.all(np.diff(ordered.error_bars.widths, axis=0) >= 0)
    assert not ordered.is_unusual(B[:120]).any()


def test_frames_in_order_keep_error_bars_for_any_size(tmp_path):
    rng = np.random.default_rng(0)
    xi = ndimage.gaussian_filter(rng.normal(size=(6, 24, 24)), 1.5, axes=(1, 2))
    b = ndimage.uniform_filter(xi, 3, axes=(1, 2)) + 0.002 * rng.normal(size=xi.shape)
    orim.fit_auto(b, xi, ordered=True).save(tmp_path / "model.npz")
    model, earlier = orim.load(tmp_path / "model.npz"), orim.fit_auto(b[:3], xi[:3])
    assert model.info["cv_rmse"] == pytest.approx(rmse(earlier.apply(b[3:]) - xi[3:]))
    assert model.interval(b[0, :20])[0].shape == (20, 24)


def test_fit_cv_keeps_its_options_on_the_earlier_rows():
    weights = np.linspace(1, 2, 30)
    with warnings.catch_warnings(action="ignore", category=orim.OrimWarning):
        options = {"ranks": 1, "p": 1.5, "intercept": False}
        model = orim.fit_cv(B[:30], XI[:30], folds=20, weights=weights, ordered=True, **options)
        earlier = orim.fit_cv(B[:15], XI[:15], folds=15, weights=weights[:15], **options)
    squares = np.mean((earlier.apply(B[15:30]) - XI[15:30]) ** 2, axis=1)
    assert model.info["cv_rmse"] ** 2 == pytest.approx(np.average(squares, weights=weights[15:]))


@pytest.mark.parametrize("fit", [orim.fit_auto, orim.fit_cv])
@pytest.mark.filterwarnings("ignore::orim.GridEdgeWarning")
def test_what_cannot_be_ordered_is_refused(fit):
    with pytest.raises(ValueError, match="ordered must be True, False or None, got 'yes'"):
        fit(B, XI, ordered="yes")
    with pytest.raises(ValueError, match=r"at least 5 samples.*got 4 sample"):
        fit(B[:4], XI[:4], ordered=True)
    with pytest.raises(ValueError, match=r"in 2 group"):
        fit(B, XI, groups=np.arange(200) // 100, ordered=True)


@pytest.mark.parametrize("rank", ["cv", "auto"])
def test_the_estimator_passes_it_on(rank):
    fitted = ORIMRegressor(rank, ordered=True).fit(B, XI)
    assert fitted.model_.info["ordered"]
    del fitted.ordered  # as in the pickle of an earlier release
    assert pickle.loads(pickle.dumps(fitted)).get_params()["ordered"] is None
