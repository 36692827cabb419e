"""Quantiles of held-out errors that also hold for a new sample.

A new error lies below the j-th smallest of N earlier ones with probability j/(N+1). This is the
rule of split conformal prediction.
"""

import numpy as np

from orim.core.checks import Array

LEVELS = np.append(np.arange(1, 100) / 100, [0.995, 0.999])  # the coverages that a model keeps


def quantiles(residuals: Array) -> tuple[Array, Array]:
    """The L coverages that N × n residuals support, and the L × n half-widths that give them."""
    count = len(residuals)
    places = np.unique(place_of(LEVELS, count))
    sizes = np.ascontiguousarray(np.abs(residuals).T)  # rows sort much faster than columns
    sizes.sort(axis=1)
    return places / (count + 1), sizes[:, places - 1].T


def place_of(levels: Array | float, count: int) -> Array:
    """The least j with j/(N+1) ≥ level, but at most N. It counts from 1."""
    places = np.ceil(levels * (count + 1) - 1e-9)  # rounding must not push a whole number up
    return np.minimum(places, count).astype(int)


def representatives(weights: Array) -> Array:
    """Indices of (Σw)²/Σw² equally weighted samples that stand for the weighted ones."""
    shares = weights / weights.sum()
    count = max(2, round(1 / (shares @ shares)))
    return np.searchsorted(np.cumsum(shares), (np.arange(count) + 0.5) / count)
