"""Find a solution column that stands among the observations, and would make a fit look perfect.

The reader of files refuses such a column, since it can name the flag that leaves it out. A fit to
arrays warns of it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orim.core.checks import RELATIVE_ROUNDING, Array

# All columns are first compared on about this many values in all, but on at least FEWEST_ROWS.
SCREENED_VALUES, FEWEST_ROWS = 2**18, 32
# Two columns of whole numbers may agree by chance if they hold at most FEW_LEVELS distinct values,
# and fewer than FEWEST_DIFFERING entries differ from their median.
FEW_LEVELS, FEWEST_DIFFERING = 3, 8
# An instrument may pass a part of each sample through, such as the pixels outside a mask. We assume
# so if most values stay in place, or more than this many are copied.
MOST_COPIED = 10


class Copy(NamedTuple):
    """A solution column and an observed column that hold equal values, and are not constant."""

    target: int
    channel: int
    may_be_chance: bool


def copies(b: Array, xi: Array, *, may_pass_through: bool = False) -> Iterator[Copy]:
    """Yield the columns of the K × n solutions that are among the K × m observations."""
    screened = max(FEWEST_ROWS, SCREENED_VALUES // (b.shape[1] + xi.shape[1]))
    rows = slice(None, None, max(1, len(b) // screened))
    # We reduce each column to one random weighted sum of its rows. Equal columns have equal sums,
    # and sorting the sums finds them.
    mixture = np.random.default_rng(0).standard_normal(len(b[rows]))
    seen, wanted = (mixture @ side[rows].real for side in (b, xi))
    # The weights have random signs, so rounding errors add up as the root of their number.
    slack = 4 * math.sqrt(len(mixture)) * RELATIVE_ROUNDING * np.abs(xi[rows]).max(axis=0)
    order = np.argsort(seen)
    firsts = seen[order].searchsorted(wanted - slack)
    lasts = seen[order].searchsorted(wanted + slack, "right")
    suspects = np.flatnonzero(lasts > firsts)
    if may_pass_through and (
        len(suspects) > MOST_COPIED or np.mean(np.abs(seen - wanted) <= slack) > 1 / 2
    ):
        return
    for target in suspects:
        values = xi[:, target] * 1.0
        if np.all(values == values[0]):
            continue
        # The values must agree to rounding, and far more closely than they vary.
        allowed = min(
            RELATIVE_ROUNDING * np.abs(values).max(), math.sqrt(RELATIVE_ROUNDING) * values.std()
        )
        for channel in order[firsts[target] : lasts[target]]:
            if np.abs(b[:, channel] - values).max() <= allowed:
                yield Copy(int(target), int(channel), _may_be_chance(values))


def _may_be_chance(values: Array) -> bool:
    differing = np.sum(values != np.median(values.real))
    fewest = 2 if np.any(values.real % 1) else FEWEST_DIFFERING
    return bool(differing < fewest and len(np.unique(values)) <= FEW_LEVELS)
