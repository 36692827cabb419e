"""`fit_frames`: a local filter alone, for frames too large or too few for a dense matrix."""

import numpy as np

from orim.core.checks import Array
from orim.core.error_bars import ErrorBars
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Pairs
from orim.learn.intervals.adaptive import frame_error_bars
from orim.learn.intervals.quantiles import representatives
from orim.solvers.filters.baseline import check_shapes
from orim.solvers.filters.local import LocalFit, learn_local

LARGE_FRAME = 128 * 128  # values, past which the copies that a dense fit makes are a burden
FEW_FRAMES = 50  # a correction, or an intercept for each pixel, would only memorise fewer
# The error bars are measured on this many frames, or on more while they hold this many values.
MEASURED_FRAMES, MEASURED_VALUES = 16, 2**22


def are_few_or_large(pairs: Pairs, enough: int = FEW_FRAMES) -> bool:
    """Whether the samples suit a filter alone: large ones, or images of under `enough` scenes."""
    are_images = len(pairs.layout.observation_shape) > 1
    return pairs.observations.shape[1] > LARGE_FRAME or (are_images and pairs.specimens < enough)


def fit_frames(
    pairs: Pairs,
    folds: Array | None = None,
    *,
    intercept: bool = True,
    error_bars: bool = True,
    progress: Progress = silent,
) -> Model:
    """A model of rank 0 that holds nothing for each pixel: its intercept is a smooth offset.

    One pair is enough. The pairs may be of any type, and are never converted as a whole.
    """
    check_shapes("local", pairs.layout)
    shape, single = pairs.layout.observation_shape, pairs.layout.single_result
    found = learn_local(pairs, folds, offset=intercept, progress=progress)
    bars = None
    if error_bars:
        progress("measuring error bars")
        bars = _error_bars(found, pairs)
    baseline = found.baseline.in_precision(single=single)
    empty = np.empty((pairs.solutions.shape[1], 0), baseline.values.dtype)
    info = {
        "method": "local",
        "measure": "2-norm",
        "p": 2.0,
        "ridge": 0.0,
        "samples": len(pairs),
        "radius": list(found.design.radius),
        "nodes": list(found.design.nodes),
        "filter": found.description,
        "cv_rmse": found.rmse,
        "uncorrected_rmse": found.uncorrected_rmse,
    }
    return Model(empty, empty, shape, shape, baseline=baseline, error_bars=bars, info=info)


def _error_bars(found: LocalFit, pairs: Pairs) -> ErrorBars:
    shape = pairs.layout.observation_shape
    most = max(MEASURED_FRAMES, MEASURED_VALUES // pairs.solutions.shape[1])
    drawn = representatives(pairs.shares)[: len(pairs)]
    drawn = np.random.default_rng(0).permutation(drawn)[:most]

    def frames(k: int) -> tuple[Array, Array, Array]:
        b, estimate, xi = pairs.observations[k], found.held_out(k), pairs.solutions[k]
        return b.reshape(shape), estimate.reshape(shape), xi.reshape(shape)

    return frame_error_bars(map(frames, drawn), len(drawn))
