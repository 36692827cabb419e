"""The joint solver: start from ORIM₂ and refine both factors at once."""

from dataclasses import replace

import numpy as np

from orim.core.checks import Array
from orim.core.measures import Measure
from orim.core.messages import ConvergenceWarning, Progress, warn
from orim.core.pairs import Pairs, row_blocks
from orim.numerics.objective import (
    centred,
    mean_and_pull,
    root_mean_square,
    smooth,
    stiffness,
    whitened,
)
from orim.numerics.quasi_newton import lbfgs
from orim.numerics.rows import Rows, as_rows
from orim.numerics.solution import Solution
from orim.paper.closed_form import closed_form
from orim.paper.options import SolverOptions

TOLERANCE = 1e-6
# On images the last few percent of the gain take most of the iterations.
LARGE_VALUES, LARGE_TOLERANCE = 2 * 10**7, 2e-4
MAX_ITERATIONS = 1000


def joint(
    pairs: Pairs,
    rank: int,
    measure: Measure,
    ridge: float,
    intercept: bool,
    options: SolverOptions,
    progress: Progress,
) -> Solution:
    """Minimise mean ρ(Z b + c − ξ) + (ridge/2)‖Z‖²_F over Z = X (T Y)ᵀ, by L-BFGS.

    X is n × r and Y is q × r, in the coordinates of `Objective`. The problem is not convex, so
    the result is a local minimum; its objective is never above that of the 2-norm solution.
    """
    rows = as_rows(pairs, intercept=intercept)
    shares = pairs.shares
    progress("fitting the 2-norm start")
    start = _start(pairs, rows, rank, measure, ridge)
    errors = _errors(pairs, start)
    size = root_mean_square(errors, shares)
    scale = root_mean_square(centred(pairs.solutions, rows.offset), shares)
    if size <= 1e-13 * scale:
        return replace(start, info={"stopped": "the 2-norm solution fits exactly", "iterations": 0})
    pull = stiffness(measure, errors, shares)
    del errors

    progress("whitening the observations")
    # Smoothing at the data's scale would turn a very good fit back into a 2-norm one.
    objective = whitened(pairs, rows, smooth(measure, min(scale, 10 * size)), ridge, pull)
    scores = centred(pairs.observations, rows.center) @ start.right
    y = objective.exact.features.T @ (shares[:, None] * scores)
    y += ridge / pull * (objective.basis.T @ start.right)
    # A weak term's X column would otherwise take steps too long for the linearisation to hold.
    strengths = np.maximum(np.sum(y**2, axis=0), 0.1 * size**2)

    def function(point: list[Array]) -> tuple[float, list[Array]]:
        found = objective(*point)
        return found.value, [found.x, found.y, found.c]

    limit = options.max_iterations or MAX_ITERATIONS
    large = pairs.solutions.size > LARGE_VALUES
    tolerance = options.tolerance or (LARGE_TOLERANCE if large else TOLERANCE)
    objective.prepare(size, scale, tolerance, newton=False)
    (x, y, c), lengths = lbfgs(
        function,
        [start.left, y, np.zeros(len(start.left))],
        [pull * strengths, pull, pull],
        tolerance,
        limit,
        progress,
        objective.resolution,
    )
    stopped = "the objective stopped decreasing"
    if len(lengths) >= limit:
        stopped = f"the joint solver reached its limit of {limit} iterations"
        warn(stopped, ConvergenceWarning)

    # Make `left` orthonormal again, with the strongest terms first.
    x, triangle = np.linalg.qr(x)
    y = y @ triangle.T
    turn = np.linalg.eigh(y.T @ y).eigenvectors[:, ::-1]
    offset = None if rows.offset is None else rows.offset + c
    refined = Solution(x @ turn, objective.basis @ (y @ turn), rows.center, offset)
    plain = [closed_form(rows, rank, ridge)] if ridge else []
    best = min(start, refined, *plain, key=lambda solution: _value(pairs, solution, measure, ridge))
    return replace(best, info={"stopped": stopped, "iterations": len(lengths)})


def _start(pairs: Pairs, rows: Rows, rank: int, measure: Measure, ridge: float) -> Solution:
    """ORIM₂, at the ridge that weighs as much against the 2-norm as `ridge` against `measure`."""
    if ridge == 0:
        return closed_form(rows, rank, 0)
    pull = stiffness(measure, centred(pairs.solutions, rows.offset), pairs.shares)
    rough = closed_form(rows, rank, ridge / pull)
    return closed_form(rows, rank, ridge / stiffness(measure, _errors(pairs, rough), pairs.shares))


def _errors(pairs: Pairs, solution: Solution) -> Array:
    scores = pairs.observations @ solution.right
    if solution.center is not None:
        scores -= solution.center @ solution.right
    errors = scores @ solution.left.T
    errors -= pairs.solutions
    if solution.offset is not None:
        errors += solution.offset
    return errors


def _value(pairs: Pairs, solution: Solution, measure: Measure, ridge: float) -> float:
    """The unsmoothed objective, for a solution with orthonormal `left`."""
    misfit, shares = 0.0, pairs.shares
    for block in row_blocks(pairs.solutions, 2**22):
        misfit += mean_and_pull(measure, _errors(pairs.take(block), solution), shares[block])[0]
    return misfit + ridge / 2 * float(np.sum(solution.right**2))
