import numpy as np
import pytest

import orim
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
