"""Independent references: the paper's formulas written out, and data to try them on."""

import numpy as np


def pairs(count, m, n, seed=0, noise=0.1, kind=float):
    rng = np.random.default_rng(seed)

    def draw(*shape):
        values = rng.standard_normal(shape)
        return values + 1j * rng.standard_normal(shape) if kind is complex else values

    solutions = draw(count, n) * 0.8 ** np.arange(n) + 0.5
    return solutions @ draw(n, m) + noise * draw(count, m), solutions


def two_svds(observations, solutions, rank):
    """Theorem 3.1, literally: Z = P_r B⁺ with samples as columns."""
    b, c = observations.T, solutions.T
    v = np.linalg.svd(b, full_matrices=False)[2][: np.linalg.matrix_rank(b)].conj().T
    u, s, vh = np.linalg.svd(c @ v @ v.conj().T, full_matrices=False)
    return (u[:, :rank] * s[:rank]) @ vh[:rank] @ np.linalg.pinv(b, rtol=None)


def penalised(observations, solutions, rank, ridge=0.0, intercept=False, weights=None):
    """Z and c, by centring, scaling the rows and appending √(Σw·ridge)·I."""
    count, m = observations.shape
    weights = np.ones(count) if weights is None else weights
    means = [np.average(a, 0, weights) * intercept for a in (observations, solutions)]
    b = np.sqrt(weights)[:, None] * (observations - means[0])
    c = np.sqrt(weights)[:, None] * (solutions - means[1])
    b = np.vstack([b, np.sqrt(weights.sum() * ridge) * np.eye(m)])
    z = two_svds(b, np.vstack([c, np.zeros((m, c.shape[1]))]), rank)
    return z, means[1] - z @ means[0]


def dense(model):
    return model.left @ model.right.T


def objective(z, c, observations, solutions, p, ridge=0.0, weights=None):
    errors = np.sum(np.abs(observations @ z.T + c - solutions) ** p, axis=1) / p
    return np.average(errors, weights=weights) + ridge / 2 * np.sum(np.abs(z) ** 2)


def distance(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)
