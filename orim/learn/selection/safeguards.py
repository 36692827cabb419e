"""What the least total held-out error can hide: targets given up, and a model worse than none."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from orim.core.checks import Array
from orim.core.messages import PoorFitWarning, ScaleWarning, warn
from orim.core.pairs import Pairs
from orim.learn.selection.folds import Fold
from orim.numerics.rows import column_squares
from orim.numerics.spectrum import FAINT

SMALL = 1e-4  # a target with less than this share of the largest variance hardly counts in a sum
WATCHED = 64  # of many small targets, so many stand for the rest
GAIN = 1.1  # the factor by which a higher rank must cut a small target's squared error…
COST = 1.05  # … and by which it may raise the total
EXACT = 1e-9  # below this share of a target's variance, one error is as good as another
LOST = 2  # a target is given up at this multiple of the squared error that it could have
LUCK = 5  # on N samples, errors may differ by a factor of 1 + LUCK/N by chance
CLEARLY = 1.1  # an RMSE this many times that of doing nothing is clearly worse…
ROUNDING = 1e-6  # … unless the difference is under this share of the solutions' size


def rank_for_small_targets(
    folds: Sequence[Fold], rank: int, highest: int, ridge: float, grid: Array
) -> int:
    """`rank`, or `highest` if only that keeps the targets in small units. Warns if neither does."""

    def squares(parts: Iterable[Array]) -> Array:
        """The weighted sum of squares of each column, given one part for each fold."""
        both = zip(folds, parts, strict=True)
        return np.sum([fold.probes.weights @ np.abs(part) ** 2 for fold, part in both], axis=0)

    spreads = squares(fold.probes.solutions() for fold in folds)
    small = np.flatnonzero((spreads > 0) & (spreads < SMALL * spreads.max()))
    if not small.size:
        return rank
    small = small[:: math.ceil(len(small) / WATCHED)]
    exact = EXACT * spreads
    errors = squares(fold.residuals(ridge, rank) for fold in folds) + exact
    full = squares(fold.residuals(ridge, highest) for fold in folds) + exact
    luck = 1 + LUCK / sum(len(fold.probes) for fold in folds)
    # Only a target that can be predicted can be given up: hence the minimum with its spread.
    gains = np.minimum(errors, spreads) > GAIN * luck * full
    if gains[small].any() and full.sum() <= COST * errors.sum():
        rank, errors = highest, full

    # Without a limit on the rank, each target is a ridge regression of its own.
    alone = zip(*(fold.column_residuals(grid, small) for fold in folds), strict=True)
    possible = np.min([squares(parts) for parts in alone], axis=0) + exact[small]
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

    def rms(rows: Array) -> float:
        return math.sqrt(held_out.shares @ column_squares(rows.T) / rows.shape[1])

    ours, uncorrected = rms(residuals), rms(held_out.observations - held_out.solutions)
    if ours > CLEARLY * uncorrected + ROUNDING * rms(held_out.solutions):
        warn(
            f"the held-out RMSE is {ours:.3g}, but that of the uncorrected observations is only "
            f"{uncorrected:.3g}; use fit_auto (orim fit --auto), which learns a correction to them",
            PoorFitWarning,
        )
