import numpy as np
import pytest

import orim
from tests.oracles import dense, distance, objective, pairs, penalised, two_svds


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("shape", [(60, 8, 12), (60, 12, 5), (9, 20, 15), (9, 20, 4), (10, 10, 10)])
@pytest.mark.parametrize("ridge", [0, 0.3])
@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_matches_the_literal_formula(kind, shape, ridge, intercept, weighted):
    b, xi = pairs(*shape, kind=kind)
    weights = np.random.default_rng(1).uniform(0.2, 3, len(b)) if weighted else None
    options = {"ridge": ridge, "intercept": intercept, "weights": weights}
    model = orim.fit(b, xi, 3, **options)
    z, c = penalised(b, xi, 3, **options)
    assert distance(dense(model), z) < 1e-7
    assert distance(model.apply(b), b @ z.T + c) < 1e-7
    np.testing.assert_allclose(model.intercept, c, atol=1e-6)
    np.testing.assert_allclose(model.left.conj().T @ model.left, np.eye(3), atol=1e-9)


def test_a_case_solvable_by_hand():
    model = orim.fit(np.diag([1.0, 10.0]), np.diag([2.0, 3.0]), 1)
    # Truncating the least-squares matrix diag(2, 0.3) would keep the other entry.
    np.testing.assert_allclose(dense(model), np.diag([0, 0.3]), atol=1e-15)


@pytest.mark.parametrize("seed", range(10))
def test_no_nearby_matrix_of_that_rank_is_better(seed):
    rng = np.random.default_rng(seed)
    b, xi = pairs(*rng.integers(4, 25, 3), seed=seed)
    model = orim.fit(b, xi, 2, ridge=0.1)
    best = objective(dense(model), 0, b, xi, 2, 0.1)
    for _ in range(20):
        left, right = (f + 1e-3 * rng.standard_normal(f.shape) for f in (model.left, model.right))
        assert objective(left @ right.T, 0, b, xi, 2, 0.1) > best


@pytest.mark.parametrize("count", [25, 200])
@pytest.mark.parametrize("condition", [1e3, 1e4, 1e6, 1e10])
@pytest.mark.parametrize("flaw", [None, "repeated", "dead", "square"])
@pytest.mark.parametrize("rank", [10, 20])
def test_hard_data_reaches_the_literal_error(count, condition, flaw, rank):
    rng = np.random.default_rng(0)
    u, v = (np.linalg.qr(rng.standard_normal((size, 20))).Q for size in (40, 20))
    xi = rng.standard_normal((count, 20))
    b = xi @ (v * np.geomspace(1, 1 / condition, 20)) @ u.T
    if flaw == "repeated":
        b, xi = np.vstack([b, b[:9]]), np.vstack([xi, xi[:9]])
    if flaw == "dead":
        b[:, ::7] = 0
    if flaw == "square":  # of full rank, so that Cholesky is tried
        b = b[:, :20]
    error = orim.sample_errors(orim.fit(b, xi, rank), b, xi).mean()
    assert error <= objective(two_svds(b, xi, rank), 0, b, xi, 2) * 1.001 + (1e-14 * condition) ** 2


def test_takes_the_fast_path_only_where_it_is_safe():
    b, xi = pairs(100, 10, 10)
    assert orim.fit(b, xi, 3).info["path"] == "gram"
    assert orim.fit(b * np.geomspace(1, 1e-9, 10), xi, 3).info["path"] == "gram"
    b[:, 0] = b[:, 1] + 1e-8 * b[:, 0]
    said = []
    assert orim.fit(b, xi, 3, progress=said.append).info["path"] == "qr"
    assert any("slower" in line for line in said)
    b[:, 2] = b[:, 3]
    assert orim.fit(b, xi, 3).info["path"] == "svd"


@pytest.mark.parametrize("kinds", [(float, float), (complex, complex), (float, complex)])
@pytest.mark.parametrize("shape", [(30, 40), (60, 20), (25, 25)])
@pytest.mark.parametrize("ridge", [0, 0.01])
@pytest.mark.parametrize("level", [1e5, 1e7])  # Cholesky's method twice, and reflections
def test_raw_counts_are_solved_by_qr_as_by_a_dense_solve(kinds, shape, ridge, level):
    b, xi = pairs(*shape, 4, kind=kinds[0])[0] + level, pairs(*shape, 4, kind=kinds[1])[1]
    model = orim.fit(b, xi, 4, ridge=ridge)
    stacked = np.vstack([b, np.sqrt(ridge * len(b)) * np.eye(shape[1])])
    wanted = np.linalg.lstsq(stacked, np.vstack([xi, np.zeros((shape[1], 4))]))[0]
    assert model.info["path"] == "qr"
    assert distance(dense(model), wanted.T) < 1e-12 * level


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("flaw", ["centred", "repeated", "dead"])
def test_exactly_dependent_data_stays_on_the_fast_path(kind, flaw):
    b, xi = pairs(*((60, 12, 9) if flaw == "dead" else (10, 20, 9)), kind=kind)
    if flaw == "centred":
        b -= b.mean(axis=0)
    elif flaw == "repeated":
        b[:3] = b[-3:]
    else:
        b[:, ::5] = 0
    model = orim.fit(b, xi, 4)
    assert model.info["path"] == "gram"
    assert distance(dense(model), two_svds(b, xi, 4)) < 1e-9


def test_small_directions_of_the_solutions_are_resolved():
    b, _ = pairs(80, 12, 12)
    xi = b @ np.diag(np.geomspace(1, 1e-11, 12)) @ np.linalg.qr(b[:12]).Q
    error = orim.sample_errors(orim.fit(b, xi, 10), b, xi).mean()
    assert error == pytest.approx(objective(two_svds(b, xi, 10), 0, b, xi, 2), rel=1e-3, abs=0)


def test_solutions_are_nested():
    b, xi = pairs(50, 10, 10)
    assert distance(dense(orim.fit(b, xi, 8).truncate(3)), dense(orim.fit(b, xi, 3))) < 1e-10


def test_says_when_the_minimiser_is_not_unique():
    with pytest.warns(orim.NotUniqueWarning, match="2 and 3 tie"):
        assert not orim.fit(np.eye(4), np.diag([3.0, 2, 2, 1]), 2).info["unique"]
    assert orim.fit(np.eye(4), np.diag([3.0, 2, 2, 1]), 3).info["unique"]
    assert "span 5 of 9" in orim.fit(*pairs(5, 9, 9), 2).info["notes"][0]


@pytest.mark.parametrize("method", ["closed_form", "joint", "rank_update"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_says_when_the_data_cannot_supply_the_rank(method, dtype):
    b, xi = pairs(40, 8, 3)
    xi = xi @ np.random.default_rng(0).standard_normal((3, 7))
    with pytest.warns(orim.RankWarning, match="rank 6 .* only 3"):
        assert orim.fit(b.astype(dtype), xi.astype(dtype), 6, method=method).rank == 3


@pytest.mark.parametrize("method", ["closed_form", "joint", "rank_update"])
@pytest.mark.parametrize("count", [1, 6])
def test_constant_data_gives_the_intercept_alone(method, count):
    with pytest.warns(orim.RankWarning):
        model = orim.fit(
            np.ones((count, 3)), np.full((count, 2), 0.1), 1, intercept=True, method=method
        )
    np.testing.assert_allclose(model.apply(np.zeros(3)), [0.1, 0.1])


@pytest.mark.parametrize("shape", [(1100, 900, 40), (1050, 1200, 1100)])
def test_the_routines_for_large_problems(shape):
    rng = np.random.default_rng(0)
    b = rng.standard_normal(shape[:2])
    xi = rng.standard_normal((shape[0], shape[2])) / np.arange(1, shape[2] + 1)
    assert distance(dense(orim.fit(b, xi, 20)), two_svds(b, xi, 20)) < 1e-10


@pytest.mark.parametrize("ridge", [0, 1e-11])
@pytest.mark.parametrize("precision", ["f4", "f8"])
def test_the_rounding_of_dependent_channels_is_not_taken_for_rank(ridge, precision):
    rng = np.random.default_rng(0)
    b = (rng.normal(size=(500, 5)) @ rng.normal(size=(5, 8))).astype(precision)
    with pytest.warns(orim.RankWarning):
        assert orim.fit(b, rng.normal(size=(500, 8)), 8, ridge=ridge).rank == 5
