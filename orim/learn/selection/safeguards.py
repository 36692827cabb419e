"""What the least total held-out error can hide: targets that are given up for larger ones."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from orim.core.checks import Array
from orim.core.messages import ScaleWarning, warn
from orim.learn.selection.folds import Fold
from orim.numerics.spectrum import FAINT

SMALL = 1e-4  # a target with less than this share of the largest variance hardly counts in a sum
WATCHED = 64  # of many small targets, so many stand for the rest
GAIN = 1.1  # the factor by which a higher rank must cut a small target's squared error…
COST = 1.05  # … and by which it may raise the total
EXACT = 1e-9  # below this share of a target's variance, one error is as good as another
LOST = 2  # a target is given up at this multiple of the squared error that it could have
LUCK = 5  # on N samples, errors may differ by a factor of 1 + LUCK/N by chance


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
