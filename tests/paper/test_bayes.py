import numpy as np
import pytest
from scipy.optimize import minimize

import orim
from orim import bayes
from tests.oracles import dense, distance

RNG = np.random.default_rng(0)
A, M, MEAN, ETA = RNG.standard_normal((6, 4)), RNG.standard_normal((4, 4)), RNG.random(4), 0.7
COVARIANCE = M @ M.T


def draw(count, seed=1):
    rng = np.random.default_rng(seed)
    xi = MEAN + rng.standard_normal((count, 4)) @ M.T
    return xi @ A.T + ETA * rng.standard_normal((count, 6)), xi


def best_update(start, rank, mean):
    def risk(flat):
        z = start + flat[: 4 * rank].reshape(4, rank) @ flat[4 * rank :].reshape(rank, 6)
        return bayes.risk(z, A, COVARIANCE, ETA, mean=mean)

    flat = minimize(risk, np.random.default_rng(0).normal(0, 0.1, 10 * rank), tol=1e-10).x
    return flat[: 4 * rank].reshape(4, rank) @ flat[4 * rank :].reshape(rank, 6)


def test_the_risk_is_the_expected_squared_error():
    z, (b, xi) = np.random.default_rng(3).standard_normal((4, 6)), draw(200_000)
    sampled = np.mean(np.sum((b @ z.T - xi) ** 2, axis=1))
    assert bayes.risk(z, A, COVARIANCE, ETA, mean=MEAN) == pytest.approx(sampled, rel=0.01)


def test_the_unconstrained_minimiser_is_the_theorem():
    s = COVARIANCE + np.outer(MEAN, MEAN)
    wanted = s @ A.T @ np.linalg.inv(A @ s @ A.T + ETA**2 * np.eye(6))
    assert distance(dense(bayes.minimiser(A, COVARIANCE, ETA, mean=MEAN)), wanted) < 1e-10


@pytest.mark.parametrize("mean", [None, MEAN])
def test_the_rank_constrained_minimiser_matches_a_numerical_search(mean):
    found = dense(bayes.minimiser(A, COVARIANCE, ETA, mean=mean, rank=2))
    assert distance(found, best_update(0, 2, mean)) < 1e-4


@pytest.mark.parametrize(("rank", "step"), [(1, 1), (1, 2), (2, 1)])
def test_the_corollary_on_rank_updates(rank, step):
    low, high = (dense(bayes.minimiser(A, COVARIANCE, ETA, rank=r)) for r in (rank, rank + step))
    assert distance(best_update(low, step, None), high - low) < 1e-4


def test_truncated_tikhonov_is_the_minimiser_for_white_signals():
    wanted = dense(bayes.minimiser(A, 2.0**2 * np.eye(4), ETA, rank=3))
    assert distance(dense(bayes.truncated_tikhonov(A, ETA / 2, 3)), wanted) < 1e-10


def test_the_empirical_solution_approaches_the_bayes_one():
    limit = dense(bayes.minimiser(A, COVARIANCE, ETA, mean=MEAN, rank=2))
    gaps = [distance(dense(orim.fit(*draw(count), 2)), limit) for count in (30, 3000, 300_000)]
    assert gaps[0] > 3 * gaps[1] > 9 * gaps[2]
    assert gaps[2] < 0.01


def test_prewhitening_leaves_white_noise():
    rng = np.random.default_rng(0)
    factor, bias, (_, xi) = rng.standard_normal((6, 6)), rng.random(6), draw(100_000)
    b = xi @ A.T + bias + rng.standard_normal((len(xi), 6)) @ factor.T
    white = bayes.prewhiten(A, factor @ factor.T, bias)
    noise = white.observations(b) - xi @ white.operator.T
    np.testing.assert_allclose(noise.T @ noise / len(xi), np.eye(6), atol=0.02)


def test_an_indefinite_covariance_is_refused():
    with pytest.raises(ValueError, match="semidefinite"):
        bayes.minimiser(A, -COVARIANCE, ETA)


@pytest.mark.parametrize("rank", [1, 3, None])
def test_a_correction_to_a_baseline_follows_the_literal_formula(rank):
    rng = np.random.default_rng(0)
    a, p, root, mean = (rng.standard_normal(shape) for shape in ((7, 5), (5, 7), (5, 5), 5))
    second = root @ root.T + np.outer(mean, mean)
    d = a @ second @ a.T + 0.3**2 * np.eye(7)
    half = np.linalg.cholesky(d)
    u, s, vt = np.linalg.svd((second @ a.T @ np.linalg.inv(d) - p) @ half, full_matrices=False)
    wanted = p + u[:, :rank] * s[:rank] @ vt[:rank] @ np.linalg.inv(half)
    model = bayes.minimiser(a, root @ root.T, 0.3, mean=mean, rank=rank, baseline=p)
    np.testing.assert_allclose(model.apply(np.eye(7)).T, wanted, atol=1e-10)
