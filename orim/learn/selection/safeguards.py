"""What the least total held-out error can hide: targets given up, and a model worse than none."""

from collections.abc import Sequence

import numpy as np

from orim.core.checks import Array
from orim.core.messages import PoorFitWarning, ScaleWarning, warn
from orim.core.pairs import Pairs
from orim.learn.selection.folds import Fold
from orim.numerics.spectrum import FAINT

SMALL = 1e-4  # a target with less than this share of the largest variance hardly counts in a sum
WATCHED = 64  # of many small targets, so many stand for the rest
GAIN, COST = 1.1, 1.05  # a higher rank must cut a small target's error, and hardly raise the total
LOST = 2  # a target is given up at this multiple of the squared error that it could have
LUCK = 5  # on N samples, errors may differ by a factor of 1 + LUCK/N by chance
CLEARLY = 1.1  # a ratio of root mean square errors


def rank_for_small_targets(
    folds: Sequence[Fold], rank: int, highest: int, ridge: float, grid: Array
) -> int:
    """`rank`, or `highest` if only that keeps the targets in small units. Warns if neither does."""
    weights = np.concatenate([_weights(fold.probe_weights, fold.probe_solutions) for fold in folds])

    def squares(parts: list[Array]) -> Array:
        return weights @ np.abs(np.vstack(parts)) ** 2

    spreads = squares([fold.probe_solutions for fold in folds])
    small = np.flatnonzero((spreads > 0) & (spreads < SMALL * spreads.max()))
    if not small.size:
        return rank
    small = small[:: -(-len(small) // WATCHED)]
    exact = 1e-9 * spreads  # below this, one error is as good as another
    errors, full = (
        squares([fold.residuals(ridge, r) for fold in folds]) + exact for r in (rank, highest)
    )
    luck = 1 + LUCK / len(weights)
    # Only a target that can be predicted can be given up: hence the minimum with its spread.
    gains = np.minimum(errors, spreads) > GAIN * luck * full
    if gains[small].any() and full.sum() <= COST * errors.sum():
        rank, errors = highest, full

    # Without a limit on the rank, each target is a ridge regression of its own.
    alone = zip(*(fold.column_residuals(grid, small) for fold in folds), strict=True)
    possible = np.min([squares(list(parts)) for parts in alone], axis=0) + exact[small]
    # The solvers take a faint target for rounding, even at full rank.
    found = np.where(spreads > FAINT**2 * spreads.max(), np.minimum(errors, spreads), spreads)
    if (lost := found[small] > LOST * luck * possible).any():
        target = small[lost.argmax()]
        ratio = np.sqrt(spreads.max() / spreads[target])
        warn(
            f"value {target} of the solutions is given up for value {spreads.argmax()}, which "
            f"varies {ratio:.2g} times as much; scale them alike, or use fit_auto (--auto)",
            ScaleWarning,
        )
    return rank


def warn_if_worse_than_nothing(held_out: Pairs, residuals: Array) -> None:
    """Compare the residuals on held-out pairs with taking each observation for its solution."""
    if held_out.layout.observation_shape != held_out.layout.solution_shape:
        return
    ours, uncorrected, size = (
        np.sqrt(held_out.shares @ np.mean(np.abs(errors) ** 2, axis=1))
        for errors in (residuals, held_out.observations - held_out.solutions, held_out.solutions)
    )
    if ours > CLEARLY * uncorrected + 1e-6 * size:
        warn(
            f"the held-out RMSE is {ours:.3g}, but that of the uncorrected observations is only "
            f"{uncorrected:.3g}; use fit_auto (orim fit --auto), which learns a correction to them",
            PoorFitWarning,
        )


def _weights(weights: Array | None, rows: Array) -> Array:
    return np.ones(len(rows)) if weights is None else weights
