"""A rough local filter for signals, which shows at little cost whether a search would find more."""

import math

import numpy as np

from orim.core.checks import Array
from orim.numerics.rows import energy

# The lags of the filter. They thin out with distance, so that few unknowns cover a large shift.
TAPS = np.array([-16, -12, -8, -4, -2, -1, 0, 1, 2, 4, 8, 12, 16])
MOST_VALUES = 2**15  # The filter is fitted to about this many values. More would only cost time.


def left_by_rough_filter(b: Array, xi: Array, stretches: int) -> float:
    """The fraction of ξ's energy that is left after fitting a filter to each stretch of b.

    Both arrays are K × m, and their columns are cut into `stretches` parts. Nothing is held out, so
    the result tends to be too small.
    """
    step, reach = math.ceil(b.size / MOST_VALUES), TAPS.max()
    padded, xi = np.pad(b[::step], [(0, 0), (reach, reach)], "symmetric"), xi[::step]
    left = 0.0
    for stretch in np.array_split(np.arange(b.shape[1]), stretches):
        patches = np.take(padded, stretch[:, None] + reach + TAPS, axis=1).reshape(-1, len(TAPS))
        wanted, adjoint = xi[:, stretch].ravel(), patches.conj().T
        kernel = np.linalg.lstsq(adjoint @ patches, adjoint @ wanted)[0]
        left += energy(wanted - patches @ kernel)
    return left / energy(xi) if xi.any() else 1
