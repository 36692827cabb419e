"""The paper's Algorithm 2: one rank-ℓ update, by minimising over Y and X in turn."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from orim.core.checks import Array
from orim.numerics.objective import Objective
from orim.numerics.quasi_newton import backtrack, lbfgs

INNER_ITERATIONS = 20
NEARLY_SOLVED = 0.05  # what a second step may add to the gain of the first
DAMPING = 1e-12  # for p > 2 the curvature vanishes where the errors do


@dataclass(frozen=True)
class _Half:
    """The convex problem in one factor, with the other fixed."""

    start: Array
    evaluate: Callable[[Array], tuple[float, Array]]  # point → f and its gradient
    newton_step: Callable[[Array, Array], Array]  # point, gradient → H⁻¹ gradient
    curvature: Array | float  # an estimate of H's diagonal
    resolution: float  # see `backtrack`


def alternate(
    objective: Objective, x: Array, y: Array, stiffness: float, tolerance: float, limit: int
) -> tuple[Array, Array, Array, bool]:
    """Minimise `objective` from X (n × ℓ) and Y (q × ℓ). Returns X, Y, c and whether it settled.

    The stopping tests are the paper's: the change in f against `tolerance`, and the changes in
    X and Y against its root. f and Y are measured against the error before the update, so that
    the tests do not depend on units.
    """
    solve_y, solve_x = (_gauss_newton if objective.newton else _QuasiNewton() for _ in range(2))
    c = np.zeros(len(x))
    before = objective(x, 0 * y, c).value
    unit = np.sqrt(before / stiffness)
    value = objective(x, y, c).value
    if value > before:  # the 2-norm update can overshoot in another measure
        y, value = 0 * y, before
    for _ in range(limit):
        old_value, old_x, old_y = value, x, y
        y = solve_y(_half_in_y(objective, x, y, c, stiffness), tolerance)
        if not y.any():
            return x, y, c, True
        both = solve_x(_half_in_x(objective, x, y, c, stiffness), tolerance)
        c = both[:, -1]
        x, y = objective.normalise(both[:, :-1], y, c)
        value = objective(x, y, c).value
        if (
            abs(old_value - value) <= tolerance * (before + value)
            and np.abs(old_x - x).max() <= np.sqrt(tolerance) * (1 + np.abs(x).max())
            and np.abs(old_y - y).max() <= np.sqrt(tolerance) * (unit + np.abs(y).max())
        ):
            return x, y, c, True
    return x, y, c, False


def _half_in_y(objective: Objective, x: Array, y: Array, c: Array, stiffness: float) -> _Half:
    def evaluate(y: Array) -> tuple[float, Array]:
        found = objective(x, y, c)
        return found.value, found.y

    def newton_step(y: Array, gradient: Array) -> Array:
        hessian = objective.hessian_in_y(x, y, c)

        def product(flat: Array) -> Array:
            return hessian(flat.reshape(y.shape)).ravel() / stiffness + DAMPING * flat

        matrix = LinearOperator((y.size, y.size), product, dtype=float)
        return cg(matrix, gradient.ravel() / stiffness, rtol=0.03, maxiter=50)[0].reshape(y.shape)

    return _Half(y, evaluate, newton_step, stiffness, objective.resolution)


def _half_in_x(objective: Objective, x: Array, y: Array, c: Array, stiffness: float) -> _Half:
    """The unknown is [X, c], and each of its rows is a problem of its own."""
    curvature = stiffness * np.append(np.sum(y**2, axis=0), 1)
    curvature[curvature == 0] = stiffness

    def evaluate(both: Array) -> tuple[float, Array]:
        found = objective(both[:, :-1], y, both[:, -1])
        return found.value, np.column_stack([found.x, found.c])

    def newton_step(both: Array, gradient: Array) -> Array:
        blocks = objective.hessian_in_x(both[:, :-1], y, both[:, -1])
        return np.linalg.solve(blocks + np.diag(DAMPING * curvature), gradient[..., None])[..., 0]

    return _Half(np.column_stack([x, c]), evaluate, newton_step, curvature, objective.resolution)


@dataclass
class _QuasiNewton:
    """L-BFGS for one half of each alternation.

    Near a robust fit the curvature is about twice the stiffness. Once a halved first step has all
    but solved the problem, later ones start at that length, which spares half the evaluations.
    """

    reach: float = 1.0

    def __call__(self, half: _Half, tolerance: float) -> Array:
        values = []

        def function(points: list[Array]) -> tuple[float, list[Array]]:
            value, gradient = half.evaluate(points[0])
            values.append(value)
            return value, [gradient]

        (point,), lengths = lbfgs(
            function,
            [half.start],
            [half.curvature / self.reach],
            tolerance,
            INNER_ITERATIONS,
            resolution=half.resolution,
        )
        if lengths == [0.5, 1]:
            start, _, halved, end = values[:4]
            if halved - end <= NEARLY_SOLVED * (start - halved) and start - end <= tolerance * end:
                self.reach = 0.5
        return point


def _gauss_newton(half: _Half, tolerance: float) -> Array:
    point = half.start
    value, gradient = half.evaluate(point)
    for _ in range(INNER_ITERATIONS):
        direction = half.newton_step(point, gradient)
        found = backtrack(half.evaluate, point, direction, value, gradient, half.resolution)
        if found is None:
            break
        length, gain, new_value, new_gradient = found
        # What is left to gain shrinks as the squared gradient does.
        old, new = (np.sum((g / np.sqrt(half.curvature)) ** 2) for g in (gradient, new_gradient))
        done = old == 0 or gain * (new / old) <= tolerance * new_value
        point, value, gradient = point - length * direction, new_value, new_gradient
        if done:
            break
    return point
