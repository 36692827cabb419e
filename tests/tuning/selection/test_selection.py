import warnings

import numpy as np
import pytest

import orim
from orim.tuning.selection.splits import split
from tests.oracles import distance, objective, pairs, penalised


def low_rank(count, seed=0, noise=0.5):
    rng = np.random.default_rng(seed)
    b = rng.standard_normal((count, 20))
    z = rng.standard_normal((15, 3)) @ rng.standard_normal((3, 20))
    return b, b @ z.T + 4 + noise * rng.standard_normal((count, 15))


@pytest.mark.filterwarnings("ignore::orim.GridEdgeWarning")
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("shape", [(90, 5, 7), (18, 25, 20), (30, 14, 3)])
@pytest.mark.parametrize("intercept", [False, True])
def test_every_grid_point_matches_a_refit_on_each_fold(kind, shape, intercept):
    b, xi = pairs(*shape, noise=1, kind=kind)
    weights, ranks, ridges = (
        np.random.default_rng(1).uniform(0.5, 2, len(b)),
        [1, 2, 3],
        [0, 0.1, 5],
    )
    wanted = np.zeros((3, 3))
    for held in np.array_split(np.random.default_rng(0).permutation(len(b)), 3):
        used = np.setdiff1d(np.arange(len(b)), held)
        for i, j in np.ndindex(3, 3):
            z, c = penalised(b[used], xi[used], ranks[j], ridges[i], intercept, weights[used])
            share = weights[held].sum() / weights.sum()
            wanted[i, j] += share * objective(z, c, b[held], xi[held], 2, 0, weights[held])
    model = orim.fit_cv(
        b, xi, ranks=ranks, ridges=ridges, folds=3, intercept=intercept, weights=weights
    )
    np.testing.assert_allclose(model.info["cv_errors"], wanted, rtol=1e-7)
    i, j = np.unravel_index(wanted.argmin(), wanted.shape)
    z, c = penalised(b, xi, ranks[j], ridges[i], intercept, weights)
    assert distance(model.apply(b), b @ z.T + c) < 1e-8


@pytest.mark.parametrize("seed", range(6))
def test_the_default_search_does_as_well_as_a_fine_exhaustive_one(seed):
    b, xi = low_rank(25 + 20 * seed, seed, noise=4)
    exhaustive = orim.fit_cv(b, xi, ridges=np.geomspace(1e-6, 1e3, 60))
    assert orim.fit_cv(b, xi).info["cv_error"] < 1.02 * exhaustive.info["cv_error"]


@pytest.mark.parametrize("noise", [0, 0.5])
def test_finds_the_true_rank_and_prefers_it_to_larger_ties(noise):
    assert orim.fit_cv(*low_rank(200, noise=noise)).rank == 3


@pytest.mark.parametrize("p", [2, 1.3])
@pytest.mark.parametrize(("s", "t"), [(1e-9, 1e6), (1e7, 1e-8)])
def test_works_in_any_units(p, s, t):
    b, xi = low_rank(60, noise=3)
    plain, scaled = orim.fit_cv(b, xi, p=p), orim.fit_cv(s * b, t * xi, p=p)
    assert plain.info["ridge"] > 0
    assert distance(scaled.apply(s * b) / t, plain.apply(b)) < 1e-3


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"ranks": [1, 2]}, "rank 2 is at the upper"),
        ({"ranks": [8, 9]}, "rank 8 is at the lower"),
        ({"ridges": [50, 100]}, "ridge 50 is at the lower"),
        ({"ridges": [0, 1e-4]}, "ridge 0.0001 is at the upper"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*may be useless")  # a ridge of 50 is
def test_warns_at_the_edge_of_a_grid(grid, message):
    with pytest.warns(orim.GridEdgeWarning, match=message):
        orim.fit_cv(*low_rank(60, noise=3), **grid)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"folds": 99}, "folds .* 99"), ({"ranks": [2, 0]}, r"ranks\[1\]"), ({"ridges": []}, "empty")],
)
def test_bad_grids_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        orim.fit_cv(*low_rank(20), **options)


@pytest.mark.parametrize("how", ["cv", "cv in another norm", "calibrate"])
def test_intervals_cover_what_they_promise(how):
    b, xi = pairs(9000, 12, 10, noise=1)
    if how == "calibrate":
        model = orim.calibrate(orim.fit(b[:500], xi[:500], 5), b[500:3000], xi[500:3000])
    else:
        model = orim.fit_cv(b[:3000], xi[:3000], p=2 if how == "cv" else 1.5)
    for coverage in (0.5, 0.9):
        lower, upper = model.interval(b[3000:], coverage)
        seen = np.mean((lower <= xi[3000:]) & (xi[3000:] <= upper), axis=0)
        np.testing.assert_allclose(seen, coverage, atol=0.035)


def test_error_bars_are_not_promised_where_they_cannot_hold():
    b, xi = low_rank(15)
    with pytest.raises(ValueError, match=r"at most 0\.938"):
        orim.fit_cv(b, xi).interval(b, 0.99)
    for model in (orim.fit(b, xi, 2), orim.fit_cv(b, xi).truncate(1)):
        with pytest.raises(ValueError, match="no error bars"):
            model.interval(b)


def test_flags_observations_unlike_the_training_data():
    b, xi = pairs(3000, 60, 8)
    model, fresh = orim.fit_cv(b[:1000], xi[:1000]), b[1000:]
    assert model.is_unusual(fresh).mean() < 0.03
    assert model.is_unusual(fresh + 3 * np.eye(60)[7]).mean() > 0.95  # off the usual subspace
    assert model.is_unusual(8 * fresh).mean() > 0.95
    assert model.is_unusual(fresh[0]).shape == ()


@pytest.mark.parametrize("flaw", [None, "repeated", "offset"])
@pytest.mark.parametrize("baseline", [None, "identity"])
def test_long_samples_give_the_residuals_of_a_refit_on_each_fold(flaw, baseline):
    xi, b = (pairs(12, 30, 30, seed, noise=1)[0] for seed in (0, 1))
    xi += 2 * b
    if flaw == "repeated":
        b[:4] = b[-4:]
    weights, shift = np.linspace(1, 1.1, 12), 1e7 * (flaw == "offset")
    targets, errors = xi - b * (baseline is not None), np.empty_like(xi)
    for held in split(12, 4):
        used = np.delete(np.arange(12), held)
        z, c = penalised(b[used], targets[used], 3, 0.5, True, weights[used])
        errors[held] = b[held] @ z.T + c - targets[held]
    with warnings.catch_warnings(action="ignore", category=orim.PoorFitWarning):
        model = orim.fit_cv(
            b + shift, xi + shift, ranks=3, ridges=0.5, folds=4, weights=weights, baseline=baseline
        )
    wanted = np.average(np.sum(errors**2, axis=1), weights=weights) / 2
    assert model.info["cv_error"] == pytest.approx(wanted)
    np.testing.assert_allclose(model.error_bars.widths[-1], np.abs(errors).max(axis=0), rtol=1e-6)


def coverage_of(model, b, xi):
    lower, upper = model.interval(b)
    return np.mean((lower <= xi) & (xi <= upper))


@pytest.mark.parametrize("specimens", [40, 80])  # one group at a time, and five folds
def test_with_groups_intervals_hold_for_new_specimens(specimens):
    covered, flagged = [], []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        b, xi = pairs(specimens + 500, 100, 4, seed, noise=2)
        groups = rng.permutation(np.arange(specimens).repeat(4))
        replicates = b[groups] + 0.05 * rng.standard_normal((len(groups), 100)), xi[groups]
        with warnings.catch_warnings(action="ignore", category=orim.GridEdgeWarning):
            leaky = orim.fit_cv(*replicates, groups=range(len(groups)))
        model = orim.fit_cv(*replicates, groups=[f"specimen {group}" for group in groups])
        covered.append([coverage_of(m, b[specimens:], xi[specimens:]) for m in (leaky, model)])
        flagged.append(model.is_unusual(b[specimens:]).mean())
    without, with_groups = np.mean(covered, axis=0)
    assert without < 0.6
    assert with_groups == pytest.approx(0.9, abs=0.04)
    assert np.mean(flagged) < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": [1, 2]}, "groups must be 20"),
        ({"groups": ["a"] * 20}, "at least 2 groups"),
        ({"groups": [*range(19), np.nan]}, r"groups\[19\] is missing"),
        ({"groups": np.arange(20) % 4, "folds": 5}, "at most the 4 groups"),
    ],
)
def test_bad_groups_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        orim.fit_cv(*low_rank(20), **options)


def test_groups_follow_the_samples_that_a_weight_of_zero_leaves():
    b, xi = low_rank(60)
    groups, weights = np.arange(60) // 3, np.arange(60) >= 9
    found = orim.fit_cv(b, xi, groups=groups, weights=weights)
    wanted = orim.fit_cv(b[9:], xi[9:], groups=groups[9:])
    assert found.info["cv_error"] == pytest.approx(wanted.info["cv_error"])


@pytest.mark.parametrize("how", ["cv", "cv in another norm", "calibrate"])
def test_pairs_of_no_weight_do_not_widen_the_intervals(how):
    b, xi = pairs(3000, 12, 6, noise=1)
    weights, spoiled = np.where(np.arange(1000) % 4, 1, 1e-9), xi[:1000].copy()
    spoiled[::4] += 100
    if how == "calibrate":
        model = orim.calibrate(orim.fit(b[-500:], xi[-500:], 5), b[:1000], spoiled, weights=weights)
    else:
        model = orim.fit_cv(b[:1000], spoiled, weights=weights, p=2 if how == "cv" else 1.5)
    assert coverage_of(model, b[1000:2500], xi[1000:2500]) == pytest.approx(0.9, abs=0.02)


def test_warns_if_doing_nothing_is_clearly_better():
    rng = np.random.default_rng(0)
    xi = rng.standard_normal((30, 60))
    b = xi + 0.1 * rng.standard_normal(xi.shape)
    for fit in (lambda: orim.fit_cv(b, xi), lambda: orim.fit_batches([(b, xi)])):
        with pytest.warns(
            orim.PoorFitWarning, match=r"observations is only 0\.\d+; use fit_auto.*--auto"
        ):
            fit()
    assert orim.fit_cv(b, xi, baseline="identity").info["cv_error"] < 0.4  # and no warning
    assert orim.fit_cv(xi[:, :5], xi[:, :5]).rank == 5  # nor for rounding


@pytest.mark.parametrize(
    ("option", "name"),
    [({"ridges": [0.1]}, "ridges"), ({"seed": 1}, "seed"), ({"p": 1.5}, "1.5-norm")],
)
def test_the_filter_alone_names_what_it_ignores(option, name):
    b = np.random.default_rng(0).standard_normal((4, 8, 8))
    with pytest.warns(orim.IgnoredOptionWarning, match=name):
        orim.fit_cv(b, 2 * b, baseline="local", **option)


@pytest.mark.filterwarnings("ignore:.*may be useless")  # the identity is
def test_a_search_of_rank_zero_alone_names_what_it_ignores():
    b, xi = pairs(20, 4, 4)
    with pytest.warns(orim.IgnoredOptionWarning, match="Huber"):
        orim.fit_cv(b, xi, ranks=0, baseline="identity", measure=orim.huber(1))
