"""The paper's Algorithm 2: one rank-ℓ update, by minimising over Y and X in turn."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from orim.core.checks import Array
from orim.solvers.objective import Objective
from orim.solvers.quasi_newton import lbfgs

INNER_ITERATIONS = 20

# One half of the problem: its variable → f and the gradient, and → the Gauss-Newton step.
Half = Callable[[Array], tuple[float, Array]]
Step = Callable[[Array, Array], Array]


def alternate(
    objective: Objective, x: Array, y: Array, stiffness: float, tolerance: float, limit: int
) -> tuple[Array, Array, Array, bool]:
    """Minimise `objective` from X (n × ℓ) and Y (q × ℓ). Returns X, Y, c and whether it settled.

    The stopping tests are the paper's: the change in f against `tolerance`, and the changes in
    X and Y against its root. f and Y are measured against the error before the update, so that
    the tests do not depend on units.
    """
    c = np.zeros(len(x))
    before = objective(x, 0 * y, c)[0]
    unit = np.sqrt(before / stiffness)
    value = objective(x, y, c)[0]
    if value > before:  # the 2-norm update can overshoot in another measure
        y, value = 0 * y, before
    for _ in range(limit):
        old_value, old_x, old_y = value, x, y
        y = _solve_y(objective, x, y, c, stiffness, tolerance)
        if not y.any():
            return x, y, c, True
        x, c = _solve_x(objective, x, y, c, stiffness, tolerance)
        lengths = np.linalg.norm(x, axis=0)
        x, y = x / np.where(lengths > 0, lengths, 1), y * lengths
        value = objective(x, y, c)[0]
        if (
            abs(old_value - value) <= tolerance * (before + value)
            and np.abs(old_x - x).max() <= np.sqrt(tolerance) * (1 + np.abs(x).max())
            and np.abs(old_y - y).max() <= np.sqrt(tolerance) * (unit + np.abs(y).max())
        ):
            return x, y, c, True
    return x, y, c, False


def _solve_y(
    objective: Objective, x: Array, y: Array, c: Array, stiffness: float, tolerance: float
) -> Array:
    features = objective.features

    def half(y: Array) -> tuple[float, Array]:
        value, _, gradient, _ = objective(x, y, c)
        return value, gradient

    def step(y: Array, gradient: Array) -> Array:
        # For ℓ = 1 the Gauss-Newton matrix is Fᵀ diag(w) F. It is only ever multiplied by.
        blocks, overlap = _blocks(_curvatures(objective, x, y, c), x), x.T @ x

        def product(flat: Array) -> Array:
            v = flat.reshape(y.shape)
            misfit = features.T @ np.einsum("kab,kb->ka", blocks, features @ v)
            return (misfit + objective.penalty * v @ overlap).ravel() / stiffness

        matrix = LinearOperator((y.size, y.size), product, dtype=float)
        return cg(matrix, gradient.ravel() / stiffness, rtol=0.03, maxiter=50)[0].reshape(y.shape)

    return _minimise(objective, half, step, y, stiffness, tolerance)


def _solve_x(
    objective: Objective, x: Array, y: Array, c: Array, stiffness: float, tolerance: float
) -> tuple[Array, Array]:
    """With Y fixed, each row of [X, c] is a problem of its own."""
    strengths = np.append(np.linalg.norm(y, axis=0), 1)
    strengths[strengths == 0] = 1
    scores = np.column_stack([objective.features @ y, np.full(len(objective.shares), 1.0)])
    scores[:, -1] *= objective.intercept

    def split(scaled: Array) -> tuple[Array, Array]:
        plain = scaled / strengths
        return plain[:, :-1].copy(), plain[:, -1].copy()

    def half(scaled: Array) -> tuple[float, Array]:
        x, c = split(scaled)
        value, gradient_x, _, gradient_c = objective(x, y, c)
        return value, np.column_stack([gradient_x, gradient_c]) / strengths

    def step(scaled: Array, gradient: Array) -> Array:
        x, c = split(scaled)
        blocks = _blocks(_curvatures(objective, x, y, c).T, scores / strengths)
        unit_y = y / strengths[:-1]
        blocks[:, :-1, :-1] += unit_y.T @ (objective.penalty * unit_y)
        blocks += 1e-12 * stiffness * np.eye(len(strengths))
        return np.linalg.solve(blocks, gradient[..., None])[..., 0]

    start = np.column_stack([x, c]) * strengths
    return split(_minimise(objective, half, step, start, stiffness, tolerance))


def _minimise(
    objective: Objective, half: Half, step: Step, point: Array, stiffness: float, tolerance: float
) -> Array:
    """Gauss-Newton with backtracking if the measure has a curvature, and L-BFGS if not."""
    if objective.measure.curvature is None:

        def function(points: list[Array]) -> tuple[float, list[Array]]:
            value, gradient = half(points[0])
            return value, [gradient]

        return lbfgs(function, [point], [stiffness], tolerance, INNER_ITERATIONS)[0][0]
    value, gradient = half(point)
    for _ in range(INNER_ITERATIONS):
        direction, last = step(point, gradient), value
        for length in 0.5 ** np.arange(20):
            if not length * np.vdot(gradient, direction) > 1e-15 * value:
                return point
            trial = point - length * direction
            trial_value, trial_gradient = half(trial)
            if trial_value < value:
                point, value, gradient = trial, trial_value, trial_gradient
                break
        if last - value <= tolerance * last:
            break
    return point


def _curvatures(objective: Objective, x: Array, y: Array, c: Array) -> Array:
    """The paper's D, K × n, with each sample's share."""
    assert objective.measure.curvature is not None
    return objective.measure.curvature(objective.errors(x, y, c)) * objective.shares[:, None]


def _blocks(weights: Array, factor: Array) -> Array:
    """factorᵀ diag(w) factor, for each row w of `weights`."""
    return np.stack([weights @ (factor * column[:, None]) for column in factor.T], axis=1)
