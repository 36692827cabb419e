"""Choose between a filter alone, for few or large frames, and an average of dense candidates."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from orim.core.local import is_filterable
from orim.core.messages import PoorFitWarning, Progress, silent, warn
from orim.core.model import Model
from orim.core.pairs import Layout, Pairs, as_pairs
from orim.learn.auto.dense import FEWEST, fit_dense, rmse, suffice, trial_rmse
from orim.learn.frames import LARGE_FRAME, are_few_or_large, fit_frames
from orim.learn.replicates import find_replicates, in_words

MANY = 200  # with this many small images, go straight to the dense candidates
SMALLEST = 64  # values that a sample needs if parts of it are to be held out
WORTHWHILE = 0.93  # the share of a filter's RMSE that justifies numbers for every pixel
TRIAL_FRAMES, TRIAL_PIXELS = 50, 2048  # on which that is judged
AFFORDABLE = 2**24  # values in all large frames, up to which the dense candidates are fitted
VAST = 2**26  # values in all smaller images, past which those candidates need over 7 GB
EXPLAINED = 0.5  # of the solutions' spread: a filter that leaves more may miss a distant relation


def fit_auto(
    observations: ArrayLike,
    solutions: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    progress: Progress | None = None,
) -> Model:
    """A linear inverse with error bars, with every choice made on the training pairs alone.

    observations: K samples b, of shape (K, ...): rows of a table, spectra, signals or images.
    solutions: the K true samples ξ, of shape (K, ...).
    groups: K names or numbers. Samples that share one, such as replicates of a specimen, are
        held out together. Without it, near-identical pairs are taken for replicates.
    progress: called with a line of text as the work advances.

    `info["summary"]` says in words what the model is. It also gives the held-out RMSE, `cv_rmse`,
    beside that of doing nothing: `uncorrected_rmse` if observations and solutions have one shape,
    and otherwise `mean_rmse`, that of always answering with the mean solution.
    """
    pairs = as_pairs(observations, solutions, groups=groups, convert=False)
    remarks = []
    if groups is None and (replicates := find_replicates(pairs)) is not None:
        pairs = replace(pairs, groups=replicates)
        remarks.append(f"{in_words(replicates)}, and each specimen's were held out together.")
    return _with_summary(_fit(pairs, progress or silent), remarks)


def _fit(pairs: Pairs, progress: Progress) -> Model:
    shape, size = pairs.layout.observation_shape, pairs.observations.shape[1]
    frames = shape == pairs.layout.solution_shape and is_filterable(shape) and size >= SMALLEST
    if not suffice(pairs):
        if not frames:
            got = f"{len(pairs)} sample(s)" if len(pairs) < FEWEST else "1 group"
            raise ValueError(
                f"fit_auto needs at least {FEWEST} samples and 2 groups, got {got}; fewer suffice "
                "only for images or signals whose observations and solutions have one shape"
            )
        return fit_frames(pairs, progress=progress)
    few_or_large = are_few_or_large(pairs, enough=MANY)
    if frames and (few_or_large or (len(shape) > 1 and pairs.solutions.size > VAST)):
        model = fit_frames(pairs, progress=progress)
        progress("trying a dense correction on some pixels")
        share = _dense_share(model, pairs)
        if share > WORTHWHILE and (few_or_large or _explains_most(model, pairs)):
            return model
        if size > LARGE_FRAME and pairs.solutions.size > AFFORDABLE:
            warn(
                f"a model with numbers for every pixel would have about {share:.0%} of this "
                "filter's RMSE, but needs many times the memory of the frames; for one, pass "
                "fewer frames, or use fit_cv with baseline='local' and folds=5",
                PoorFitWarning,
            )
            return model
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


def _with_summary(model: Model, remarks: list[str]) -> Model:
    info = dict(model.info)
    if "uncorrected_rmse" in info:
        nothing = f"{info['uncorrected_rmse']:.3g} for the uncorrected observations"
    else:
        nothing = f"{info['mean_rmse']:.3g} for the mean solution"
    words = info.pop("chosen", None) or info["filter"]
    summary = f"Chose {words}. Held-out RMSE {info['cv_rmse']:.3g}, against {nothing}."
    if caution := info.pop("caution", None):
        warn(caution, PoorFitWarning)
        remarks = [*remarks, caution]
    summary = " ".join([summary, *remarks])
    return replace(model, info=info | {"method": "auto", "summary": summary})
