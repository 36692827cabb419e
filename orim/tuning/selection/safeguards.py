"""Protect targets in small units, which the total held-out error hardly notices.

A rank that is best for the sum of all squared errors may leave such a target unpredicted.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from orim.core.checks import Array
from orim.core.messages import ScaleWarning, warn
from orim.numerics.spectrum import FAINT
from orim.tuning.selection.folds import Fold

# A target is small if its variance is below this share of the largest variance.
SMALL = 1e-4
# If there are many small targets, only this many are checked.
WATCHED = 64
# The highest rank is taken if it divides a small target's squared error by at least GAIN, and
# multiplies the total squared error by at most COST.
GAIN = 1.1
COST = 1.05
# An error below this share of a target's variance counts as no error at all.
EXACT = 1e-9
# A target is lost if its squared error is this many times what it could be on its own.
LOST = 2
# On N samples, two squared errors may differ by a factor of 1 + CHANCE_MARGIN/N by chance.
CHANCE_MARGIN = 5


def rank_for_small_targets(
    folds: Sequence[Fold], rank: int, highest: int, ridge: float, grid: Array
) -> int:
    """Return `rank`, or `highest` if only that rank predicts the targets in small units.

    It warns if a small target could be predicted on its own, but is lost at either rank.
    """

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
    luck = 1 + CHANCE_MARGIN / sum(len(fold.probes) for fold in folds)
    # An error above the target's variance is capped there, since predicting the mean gives that.
    gains = np.minimum(errors, spreads) > GAIN * luck * full
    if gains[small].any() and full.sum() <= COST * errors.sum():
        rank, errors = highest, full

    # Without a limit on the rank, each target is a ridge regression of its own.
    alone = zip(*(fold.column_residuals(grid, small) for fold in folds), strict=True)
    possible = np.min([squares(parts) for parts in alone], axis=0) + exact[small]
    # The solvers mistake an extremely small target for rounding, and drop it even at full rank.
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
