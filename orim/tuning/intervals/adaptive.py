"""Error bars that widen where the reconstruction is hard.

The held-out |error| is regressed on the features of `orim.core.difficulty`, with non-negative
weights. The widths are then quantiles of the error over that scale.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.difficulty import FEATURES, features, planes, scale, summary
from orim.core.error_bars import ErrorBars
from orim.core.local import colours, extent
from orim.tuning.intervals.fixed import measure_error_bars
from orim.tuning.intervals.novelty import usual_observations
from orim.tuning.intervals.quantiles import quantiles, representatives

MOST_VALUES = 2**17  # This many values are plenty for a regression on seven features.
FEWEST_VALUES = 500  # With fewer values, that regression would fit their noise.
# The least scale, as a fraction of the mean. Without it, flat stretches would get no width.
FLOOR = 0.05
# An error's scatter grows with its size, so we fit this many times, and weight each fit by the
# previous one's scale.
REWEIGHTINGS = 3
JUDGED_COVERAGE = 0.9  # Scales are compared by their interval score at this coverage.
# A varying scale must lower that score by this fraction, since it always gains a little by chance.
GAIN = 0.02
# A frame is cut into this many parts along each axis, so that even one frame shows how much the
# summaries usually vary.
PARTS = 4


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
    step = math.ceil(errors.size / MOST_VALUES)
    table = _feature_table(samples[::step], slice(None))
    growth = fit_growth(table, relative[::step].ravel())
    scales = (table @ growth if step == 1 else scale(samples, growth)).reshape(errors.shape)
    if interval_score(relative, scales) >= (1 - GAIN) * interval_score(relative, np.ones(1)):
        return fixed
    _, widths = quantiles(errors / scales)
    return replace(fixed, widths=widths, growth=growth)


def frame_error_bars(held_out: Iterable[tuple[Array, Array, Array]], count: int) -> ErrorBars:
    """Error bars of a few kilobytes, from `count` ≥ 1 frames (observation, estimate, solution).

    All pixels of a colour share their quantiles, so the bars serve frames of any size.
    """
    rng, pixels_per_frame = np.random.default_rng(0), max(1, MOST_VALUES // count)
    tables, errors, summaries = [], [], []
    for observation, estimate, solution in held_out:
        shape = observation.shape
        pixels, depth = math.prod(extent(shape)), colours(shape)
        drawn = rng.choice(pixels, min(pixels, pixels_per_frame), replace=False)
        tables.append(_feature_table(estimate[None], drawn))
        found, wanted = (frame.reshape(pixels, depth)[drawn] for frame in (estimate, solution))
        errors.append(np.abs(found - wanted))
        summaries += [summary(part) for part in (observation, *_parts(observation))]
    table, error = np.vstack(tables), np.vstack(errors)
    growth = fit_growth(table, error.ravel())
    levels, widths = quantiles(error / (table @ growth).reshape(error.shape))
    usual = usual_observations(np.array(summaries), None)
    return ErrorBars(levels, widths, *usual, growth, shape)


def _feature_table(samples: Array, places: Array | slice) -> Array:
    """A row of features for each colour of some of the samples' pixels."""
    by_colour = [
        [np.broadcast_to(feature, plane.shape).ravel()[places] for feature in features(plane)]
        for plane in planes(samples)
    ]
    by_pixel = np.array(by_colour, float).transpose(2, 0, 1)
    return by_pixel.reshape(-1, FEATURES)


def fit_growth(table: Array, errors: Array) -> Array:
    """Weights of the features, such that their sum follows the errors and has the mean 1."""
    means = table.mean(axis=0)
    means[means == 0] = 1
    columns = np.vstack([table.T / means[:, None], errors / (errors.mean() or 1)])
    weights = np.eye(FEATURES)[0]  # the constant scale
    weighted = np.empty_like(columns)  # Every pass reuses this array, to save memory.
    for _ in range(REWEIGHTINGS):
        np.divide(columns, weights @ columns[:-1], out=weighted)
        # A root of the Gram matrix poses the same problem in eight rows.
        squares, vectors = np.linalg.eigh(weighted @ weighted.T)
        root = np.sqrt(squares.clip(0))[:, None] * vectors.T
        weights = _non_negative_fit(root[:, :-1], root[:, -1])
        weights[0] = max(weights[0], FLOOR)
    return weights / weights.sum() / means


def _non_negative_fit(matrix: Array, target: Array) -> Array:
    """The x ≥ 0 of least ‖matrix x − target‖. On short samples, some columns are equal or zero."""
    try:
        return scipy.optimize.nnls(matrix, target)[0]
    except (RuntimeError, np.linalg.LinAlgError):  # SciPy 1.13 gives up on such columns
        # This is ten times slower.
        found = scipy.optimize.lsq_linear(matrix, target, bounds=(0, np.inf), method="bvls")
        return np.maximum(found.x, 0)


def interval_score(errors: Array, scales: Array) -> float:
    """The mean half-width, plus a penalty on errors beyond it. The true quantile minimises this."""
    widths = scales * np.quantile(errors / scales, JUDGED_COVERAGE, axis=0)
    excess = np.maximum(errors - widths, 0)
    return float(np.mean(widths + excess / (1 - JUDGED_COVERAGE)))


def _parts(frame: Array) -> list[Array]:
    parts = [frame]
    for axis, size in enumerate(extent(frame.shape)):
        parts = [cut for part in parts for cut in np.array_split(part, min(size, PARTS), axis)]
    return parts
