"""Algorithm 1 of section 3.2: build Z from one rank-ℓ update after another.

Each update lowers f_K(Z) = (1/K) Σ ρ(Z b − ξ), while the earlier ones stay fixed. The corollary on
rank updates, which opens that section, shows this to be optimal in the 2-norm. It is not optimal in
other norms, which is why `orim.learn.joint` exists. `orim.fit(…, method="rank_update")` runs it.
"""

from itertools import chain, repeat

import numpy as np

from orim.core.messages import ConvergenceWarning, Progress, warn
from orim.numerics.objective import Factors, Problem
from orim.numerics.residuals import Residuals
from orim.numerics.solution import Solution
from orim.paper.alternation import alternate
from orim.paper.options import SolverOptions

# The tolerance of Algorithm 2 can be loose, since later updates make up for what an earlier one
# leaves.
TOLERANCE = 1e-4
MAX_ALTERNATIONS = 200  # an update that has not settled by then gives a warning

REACHED_RANK = "the maximal rank was reached"
REACHED_TARGET = "the error reached target_error"
STALLED = "the relative improvement fell below min_improvement"
VANISHED = "an update was rank-deficient (below min_update)"


def rank_update(
    problem: Problem, rank: int, options: SolverOptions, progress: Progress
) -> Solution:
    """Z = X Yᵀ of at most that rank, with unit columns in X, and why it stopped.

    Z is never formed. As the paper suggests in section 3.2, we keep the residuals
    c = ξ − Z b, and fit each update to them. Y is held for whitened observations, which changes
    no minimiser but makes each much quicker to find; `residuals.solution` converts it back.
    """
    tolerance = options.tolerance or TOLERANCE
    limit = options.max_iterations or MAX_ALTERNATIONS
    steps = chain(options.schedule, repeat(options.schedule[-1]))

    # Line 1: Z = 0, X = [ ] and Y = [ ].
    progress("whitening the observations")
    residuals = Residuals(problem)
    z = residuals.no_factors()
    r_max = min(rank, residuals.highest_rank)
    tau = residuals.negligible(options.min_update)

    ranks: list[int] = []
    errors: list[float] = []
    unsettled = 0
    stopped = None if r_max else REACHED_RANK
    # Line 2: while the stopping criteria are not satisfied.
    while not stopped:
        step = min(next(steps), r_max - z.rank)  # ℓ
        before = residuals.objective

        # Line 3: solve the rank-ℓ update problem, by Algorithm 2.
        # The paper names no start. Ours is the best update in the 2-norm.
        start = residuals.two_norm_update(step, tau)
        if start.rank == 0:
            stopped = VANISHED
            break
        update, settled = alternate(residuals.update_problem(start, tolerance), start, limit)
        update = _without_negligible_columns(update, tau)
        unsettled += not settled

        # Line 4: Z ← Z + X^ℓ (Y^ℓ)ᵀ, in the form c ← c − X^ℓ (Y^ℓ)ᵀ b.
        residuals.subtract(update)

        # Line 5: X ← [X, X^ℓ] and Y ← [Y, Y^ℓ].
        z = z.joined(update)

        ranks.append(z.rank)
        errors.append(residuals.error)
        progress(f"rank {z.rank} of {r_max}: mean error {residuals.error:.6g}")

        # The paper's four stopping criteria.
        improvement = before - residuals.objective
        if update.rank < step:
            stopped = VANISHED
        elif residuals.error <= options.target_error:  # f_K ≤ f_max
            stopped = REACHED_TARGET
        elif options.min_improvement > 0 and improvement < options.min_improvement * before:
            stopped = STALLED
        elif z.rank == r_max:
            stopped = REACHED_RANK

    if unsettled:
        warn(f"{unsettled} updates did not settle in {limit} alternations", ConvergenceWarning)
    return residuals.solution(z, {"stopped": stopped, "ranks": ranks, "errors": errors})


def _without_negligible_columns(update: Factors, tau: float) -> Factors:
    """Drop the terms of an update that are no larger than τ.

    The paper stops if some ‖xⱼ‖∞ ≤ τ. But Algorithm 2 scales each xⱼ to norm 1, so that test would
    never be met. We multiply by ‖yⱼ‖, which carries the size of the term.
    """
    sizes = np.abs(update.x).max(axis=0) * np.linalg.norm(update.y, axis=0)
    return update.columns(sizes > tau)
