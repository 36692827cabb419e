"""Error bars that widen where the reconstruction is hard.

The held-out |error| is regressed on the features of `orim.core.difficulty`, with non-negative
weights. The widths are then quantiles of the error over that scale.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from orim.core.checks import Array
from orim.core.difficulty import FEATURES, features, planes, scale, summary
from orim.core.error_bars import ErrorBars, measure_error_bars, quantiles, representatives, usual
from orim.core.local import colours, extent

VALUES = 2**17  # that the regression sees
FEWEST_VALUES = 500  # with fewer, it would fit their noise
FLOOR = 0.05  # the least scale, as a share of the mean
GAIN = 0.02  # the share of the 90% interval's loss that a scale must save
PARTS = 4  # along each axis of a frame, so that even one frame shows what is usual


def adaptive_error_bars(
    observations: Array,
    estimates: Array,
    residuals: Array,
    shape: tuple[int, ...],
    weights: Array | None = None,
    groups: Array | None = None,
) -> ErrorBars:
    """`measure_error_bars`, given also the N × n held-out estimates and a solution's shape.

    The widths stay fixed where a scale would not improve them.
    """
    fixed = measure_error_bars(observations, residuals, weights, groups)
    drawn = slice(None) if weights is None else representatives(weights)
    errors, samples = np.abs(residuals[drawn]), estimates[drawn].reshape(-1, *shape)
    if errors.size < FEWEST_VALUES:
        return fixed
    # Components may differ in their units, so each is measured against its own mean error.
    typical = errors.mean(axis=0)
    relative = errors / np.where(typical, typical, 1)
    some = slice(None, None, math.ceil(errors.size / VALUES))
    growth = _growth(_table(samples[some], slice(None)), relative[some].ravel())
    scales = scale(samples, growth).reshape(errors.shape)
    if _loss(relative, scales) >= (1 - GAIN) * _loss(relative, np.ones(1)):
        return fixed
    return replace(fixed, widths=quantiles(errors / scales)[1], growth=growth)


def frame_error_bars(held_out: Iterable[tuple[Array, Array, Array]], count: int) -> ErrorBars:
    """Error bars of a few kilobytes, from `count` ≥ 1 frames (observation, estimate, solution).

    All pixels of a colour share their quantiles, so the bars serve frames of any size.
    """
    rng, tables, errors, summaries = np.random.default_rng(0), [], [], []
    for observation, estimate, solution in held_out:
        shape = observation.shape
        pixels, depth = math.prod(extent(shape)), colours(shape)
        drawn = rng.choice(pixels, min(pixels, max(1, VALUES // count)), replace=False)
        tables.append(_table(estimate[None], drawn))
        found, wanted = (frame.reshape(pixels, depth)[drawn] for frame in (estimate, solution))
        errors.append(np.abs(found - wanted))
        summaries += [summary(part) for part in (observation, *_parts(observation))]
    table, error = np.vstack(tables), np.vstack(errors)
    growth = _growth(table, error.ravel())
    levels, widths = quantiles(error / (table @ growth).reshape(error.shape))
    return ErrorBars(levels, widths, *usual(np.array(summaries), None), growth, shape)


def _table(samples: Array, places: Array | slice) -> Array:
    """A row of features for each of each colour of some of the samples' pixels."""
    columns = [
        [np.broadcast_to(feature, plane.shape).flat[places] for feature in features(plane)]
        for plane in planes(samples)
    ]
    return np.array(columns, float).transpose(2, 0, 1).reshape(-1, FEATURES)


def _growth(table: Array, errors: Array) -> Array:
    """Weights of the features, such that their sum follows the errors and has the mean 1."""
    from scipy.optimize import nnls

    means = table.mean(axis=0)
    means[means == 0] = 1
    table, errors = table / means, errors / (errors.mean() or 1)
    weights = np.eye(len(means))[0]
    # An error's own scatter grows with its size, so the equations are weighted by the last fit.
    for _ in range(3):
        equations = np.column_stack([table, errors]) / (table @ weights)[:, None]
        factor = np.asarray(np.linalg.qr(equations, "r"))
        weights = nnls(factor[:, :-1], factor[:, -1])[0]
        weights[0] = max(weights[0], FLOOR)
    return weights / weights.sum() / means


def _loss(errors: Array, scales: Array) -> float:
    """The interval score at 90%: the width, and ten times any excess over it."""
    widths = scales * np.quantile(errors / scales, 0.9, axis=0)
    return float(np.mean(widths + 10 * np.maximum(errors - widths, 0)))


def _parts(frame: Array) -> list[Array]:
    parts = [frame]
    for axis, size in enumerate(extent(frame.shape)):
        parts = [cut for part in parts for cut in np.array_split(part, min(size, PARTS), axis)]
    return parts
