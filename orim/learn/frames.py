"""`fit_frames`: a local filter alone, for frames too large or too few for a dense matrix."""

import numpy as np

from orim.core.checks import Array
from orim.core.error_bars import representatives
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Pairs
from orim.learn.intervals.adaptive import frame_error_bars
from orim.solvers.filters.baseline import check_shapes
from orim.solvers.filters.local import learn_local

# The error bars are measured on this many frames, or on more while they hold this many values.
FRAMES, VALUES = 16, 2**22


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
        drawn = representatives(pairs.shares)[: len(pairs)]
        most = max(FRAMES, VALUES // pairs.solutions.shape[1])
        drawn = np.random.default_rng(0).permutation(drawn)[:most]
        rows = ((pairs.observations[k], found.held_out(k), pairs.solutions[k]) for k in drawn)
        frames = ((b.reshape(shape), x.reshape(shape), xi.reshape(shape)) for b, x, xi in rows)
        bars = frame_error_bars(frames, len(drawn))
    baseline = found.baseline.in_precision(single=single)
    empty = np.empty((pairs.solutions.shape[1], 0), baseline.values.dtype)
    info = {"method": "local", "measure": "2-norm", "p": 2.0, "ridge": 0.0, "samples": len(pairs)}
    info |= {"radius": list(found.design.radius), "nodes": list(found.design.nodes)}
    info["filter"] = found.description
    info |= {"cv_rmse": found.rmse, "uncorrected_rmse": found.uncorrected_rmse}
    return Model(empty, empty, shape, shape, baseline=baseline, error_bars=bars, info=info)
