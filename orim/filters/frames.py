"""`fit_frames`: a local filter alone, for frames too large or too few for a dense matrix."""

from dataclasses import replace

import numpy as np

from orim.core.checks import Array, energy
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Pairs
from orim.filters.local import LocalFit, learn_local
from orim.learn.baseline import check_shapes
from orim.tuning.held_out import HeldOut, cut_down, errors_of_the_mean, some_of
from orim.tuning.intervals.adaptive import frame_error_bars
from orim.tuning.intervals.quantiles import representatives

# For frames of more values than this, the copies that a dense fit makes take too much memory.
LARGE_FRAME = 128 * 128
# With fewer frames than this, a correction or an intercept for each pixel would memorise them.
FEW_FRAMES = 50
# The error bars are measured on MEASURED_FRAMES frames, or on as many as hold MEASURED_VALUES
# values if that is more.
MEASURED_FRAMES, MEASURED_VALUES = 16, 2**22
# This many values of those frames are enough to compare the filter with the mean solution.
SCORED_VALUES = 2**17


def are_few_or_large(pairs: Pairs, enough: int = FEW_FRAMES) -> bool:
    """Whether a filter alone suits the samples: they are large, or are images of too few scenes."""
    are_images = len(pairs.layout.observation_shape) > 1
    return pairs.observations.shape[1] > LARGE_FRAME or (are_images and pairs.specimens < enough)


def fit_frames(
    pairs: Pairs, *, intercept: bool = True, error_bars: bool = True, progress: Progress = silent
) -> Model:
    """Fit a local filter alone, as a model of rank 0 whose intercept is a smooth offset.

    The model stores nothing for each pixel, so one pair is enough. The pairs may have any numeric
    type, and are never converted as a whole.
    """
    if error_bars:
        return fit_and_score_frames(pairs, intercept=intercept, progress=progress)[0]
    return _learn(pairs, intercept, progress)[0]


def fit_and_score_frames(
    pairs: Pairs, *, intercept: bool = True, progress: Progress = silent
) -> tuple[Model, HeldOut]:
    """The model of `fit_frames` with its error bars, and its errors on some of the pixels."""
    model, found = _learn(pairs, intercept, progress)
    progress("measuring error bars")
    shape, size = pairs.layout.observation_shape, pairs.solutions.shape[1]
    drawn = representatives(pairs.shares)[: len(pairs)]
    drawn = np.random.default_rng(0).permutation(drawn)
    drawn = drawn[: max(MEASURED_FRAMES, MEASURED_VALUES // size)]
    pixels, estimates = some_of(size, SCORED_VALUES // len(drawn)), []

    def frames(k: int) -> tuple[Array, Array, Array]:
        b, estimate, xi = pairs.observations[k], found.held_out(k), pairs.solutions[k]
        estimates.append(estimate[pixels])
        return b.reshape(shape), estimate.reshape(shape), xi.reshape(shape)

    bars = frame_error_bars(map(frames, drawn), len(drawn))
    scored = cut_down(pairs, drawn, pixels)
    errors = scored.solutions - estimates
    held = HeldOut(drawn, scored, errors, _errors_of_a_constant(scored), by_value=True)
    held.info.update(cv_rmse=found.rmse, uncorrected_rmse=found.uncorrected_rmse)
    return replace(model, error_bars=bars, info=held.info | model.info), held


def _errors_of_a_constant(scored: Pairs) -> Array:
    """The errors of the other scenes' mean frame, or of one grey level if that does better.

    A few unrelated scenes have a mean frame that is worse than a plain grey one, and a single scene
    has none. A filter must beat both to have learned anything.
    """
    of_level = scored.solutions - scored.solutions.mean()
    scenes = np.arange(len(scored)) if scored.groups is None else scored.groups
    folds = [np.flatnonzero(scenes == scene) for scene in np.unique(scenes)]
    if len(folds) == 1:
        return of_level
    of_mean = errors_of_the_mean(scored, folds, folds)[np.argsort(np.concatenate(folds))]
    return of_mean if 0 < energy(of_mean) < energy(of_level) else of_level


def _learn(pairs: Pairs, intercept: bool, progress: Progress) -> tuple[Model, LocalFit]:
    check_shapes("local", pairs.layout)
    shape, single = pairs.layout.observation_shape, pairs.layout.single_result
    found = learn_local(pairs, offset=intercept, progress=progress)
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
        **pairs.layout.labels,
    }
    return Model(empty, empty, shape, shape, baseline=baseline, info=info), found
