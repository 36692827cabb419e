"""Error bars that widen where the reconstruction is hard, for whole samples and for frames."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from orim.core.checks import Array
from orim.core.difficulty import scale, summary
from orim.core.error_bars import ErrorBars
from orim.core.local import colours, extent
from orim.tuning.intervals.fixed import measure_error_bars
from orim.tuning.intervals.novelty import usual_observations
from orim.tuning.intervals.quantiles import representatives
from orim.tuning.intervals.scales import CONSTANT, FEWEST_VALUES, adaptive_widths, feature_table

MOST_VALUES = 2**17  # This many values are plenty for a regression on seven features.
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
    if errors.size < FEWEST_VALUES:  # This spares a small fit the cost of the features.
        return fixed
    # Components may differ in their units, so each is measured against its own mean error.
    typical = errors.mean(axis=0)
    errors = errors / np.where(typical, typical, 1)
    step = math.ceil(errors.size / MOST_VALUES)
    table = feature_table(samples[::step])
    _, widths, growth = adaptive_widths(errors, table, step=step, scales_of=partial(scale, samples))
    return fixed if growth is CONSTANT else replace(fixed, widths=widths * typical, growth=growth)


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
        tables.append(feature_table(estimate[None], (0, *np.unravel_index(drawn, extent(shape)))))
        found, wanted = (frame.reshape(pixels, depth)[drawn] for frame in (estimate, solution))
        errors.append(np.abs(found - wanted))
        summaries += [summary(part) for part in (observation, *_parts(observation))]
    levels, widths, growth = adaptive_widths(np.vstack(errors), np.vstack(tables), always=True)
    usual = usual_observations(np.array(summaries), None)
    return ErrorBars(levels, widths, *usual, growth, shape)


def _parts(frame: Array) -> list[Array]:
    parts = [frame]
    for axis, size in enumerate(extent(frame.shape)):
        parts = [cut for part in parts for cut in np.array_split(part, min(size, PARTS), axis)]
    return parts
