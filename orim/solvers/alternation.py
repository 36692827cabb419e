"""The paper's Algorithm 2: one rank-ℓ update, by minimising over Y and X in turn."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from orim.core.checks import Array
from orim.solvers.objective import Objective
from orim.solvers.quasi_newton import backtrack, lbfgs

INNER_ITERATIONS = 20
DAMPING = 1e-12  # for p > 2 the curvature vanishes where the errors do


@dataclass(frozen=True)
class _Half:
    """The convex problem in one factor, with the other fixed."""

    start: Array
    evaluate: Callable[[Array], tuple[float, Array]]  # point → f and its gradient
    newton_step: Callable[[Array, Array], Array]  # point, gradient → H⁻¹ gradient
    curvature: Array | float  # an estimate of H's diagonal


def alternate(
    objective: Objective, x: Array, y: Array, stiffness: float, tolerance: float, limit: int
) -> tuple[Array, Array, Array, bool]:
    """Minimise `objective` from X (n × ℓ) and Y (q × ℓ). Returns X, Y, c and whether it settled.

    The stopping tests are the paper's: the change in f against `tolerance`, and the changes in
    X and Y against its root. f and Y are measured against the error before the update, so that
    the tests do not depend on units.
    """
    solve = _quasi_newton if objective.measure.curvature is None else _gauss_newton
    c = np.zeros(len(x))
    before = objective(x, 0 * y, c)[0]
    unit = np.sqrt(before / stiffness)
    value = objective(x, y, c)[0]
    if value > before:  # the 2-norm update can overshoot in another measure
        y, value = 0 * y, before
    for _ in range(limit):
        old_value, old_x, old_y = value, x, y
        y = solve(_half_in_y(objective, x, y, c, stiffness), tolerance)
        if not y.any():
            return x, y, c, True
        both = solve(_half_in_x(objective, x, y, c, stiffness), tolerance)
        lengths = np.linalg.norm(both[:, :-1], axis=0)
        x, y, c = both[:, :-1] / np.where(lengths > 0, lengths, 1), y * lengths, both[:, -1]
        value = objective(x, y, c)[0]
        if (
            abs(old_value - value) <= tolerance * (before + value)
            and np.abs(old_x - x).max() <= np.sqrt(tolerance) * (1 + np.abs(x).max())
            and np.abs(old_y - y).max() <= np.sqrt(tolerance) * (unit + np.abs(y).max())
        ):
            return x, y, c, True
    return x, y, c, False


def _half_in_y(objective: Objective, x: Array, y: Array, c: Array, stiffness: float) -> _Half:
    features = objective.features

    def evaluate(y: Array) -> tuple[float, Array]:
        value, _, gradient, _ = objective(x, y, c)
        return value, gradient

    def newton_step(y: Array, gradient: Array) -> Array:
        # For ℓ = 1 the Gauss-Newton matrix is Fᵀ diag(w) F. It is only ever multiplied by.
        blocks, overlap = _blocks(objective.curvatures(x, y, c), x), x.T @ x

        def product(flat: Array) -> Array:
            v = flat.reshape(y.shape)
            misfit = features.T @ np.einsum("kab,kb->ka", blocks, features @ v)
            return (misfit + objective.penalty * v @ overlap).ravel() / stiffness + DAMPING * flat

        matrix = LinearOperator((y.size, y.size), product, dtype=float)
        return cg(matrix, gradient.ravel() / stiffness, rtol=0.03, maxiter=50)[0].reshape(y.shape)

    return _Half(y, evaluate, newton_step, stiffness)


def _half_in_x(objective: Objective, x: Array, y: Array, c: Array, stiffness: float) -> _Half:
    """The unknown is [X, c], and each of its rows is a problem of its own."""
    constant = np.full(len(objective.shares), float(objective.intercept))
    scores = np.column_stack([objective.features @ y, constant])
    curvature = stiffness * np.append(np.sum(y**2, axis=0), 1)
    curvature[curvature == 0] = stiffness

    def evaluate(both: Array) -> tuple[float, Array]:
        value, gradient_x, _, gradient_c = objective(both[:, :-1].copy(), y, both[:, -1].copy())
        return value, np.column_stack([gradient_x, gradient_c])

    def newton_step(both: Array, gradient: Array) -> Array:
        blocks = _blocks(objective.curvatures(both[:, :-1].copy(), y, both[:, -1]).T, scores)
        blocks[:, :-1, :-1] += y.T @ (objective.penalty * y)
        return np.linalg.solve(blocks + np.diag(DAMPING * curvature), gradient[..., None])[..., 0]

    return _Half(np.column_stack([x, c]), evaluate, newton_step, curvature)


def _quasi_newton(half: _Half, tolerance: float) -> Array:
    def function(points: list[Array]) -> tuple[float, list[Array]]:
        value, gradient = half.evaluate(points[0])
        return value, [gradient]

    return lbfgs(function, [half.start], [half.curvature], tolerance, INNER_ITERATIONS)[0][0]


def _gauss_newton(half: _Half, tolerance: float) -> Array:
    point = half.start
    value, gradient = half.evaluate(point)
    for _ in range(INNER_ITERATIONS):
        direction = half.newton_step(point, gradient)
        found = backtrack(half.evaluate, point, direction, value, gradient)
        if found is None:
            break
        length, new_value, new_gradient = found
        # What is left to gain shrinks as the squared gradient does.
        old, new = (np.sum((g / np.sqrt(half.curvature)) ** 2) for g in (gradient, new_gradient))
        done = old == 0 or (value - new_value) * (new / old) <= tolerance * new_value
        point, value, gradient = point - length * direction, new_value, new_gradient
        if done:
            break
    return point


def _blocks(weights: Array, factor: Array) -> Array:
    """factorᵀ diag(w) factor, for each row w of `weights`."""
    return np.stack([weights @ (factor * column[:, None]) for column in factor.T], axis=1)
