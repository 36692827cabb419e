"""Gauss-Newton and L-BFGS, the two methods for a half-step of Algorithm 2.

A half-step minimises over one factor, X or Y, while the other stays fixed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array
from orim.numerics.objective import Factors
from orim.numerics.quasi_newton import backtrack, lbfgs

MOST_STEPS = 20  # A half-step need not converge, since the next alternation carries on.
# A first step has nearly solved the problem if the second gains at most this fraction as much.
NEARLY_SOLVED = 0.05


@dataclass(frozen=True)
class Half:
    """The convex problem in one factor, with the other fixed."""

    start: Array
    factors: Callable[[Array], Factors]  # the unknown → both factors
    evaluate: Callable[[Array], tuple[float, Array]]  # the unknown → f and its gradient
    newton_step: Callable[[Array, Array], Array]  # the unknown, gradient → H⁻¹ gradient
    curvature: Array | float  # an estimate of H's diagonal
    resolution: float  # see `backtrack`


@dataclass(frozen=True)
class GaussNewton:
    """Takes steps along −H⁻¹∇f, until less than the fraction `tolerance` of f is left to gain."""

    tolerance: float

    def __call__(self, half: Half) -> Factors:
        def square(gradient: Array) -> float:
            return np.sum((gradient / np.sqrt(half.curvature)) ** 2)

        point = half.start
        value, gradient = half.evaluate(point)
        for _ in range(MOST_STEPS):
            direction = half.newton_step(point, gradient)
            step = backtrack(half.evaluate, point, direction, value, gradient, half.resolution)
            if step is None:
                break
            # Near the minimum, what is left to gain is proportional to the squared gradient.
            old, new = square(gradient), square(step.gradient)
            point, value, gradient = point - step.length * direction, step.value, step.gradient
            if old == 0 or step.gain * (new / old) <= self.tolerance * value:
                break
        return half.factors(point)


@dataclass
class QuasiNewton:
    """L-BFGS for one factor. It remembers a step length, `reach`, between alternations.

    Near a robust fit, the true curvature is about twice our estimate, so the line search halves the
    first step. Once such a halved step has nearly solved the problem, later calls start at that
    length, which saves half of the evaluations.
    """

    tolerance: float
    reach: float = 1.0

    def __call__(self, half: Half) -> Factors:
        values = []

        def function(points: list[Array]) -> tuple[float, list[Array]]:
            value, gradient = half.evaluate(points[0])
            values.append(value)
            return value, [gradient]

        (point,), lengths = lbfgs(
            function,
            [half.start],
            [half.curvature / self.reach],
            self.tolerance,
            MOST_STEPS,
            resolution=half.resolution,
        )
        if lengths == [0.5, 1]:
            start, _, halved, end = values[:4]
            nearly_solved = halved - end <= NEARLY_SOLVED * (start - halved)
            if nearly_solved and start - end <= self.tolerance * end:
                self.reach = 0.5
        return half.factors(point)
