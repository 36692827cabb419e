"""The paper's Algorithm 1: build Z greedily from rank-ℓ updates."""

from dataclasses import replace
from itertools import chain, repeat

import numpy as np
from scipy.sparse.linalg import svds

from orim.core.checks import Array
from orim.core.measures import Measure
from orim.core.messages import ConvergenceWarning, Progress, warn
from orim.core.pairs import Pairs, row_blocks
from orim.numerics.objective import (
    CACHE_VALUES,
    centred,
    mean_and_pull,
    root_mean_square,
    smooth,
    stiffness,
    whitened,
)
from orim.numerics.rows import as_rows
from orim.numerics.solution import Solution
from orim.numerics.spectrum import leading_triplets
from orim.paper.alternation import alternate
from orim.paper.options import SolverOptions

TOLERANCE = 1e-4
MAX_ALTERNATIONS = 200

REACHED_RANK = "the maximal rank was reached"
REACHED_TARGET = "the error reached target_error"
STALLED = "the relative improvement fell below min_improvement"
VANISHED = "an update was rank-deficient (below min_update)"


def rank_update(
    pairs: Pairs,
    rank: int,
    measure: Measure,
    ridge: float,
    intercept: bool,
    options: SolverOptions,
    progress: Progress,
) -> Solution:
    """Lower mean ρ(Z b + c − ξ) + (ridge/2)‖Z‖²_F by adding X (T Y)ᵀ to Z, one update at a time.

    X is n × ℓ with unit columns and Y is q × ℓ, in the coordinates of `Objective`. Earlier
    updates stay fixed, which is optimal only in the 2-norm. Z is never formed.
    """
    rows, shares = as_rows(pairs, intercept=intercept), pairs.shares
    residual = centred(pairs.solutions, rows.offset).copy()
    scale = root_mean_square(residual, shares)
    rounding = rows.solution_noise() / np.sqrt(rows.weight)
    negligible = max(options.min_update * scale, rounding)
    value, pull = mean_and_pull(measure, residual, shares)
    progress("whitening the observations")
    objective = whitened(
        pairs, rows, smooth(measure, scale), ridge, stiffness(measure, residual, shares, pull)
    )
    objective.exact = replace(objective.exact, targets=residual)  # updated in place
    features = objective.exact.features
    # The 2-norm update of any rank is the truncated SVD of this matrix.
    guide = (features.T * shares) @ residual
    n = residual.shape[1]
    left, right, shift = np.empty((n, 0)), np.empty((len(guide), 0)), np.zeros(n)

    ranks: list[int] = []
    errors: list[float] = []
    unsettled, stopped = 0, REACHED_RANK
    steps = chain(options.schedule, repeat(options.schedule[-1]))
    tolerance = options.tolerance or TOLERANCE
    limit = options.max_iterations or MAX_ALTERNATIONS
    most = min(rank, *guide.shape)
    while left.shape[1] < most and stopped == REACHED_RANK:
        step = min(next(steps), most - left.shape[1])
        x, y = _two_norm_update(guide, step, negligible)
        if not y.size:
            stopped = VANISHED
            break
        size = root_mean_square(residual, shares)
        # No update leaves a smaller mean square than the 2-norm one that also undoes the shift.
        least = np.sqrt(max(size**2 - (np.sum(y**2) + shift @ shift) / n, 0))
        objective.prepare(float(least), size, tolerance, newton=True)
        stiff = stiffness(measure, residual, shares, pull)
        x, y, c, settled = alternate(objective, x, y, stiff, tolerance, limit)
        unsettled += not settled
        # X has unit columns, so the paper's test on ‖x‖∞ needs the scale that Y took.
        kept = np.abs(x).max(axis=0) * np.linalg.norm(y, axis=0) > negligible
        x, y = x[:, kept], y[:, kept]
        scores = features @ y
        for block in row_blocks(residual, CACHE_VALUES):
            residual[block] -= np.dot(scores[block], x.T) + c
        guide -= y @ x.T
        left, right, shift = np.hstack([left, x]), np.hstack([right, y]), shift + c

        last, (value, pull) = value, mean_and_pull(measure, residual, shares)
        ranks.append(left.shape[1])
        errors.append(value)
        progress(f"rank {ranks[-1]} of {most}: mean error {value:.6g}")
        if ridge > 0:
            objective.earlier = right @ left.T
            value += float(np.sum(objective.penalty * objective.earlier**2)) / 2
        if x.shape[1] < step:
            stopped = VANISHED
        elif errors[-1] <= options.target_error:
            stopped = REACHED_TARGET
        elif options.min_improvement > 0 and last - value < options.min_improvement * last:
            stopped = STALLED

    if unsettled:
        warn(f"{unsettled} updates did not settle in {limit} alternations", ConvergenceWarning)
    offset = None if rows.offset is None else rows.offset + shift
    info = {"stopped": stopped, "ranks": ranks, "errors": errors}
    return Solution(left, objective.basis @ right, rows.center, offset, info)


def _two_norm_update(guide: Array, step: int, negligible: float) -> tuple[Array, Array]:
    """The starting X and Y, which the paper leaves open."""
    size = min(guide.shape)
    if size > max(500, 20 * step) and np.abs(guide).max() > negligible:
        start = np.random.default_rng(0).standard_normal(size)
        _, values, vh = svds(guide / np.abs(guide).max(), step, v0=start, tol=1e-5)
        x = vh[np.argsort(-values)].T
    else:
        x = leading_triplets(guide, step, negligible)[2]
    return x, guide @ x
