"""Widths that follow the reconstruction, for samples, frames and channels alike.

The held-out |error| is regressed on the features of `orim.core.difficulty`, with non-negative
weights. The widths are then quantiles of the error over that scale.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.difficulty import FEATURES, features, planes
from orim.core.geometry import Shape
from orim.tuning.intervals.quantiles import quantiles

CONSTANT = np.eye(FEATURES)[0]  # the weights of a scale that is 1 everywhere
FEWEST_VALUES = 500  # With fewer values, the regression would fit their noise.
# The least scale, as a fraction of the mean. Without it, flat stretches would get no width.
FLOOR = 0.05
# An error's scatter grows with its size, so we fit this many times, and weight each fit by the
# previous one's scale.
REWEIGHTINGS = 3
JUDGED_COVERAGE = 0.9  # Scales are compared by their interval score at this coverage.
# A varying scale must lower that score by this fraction, since it always gains a little by chance.
GAIN = 0.02


def feature_table(estimates: Array, places: Any = ..., axes: Shape | None = None) -> Array:
    """The features at N places of K estimates, as an array of N × channels × features.

    `places` indexes one channel of the estimates, and `axes` is as in `planes`.
    """
    by_channel = [
        [np.broadcast_to(feature, plane.shape)[places].ravel() for feature in features(plane)]
        for plane in planes(estimates, axes)
    ]
    return np.array(by_channel, float).transpose(2, 0, 1)


def adaptive_widths(
    sizes: Array,
    table: Array,
    *,
    step: int = 1,
    scales_of: Callable[[Array], Array] | None = None,
    always: bool = False,
) -> tuple[Array, Array, Array]:
    """Learn one scale for some absolute errors, and take each column's quantiles over it.

    Parameters
    ----------
    sizes : ndarray of shape (N, n)
        The absolute held-out errors, in one unit.
    table : ndarray
        The `feature_table` of the values in every `step`-th row of `sizes`.
    step : int, default 1
        Above 1, it saves the memory of a whole table.
    scales_of : callable, optional
        Turns the weights of the features into the scale of every value. A `step` needs it.
    always : bool, default False
        Whether to keep the scale even if it does not clearly beat a constant one.

    Returns
    -------
    tuple of ndarray
        The `levels`, `widths` and `growth` of `ErrorBars`. `growth` may be `CONSTANT`.
    """
    if always or sizes.size >= FEWEST_VALUES:
        table = table.reshape(-1, FEATURES)
        growth = _fit_growth(table, sizes[::step].ravel())
        scales = scales_of(growth) if scales_of and step > 1 else table @ growth
        scales = scales.reshape(sizes.shape)
        if always or _score(sizes, scales) < (1 - GAIN) * _score(sizes, np.ones(1)):
            return *quantiles(sizes / scales), growth
    return *quantiles(sizes), CONSTANT


def _fit_growth(table: Array, errors: Array) -> Array:
    """Weights of the features, such that their sum follows the errors and has the mean 1."""
    means = table.mean(axis=0)
    is_absent = means == 0
    means[is_absent] = 1
    columns = np.vstack([table.T / means[:, None], errors / (errors.mean() or 1)])
    weights = CONSTANT
    weighted = np.empty_like(columns)  # Every pass reuses this array, to save memory.
    for _ in range(REWEIGHTINGS):
        np.divide(columns, weights @ columns[:-1], out=weighted)
        # A root of the Gram matrix poses the same problem in eight rows.
        squares, vectors = np.linalg.eigh(weighted @ weighted.T)
        root = np.sqrt(squares.clip(0))[:, None] * vectors.T
        weights = _non_negative_fit(root[:, :-1], root[:, -1])
        weights[0] = max(weights[0], FLOOR)
    weights[is_absent] = 0  # Rounding can give a weight to a column of zeros.
    return weights / weights.sum() / means


def _non_negative_fit(matrix: Array, target: Array) -> Array:
    """The x ≥ 0 of least ‖matrix x − target‖. On short samples, some columns are equal or zero."""
    try:
        return scipy.optimize.nnls(matrix, target)[0]
    except (RuntimeError, np.linalg.LinAlgError):  # SciPy 1.13 gives up on such columns
        # This is ten times slower.
        found = scipy.optimize.lsq_linear(matrix, target, bounds=(0, np.inf), method="bvls")
        return np.maximum(found.x, 0)


def _score(errors: Array, scales: Array) -> float:
    """The mean half-width, plus a penalty on errors beyond it. The true quantile minimises this."""
    widths = scales * np.quantile(errors / scales, JUDGED_COVERAGE, axis=0)
    excess = np.maximum(errors - widths, 0)
    return float(np.mean(widths + excess / (1 - JUDGED_COVERAGE)))
