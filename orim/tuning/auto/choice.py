"""Choose between a filter alone and an average of dense candidates."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from orim.core.local import is_filterable
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Layout, Pairs, as_pairs
from orim.filters.filtering import fit_recordings
from orim.filters.frames import LARGE_FRAME, are_few_or_large, fit_and_score_frames
from orim.filters.recordings import as_recordings
from orim.tuning.auto.dense import FEWEST, fit_dense, rmse, suffice, trial_rmse
from orim.tuning.auto.filters import filtered_axes, recording_advice, signals_may_need_filter
from orim.tuning.held_out import HeldOut
from orim.tuning.order import check_ordered
from orim.tuning.structure import fit_and_score
from orim.tuning.summaries import conclude

MANY = 200  # With at least this many small images, we go straight to the dense candidates.
SMALLEST = 64  # A sample needs this many values if parts of it are to be held out.
# The dense candidates store numbers for every pixel, so they must bring the RMSE below this
# fraction of the local filter's.
WORTHWHILE = 0.93
TRIAL_FRAMES, TRIAL_PIXELS = 50, 2048  # That comparison uses this many frames and pixels.
# For large frames, the dense candidates are fitted only up to this many values in all.
AFFORDABLE = 2**24
VAST = 2**26  # With more values than this in all the images, the dense candidates need over 7 GB.
# If a filter's RMSE is above this fraction of the solutions' spread, it may be missing a relation
# between distant values. We are then more willing to try the dense candidates.
EXPLAINED = 0.5
# A filter between channels must bring the RMSE below this fraction of the other model's. If two
# noisy RMSEs are about equal, picking the lower one would make the reported error too small.
FILTER_MARGIN = 0.95


def fit_auto(
    observations: ArrayLike,
    solutions: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    ordered: bool | None = None,
    progress: Progress | None = None,
) -> Model:
    """Learn a linear inverse with error bars, making every choice on the training pairs alone.

    Parameters
    ----------
    observations : array_like of shape (K, ...)
        The measured samples b: rows of a table, spectra, signals or images.
    solutions : array_like of shape (K, ...)
        The true samples ξ.
    groups : array_like of shape (K,), optional
        A name or number for each sample. Samples that share one, such as the replicates of a
        specimen, are held out together. By default, rows of a table that share a name are a
        group, or else near-identical pairs are taken for replicates.
    ordered : bool, optional
        Whether the rows are in time order, as in a log. The reported error and the intervals then
        come from predicting the later half of the rows from the earlier half. The model itself does
        not depend on it. By default, rows count as ordered if neighbours are alike.
    progress : callable, optional
        Is called with a line of text as the work advances.

    Returns
    -------
    Model
        Its ``info["summary"]`` says in words what was chosen. ``info["cv_rmse"]`` is the held-out
        RMSE, and ``info["mean_rmse"]`` that of always answering with the mean solution. If the
        observations and the solutions have one shape, ``info["uncorrected_rmse"]`` is that of the
        observations themselves. ``info["ordered"]`` says whether the rows counted as ordered.

    Warns
    -----
    PoorFitWarning
        If the model is not clearly better than the mean solution, or is clearly worse than the
        uncorrected observations; if a solution column stands among the observations; if one or two
        pairs dominate the fit; if the pairs are too few for the held-out error to be trusted; or if
        a better model for large frames would take too much memory. Also if the rows are instants of
        a recording, on which `fit_filter` would do clearly better.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> b = rng.standard_normal((200, 6))
    >>> xi = b @ rng.standard_normal((6, 2)) + rng.normal(0, 0.1, (200, 2))
    >>> model = fit_auto(b, xi)
    >>> round(model.info["cv_rmse"], 1)  # the size of the noise, which no model can predict
    0.1
    >>> lower, upper = model.interval(b[:5])
    >>> lower.shape
    (5, 2)
    """
    check_ordered(ordered)
    pairs = as_pairs(observations, solutions, groups=groups, convert=False)
    progress = progress or silent
    scored = fit_and_score(pairs, partial(_fit, progress=progress), ordered, progress)
    if scored.pairs.specimens == 1:
        scored.remarks.append(
            "That is on held-out parts of a single scene, and another may differ."
        )
    model = replace(scored.model, info=scored.model.info | {"method": "auto"})
    may_be_ordered = ordered is None or ordered
    advice = recording_advice(scored.pairs, model.info["cv_rmse"]) if may_be_ordered else []
    return conclude(replace(scored, model=model), advice=advice)


def _fit(pairs: Pairs, progress: Progress) -> tuple[Model, HeldOut]:
    """The better of a filter between channels, if the shapes allow one, and the other models."""
    if (axis := filtered_axes(pairs)) is None:
        return _fit_fixed_shape(pairs, progress)
    source, target = pairs.layout.observation_shape, pairs.layout.solution_shape

    def by_filter() -> tuple[Model, HeldOut]:
        b, xi = pairs.observations.reshape(-1, *source), pairs.solutions.reshape(-1, *target)
        return fit_recordings(replace(as_recordings(b, xi, axis), pairs=pairs), progress)

    if len(source) == len(target) == 1 and (suffice(pairs) or source == target):
        # These are most often tables or spectra, which must not pay for a search that cannot win.
        others = _fit_fixed_shape(pairs, progress)
        if not signals_may_need_filter(pairs, others[1]):
            return others
        filtered = by_filter()
    else:
        filtered = by_filter()
        is_enough = filtered[1].info["cv_rmse"] < EXPLAINED * filtered[1].info["mean_rmse"]
        if suffice(pairs) and pairs.solutions.size <= (AFFORDABLE if is_enough else VAST):
            others = _fit_fixed_shape(pairs, progress)
        elif source == target and is_filterable(source):
            others = fit_and_score_frames(pairs, progress=progress)
        else:
            return filtered
    wins = filtered[0].info["cv_rmse"] < FILTER_MARGIN * others[0].info["cv_rmse"]
    return filtered if wins else others


def _fit_fixed_shape(pairs: Pairs, progress: Progress) -> tuple[Model, HeldOut]:
    """A local filter alone, for few or large frames, or else the dense candidates."""
    shape, size = pairs.layout.observation_shape, pairs.observations.shape[1]
    frames = shape == pairs.layout.solution_shape and is_filterable(shape) and size >= SMALLEST
    if not suffice(pairs):
        if not frames:
            got = f"{len(pairs)} sample(s)" if len(pairs) < FEWEST else "1 group"
            raise ValueError(
                f"fit_auto needs at least {FEWEST} samples and 2 groups, got {got}; fewer suffice "
                "only for images or signals whose shapes allow a filter"
            )
        return fit_and_score_frames(pairs, progress=progress)
    few_or_large = are_few_or_large(pairs, enough=MANY)
    if frames and (few_or_large or (len(shape) > 1 and pairs.solutions.size > VAST)):
        model, held = fit_and_score_frames(pairs, progress=progress)
        progress("trying a dense correction on some pixels")
        share = _dense_share(model, pairs)
        if share > WORTHWHILE and (few_or_large or _explains_most(model, pairs)):
            return model, held
        if size > LARGE_FRAME and pairs.solutions.size > AFFORDABLE:
            caution = (
                f"A model with numbers for every pixel would have about {share:.0%} of this "
                "filter's RMSE, but needs many times the memory of the frames. For one, pass "
                "fewer frames, or use fit_cv with baseline='local' and folds=5."
            )
            return replace(model, info=model.info | {"caution": caution}), held
    return fit_dense(pairs.in_double(), progress)


def _explains_most(model: Model, pairs: Pairs) -> bool:
    some = pairs.solutions[:: len(pairs) // TRIAL_FRAMES + 1]
    return bool(model.info["cv_rmse"] < EXPLAINED * rmse(some - some.mean(axis=0)))


def _dense_share(model: Model, pairs: Pairs) -> float:
    """The held-out RMSE of the dense candidates over the filter's, on a table of some pixels."""
    rng, size = np.random.default_rng(0), pairs.solutions.shape[1]
    pixels = rng.choice(size, min(size, TRIAL_PIXELS), replace=False)
    drawn = rng.permutation(len(pairs))
    if pairs.groups is not None:  # span as many groups as possible
        firsts = drawn[np.unique(pairs.groups[drawn], return_index=True)[1]]
        drawn = np.append(firsts, drawn[~np.isin(drawn, firsts)])
    drawn = drawn[:TRIAL_FRAMES]
    frames = (pairs.observations[k].reshape(model.observation_shape) for k in drawn)
    filtered = np.array([model.apply(frame).flat[pixels] for frame in frames])
    b, xi = (rows[np.ix_(drawn, pixels)] for rows in (pairs.observations, pairs.solutions))
    groups = None if pairs.groups is None else pairs.groups[drawn]
    table = Pairs(b, xi, None, Layout(pixels.shape, pixels.shape), groups).in_double()
    left_over = replace(table, solutions=table.solutions - filtered)
    if (error := rmse(left_over.solutions)) <= 1e-6 * rmse(table.solutions):
        return math.inf
    return min(trial_rmse(table), trial_rmse(left_over)) / error
