"""The units, offsets and precision of a channel must not change what is learned from the others."""

import warnings

import numpy as np
import pytest

import orim
from orim.core.messages import ScaleWarning
from orim.sklearn import ORIMRegressor
from tests.oracles import distance, pairs, penalised


def batches(b, xi):
    return [(b[i : i + 37], xi[i : i + 37]) for i in range(0, len(b), 37)]


def weights(b):
    return np.random.default_rng(0).uniform(0.1, 3, len(b))


def merged(b, xi):
    first, *others = (orim.summarise(*batch) for batch in batches(b, xi))
    return sum(others, first).fit(3, intercept=True).apply


# Each fits an intercept, and returns the function that applies its model.
UNPENALISED = {
    "closed form": lambda b, xi: orim.fit(b, xi, 3, intercept=True).apply,
    "weighted": lambda b, xi: orim.fit(b, xi, 3, intercept=True, weights=weights(b)).apply,
    "joint": lambda b, xi: orim.fit(b, xi, 3, intercept=True, p=1.5).apply,
    "greedy": lambda b, xi: orim.fit(b, xi, 3, intercept=True, p=3, method="rank_update").apply,
    "cv without a ridge": lambda b, xi: orim.fit_cv(b, xi, ridges=0).apply,
    "batches": lambda b, xi: orim.fit_batches(batches(b, xi), 3, intercept=True).apply,
    "summaries": merged,
    "estimator": lambda b, xi: ORIMRegressor().fit(b, xi).predict,
}
SELECTING = {
    "cv": lambda b, xi: orim.fit_cv(b, xi).apply,
    "auto": lambda b, xi: orim.fit_auto(b, xi).apply,
    "batches without a rank": lambda b, xi: orim.fit_batches(batches(b, xi)).apply,
    "estimator with cv": lambda b, xi: ORIMRegressor("cv").fit(b, xi).predict,
}
FITS = UNPENALISED | SELECTING


def with_column(b, value):
    return np.insert(b, 2, value, axis=1)


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize(("constant", "jitter"), [(20.1, 0), (20.1, 1), (1.7e15 + 0.25, 0)])
def test_a_constant_column_is_ignored(fit, constant, jitter):
    b, xi = pairs(300, 5, 3)
    column = constant + jitter * np.spacing(constant) * np.random.default_rng(0).integers(
        -1, 2, 300
    )
    found = FITS[fit](with_column(b, column), xi)(with_column(b, 1.005 * constant))
    assert distance(found, FITS[fit](b, xi)(b)) < 1e-6


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_constant_column_is_ignored_in_long_samples(dtype):
    b, xi = (values.astype(dtype) for values in pairs(15, 40, 30))
    found = orim.fit_cv(with_column(b, 2e7 + 0.1), xi).apply(with_column(b, 3e7))
    assert distance(found, orim.fit_cv(b, xi).apply(b)) < 1e-5


@pytest.mark.parametrize("fit", UNPENALISED)
@pytest.mark.parametrize("seed", range(8))
def test_rescaling_shifting_and_a_constant_channel_change_no_unpenalised_fit(fit, seed):
    rng = np.random.default_rng(seed)
    count, m = rng.integers(40, 150), rng.integers(3, 35)
    b, xi = pairs(count + 20, m, 3, seed)
    changed = (b + 10 ** rng.uniform(-1, 4, m)) * 10 ** rng.uniform(-6, 6, m)
    if seed % 2:
        constant = 10 ** rng.uniform(-9, 9)
        changed = with_column(changed, np.where(np.arange(len(b)) < count, constant, 2 * constant))
    found = UNPENALISED[fit](changed[:count], xi[:count])(changed[count:])
    wanted = UNPENALISED[fit](b[:count], xi[:count])(b[count:])
    assert distance(found, wanted) < (1e-3 if fit in ("joint", "greedy") else 1e-6)


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("extra", [None, "constant", "sum"])
def test_float32_rounding_is_judged_by_channel(fit, extra):
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((600, 6))
    xi = signal @ rng.standard_normal((6, 3)) + 0.1 * rng.standard_normal((600, 3))
    b = signal * [1e5, 1e5, 1e-3, 1e-3, 1e-3, 1e-3]
    if extra:
        b = with_column(b, 20.1 if extra == "constant" else b[:, 0] + b[:, 1])
    b, xi = b.astype(np.float32), xi.astype(np.float32)
    errors = FITS[fit](b[:300], xi[:300])(b[300:]) - xi[300:]
    assert np.sqrt(np.mean(errors**2)) < 0.11


def test_a_channel_too_faint_to_fit_is_named():
    b, xi = pairs(50, 5, 3)
    with pytest.warns(ScaleWarning, match="channel 2 of the observations"):
        model = orim.fit(with_column(b, 1e-17 * np.sin(np.arange(50))), xi, 3, intercept=True)
    z, c = penalised(b, xi, 3, intercept=True)
    assert distance(model.apply(with_column(b, 0.1)), b @ z.T + c) < 1e-9


def targets(count, m=8):
    rng = np.random.default_rng(0)
    b = rng.standard_normal((count, m))
    return b, b @ rng.standard_normal((m, 4)) + 0.1 * rng.standard_normal((count, 4))


@pytest.mark.parametrize("fit", SELECTING)
@pytest.mark.parametrize(("factor", "dtype"), [(1e4, float), (1e12, float), (1e8, np.float32)])
def test_a_target_in_large_units_does_not_cost_the_others(fit, factor, dtype):
    b, xi = targets(400)
    units = np.array([1, factor, 1, 1])
    apply = SELECTING[fit](b[:200].astype(dtype), (xi[:200] * units).astype(dtype))
    errors = apply(b[200:]) / units - xi[200:]
    assert np.sqrt(np.mean(errors**2, axis=0)).max() < 0.12


def test_a_large_constant_target_does_not_cost_the_others():
    b, xi = targets(200)
    assert orim.fit_cv(b, with_column(xi, 1.7e15)).rank == 4


@pytest.mark.filterwarnings("ignore::orim.GridEdgeWarning")
@pytest.mark.parametrize("cause", ["ridge", "ranks", "precision"])
def test_says_which_target_it_cannot_keep(cause):
    b, xi = targets(200)
    if cause == "ridge":  # no fit at all is best for the large target
        xi[:, 1] = np.random.default_rng(1).standard_normal(200)
    xi[:, 1] *= 1e18 if cause == "precision" else 1e4
    with pytest.warns(ScaleWarning, match="of the solutions is given up for value 1"):
        orim.fit_cv(b, xi, ranks=[1, 2] if cause == "ranks" else None)


@pytest.mark.parametrize("fit", ["joint", "greedy"])
def test_the_iterative_solvers_warn_of_targets_in_unlike_units(fit):
    b, xi = targets(50)
    with pytest.warns(ScaleWarning, match="value 0 of the solutions .* less than value 1"):
        FITS[fit](b, xi * [1, 1e4, 1, 1])


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("scale", [1e160, 1e-160])
def test_values_that_cannot_be_squared_are_refused_by_name(fit, scale):
    b, xi = pairs(60, 5, 3)
    size = "large" if scale > 1 else "small"
    with pytest.raises(ValueError, match=f"observations holds .* too {size} .* rescale"):
        FITS[fit](b * scale, xi)
    with pytest.raises(ValueError, match=f"solutions holds .* too {size} .* rescale"):
        FITS[fit](b, xi * scale)


@pytest.mark.parametrize("fit", [name for name in FITS if name != "greedy"])  # that one cubes
@pytest.mark.parametrize(("s", "t"), [(1e-140, 1e-140), (1e140, 1e140), (1, 1e140), (1e140, 1)])
def test_extreme_values_that_can_be_squared_work(fit, s, t):
    b, xi = pairs(60, 5, 3)
    with warnings.catch_warnings(action="error"):
        found = FITS[fit](s * b, t * xi)(s * b) / t
    assert distance(found, FITS[fit](b, xi)(b)) < 1e-4


def test_other_overflows_are_refused_by_name():
    b, xi = pairs(60, 5, 3)
    with pytest.raises(ValueError, match="√weights holds"):
        orim.fit(b * 1e100, xi, 2, weights=np.full(60, 1e200))
    with pytest.raises(ValueError, match="outside the range of float32"):
        orim.fit(np.float32(b * 1e-30), np.float32(xi * 1e30), 2)


def test_a_truncated_automatic_model_keeps_what_matters_in_the_targets_own_units():
    rng = np.random.default_rng(0)
    b = rng.normal(size=(400, 12))
    units = rng.permutation(np.geomspace(1e-6, 300, 9))
    xi = (b @ rng.normal(size=(12, 9)) + 0.01 * rng.normal(size=(400, 9))) * units
    model = orim.fit_auto(b, xi)
    assert np.all(np.std(model.apply(b) - xi, axis=0) < 0.011 * units)
    for rank in 1, 3:
        z, c = penalised(b, xi, rank, intercept=True)
        assert distance(model.truncate(rank).apply(b), xi) < 1.02 * distance(b @ z.T + c, xi)


@pytest.mark.parametrize("shape", [(60, 8), (3, 16, 16)])
@pytest.mark.parametrize("gain", [1e25, 1e-25])
def test_gains_beyond_single_precision_are_refused(shape, gain):
    values = np.random.default_rng(0).normal(size=shape)
    b, xi = np.float32(values / gain), np.float32(values * gain)
    for fit in orim.fit_auto, lambda b, xi: orim.fit(b, xi, 0, baseline="filter"):
        with pytest.raises(ValueError, match="range of float32"):
            fit(b, xi)


def test_a_model_that_could_not_be_loaded_is_not_saved(tmp_path):
    with pytest.raises(ValueError, match=r"left.* is inf"):
        orim.Model(np.full((2, 1), np.inf), np.ones((3, 1)), (3,), (2,)).save(tmp_path / "m.npz")
    assert not list(tmp_path.iterdir())
