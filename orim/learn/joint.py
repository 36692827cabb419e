"""The joint solver: start from ORIM₂, and refine both factors of Z = X Yᵀ at once.

`orim.fit` runs it for every measure but the 2-norm. Algorithm 1 keeps its earlier updates fixed,
so at low rank it can be worse than ORIM₂ in the very norm that it minimises. The joint solver never
is, and it is many times faster. `orim.numerics.objective` explains whitening and stiffness.
"""

from dataclasses import replace

import numpy as np

from orim.core.checks import Array
from orim.core.messages import ConvergenceWarning, Progress, warn
from orim.core.pairs import Pairs, row_blocks
from orim.numerics.blocked import product
from orim.numerics.objective import (
    Factors,
    Problem,
    centred,
    error_sizes,
    root_mean_square,
    smooth,
    stiffness,
    whitened,
)
from orim.numerics.solution import Solution
from orim.paper.closed_form import closed_form
from orim.paper.options import SolverOptions

TOLERANCE = 1e-6
# With more than LARGE_VALUES values in the solutions, we use a looser tolerance. On images, the
# last few percent of the gain would take most of the iterations.
LARGE_VALUES, LARGE_TOLERANCE = 2 * 10**7, 2e-4
MAX_ITERATIONS = 1000
# Errors below this fraction of the solutions are rounding error, which no other norm can improve.
EXACT = 1e-13
# The smoothing is scaled to the solutions, but to no more than this multiple of the errors. Much
# wider smoothing would turn the fit into a 2-norm fit.
SMOOTHED_ERRORS = 10
# A term's strength counts as at least this fraction of the mean square error. Otherwise the steps
# in a weak term's column of X would be too long.
WEAKEST = 0.1
BLOCK_VALUES = 2**22  # The final comparison forms this many errors at a time, to bound its memory.


def joint(problem: Problem, rank: int, options: SolverOptions, progress: Progress) -> Solution:
    """Minimise mean ρ(Z b + c − ξ) + (ridge/2)‖Z‖²_F over X (n × r), Y and c, by L-BFGS.

    The problem is not convex, so the result is a local minimum. Its X is orthonormal, with the
    strongest terms first, and its objective is never above that of the 2-norm solution.
    """
    pairs, rows, shares = problem.pairs, problem.rows, problem.pairs.shares
    limit = options.max_iterations or MAX_ITERATIONS
    large = pairs.solutions.size > LARGE_VALUES
    tolerance = options.tolerance or (LARGE_TOLERANCE if large else TOLERANCE)

    progress("fitting the 2-norm start")
    start = _two_norm_start(problem, rank)
    sizes = error_sizes(problem.measure, _errors(pairs, start), shares)
    error = sizes.root_mean_square
    scale = root_mean_square(centred(pairs.solutions, rows.offset), shares)
    if error <= EXACT * scale:
        return replace(start, info={"stopped": "the 2-norm solution fits exactly", "iterations": 0})

    progress("whitening the observations")
    measure = smooth(problem.measure, min(scale, SMOOTHED_ERRORS * error))
    f = whitened(problem, measure, sizes.stiffness)
    # The start's Y, in whitened coordinates.
    scores = centred(pairs.observations, rows.center) @ start.right
    y = f.exact.features.T @ (shares[:, None] * scores)
    y += problem.ridge / sizes.stiffness * (f.basis.T @ start.right)

    # After whitening, f is equally curved in all entries of Y and c. Its curvature in a column of X
    # is proportional to the strength of that term, the squared norm of Y's column.
    strengths = np.maximum(np.sum(y**2, axis=0), WEAKEST * error**2)
    curvatures = [sizes.stiffness * strengths, sizes.stiffness, sizes.stiffness]
    f.prepare(error, scale, tolerance, newton=False)
    point = Factors(start.left, y, np.zeros(len(start.left)))
    point, iterations = f.minimise(point, curvatures, tolerance, limit, progress)
    stopped = "the objective stopped decreasing"
    if iterations >= limit:
        stopped = f"the joint solver reached its limit of {limit} iterations"
        warn(stopped, ConvergenceWarning)

    # L-BFGS lowered the smoothed objective, so we choose among the results by the true one.
    candidates = [start, f.solution(rows, _strongest_first(point), {})]
    if problem.ridge:
        candidates.append(closed_form(rows, rank, problem.ridge))
    best = min(candidates, key=lambda solution: _objective(problem, solution))
    return replace(best, info={"stopped": stopped, "iterations": iterations})


def _two_norm_start(problem: Problem, rank: int) -> Solution:
    """ORIM₂, with the ridge rescaled so that it acts as strongly as it does beside ρ."""
    pairs, rows = problem.pairs, problem.rows
    if problem.ridge == 0:
        return closed_form(rows, rank, 0)

    def fit_for(errors: Array) -> Solution:
        ridge = problem.ridge / stiffness(problem.measure, errors, pairs.shares)
        return closed_form(rows, rank, ridge)

    # The right scale depends on the size of the errors, which a first fit gives.
    rough = fit_for(centred(pairs.solutions, rows.offset))
    return fit_for(_errors(pairs, rough))


def _strongest_first(point: Factors) -> Factors:
    """Refactor X Yᵀ so that X is orthonormal, and Y has orthogonal columns of decreasing norm."""
    x, triangle = np.linalg.qr(point.x)
    y = point.y @ triangle.T
    turn = np.linalg.eigh(product(y.T, y)).eigenvectors[:, ::-1]
    return Factors(x @ turn, y @ turn, point.c)


def _errors(pairs: Pairs, solution: Solution) -> Array:
    """Return the K × n errors, which are the reconstructions minus the solutions."""
    scores = pairs.observations @ solution.right
    if solution.center is not None:
        scores -= solution.center @ solution.right
    errors = scores @ solution.left.T
    errors -= pairs.solutions
    if solution.offset is not None:
        errors += solution.offset
    return errors


def _objective(problem: Problem, solution: Solution) -> float:
    """The objective without smoothing, for a solution whose `left` is orthonormal."""
    pairs, shares, misfit = problem.pairs, problem.pairs.shares, 0.0
    for block in row_blocks(pairs.solutions, BLOCK_VALUES):
        errors = _errors(pairs.take(block), solution)
        misfit += error_sizes(problem.measure, errors, shares[block]).mean
    return misfit + problem.ridge / 2 * float(np.sum(solution.right**2))
