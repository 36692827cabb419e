"""`fit_cv`: choose rank and ridge by cross-validation, and keep the held-out residuals."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from orim.core.checks import Array, energy, integer
from orim.core.measures import Measure, as_measure
from orim.core.messages import IgnoredOptionWarning, Progress, silent, warn
from orim.core.model import Model
from orim.core.pairs import Pairs, as_pairs
from orim.filters.frames import are_few_or_large, fit_and_score_frames
from orim.learn.baseline import make_baseline, subtract
from orim.learn.evaluation import residuals
from orim.learn.fit import Recipe, fit_pairs
from orim.numerics.objective import stiffness
from orim.numerics.rows import as_rows
from orim.paper.options import SolverOptions
from orim.tuning.held_out import HeldOut, errors_of_the_mean
from orim.tuning.intervals.fixed import measure_error_bars
from orim.tuning.order import check_ordered
from orim.tuning.selection.folds import Fold, factorise
from orim.tuning.selection.search import (
    Choice,
    Ranks,
    Ridges,
    choose_rank_and_ridge,
    in_words,
    rank_grid,
    ridge_grid,
    warn_at_edge,
)
from orim.tuning.selection.splits import split
from orim.tuning.selection.wide_folds import inner_products, is_wide, wide_fold
from orim.tuning.structure import fit_and_score
from orim.tuning.summaries import conclude

FOLDS = 5
# Up to this many specimens, holding out a fifth would weaken the fit too much, so we leave out one
# at a time.
LEAVE_ONE_OUT = 50
# Each fold holds a copy of the data, so leave-one-out is used only if the solutions have at most
# this many values.
CHEAP = 10**6
# The best of many ranks and ridges looks better on the folds that chose it than on new samples. So
# each fold's errors are reported at the choice of the other folds. With more specimens than this,
# the difference is a few percent at most, and not worth its time.
MOST_RESELECTED = 50
USE_FIT_AUTO = "use fit_auto (orim fit --auto), which learns a correction to them"
# The error bars rest on at most this many held-out residuals, which leaves five beyond their
# highest coverage of 99.9%.
PROBES = 5000
# A perfect baseline still leaves rounding errors, up to this share of the solutions' sum of
# squares. Fitting those must not count as a gain.
NO_ERROR = 1e-24


@dataclass(frozen=True)
class Search:
    """The checked arguments of `fit_cv` that say what to try, and in which folds."""

    recipe: Recipe
    ranks: list[int] | None = None
    ridges: list[float] | None = None
    folds: int | None = None
    seed: int = 0


def fit_cv(
    observations: ArrayLike,
    solutions: ArrayLike,
    *,
    ranks: Ranks = None,
    ridges: Ridges = None,
    folds: int | None = None,
    seed: int = 0,
    groups: ArrayLike | None = None,
    p: float = 2,
    intercept: bool = True,
    weights: ArrayLike | None = None,
    method: str = "auto",
    baseline: str | ArrayLike | None = None,
    measure: Measure | None = None,
    options: SolverOptions | None = None,
    ordered: bool | None = None,
    progress: Progress | None = None,
) -> Model:
    """Fit at the rank and ridge of least held-out error, with error bars.

    The search is in the 2-norm. For another measure it settles the rank; then the given ridges,
    or the 2-norm one converted to that measure's units, are scored with the solver itself.
    On few or large images, ``baseline="local"`` gives the filter alone unless `ranks` or `folds`
    is given.

    Parameters
    ----------
    observations : array_like of shape (K, ...)
        The measured samples b.
    solutions : array_like of shape (K, ...)
        The true samples ξ.
    ranks : int or iterable of int, optional
        The ranks to try. By default every rank is tried, from 0 if there is a baseline.
    ridges : float or iterable of float, optional
        The ridges to try. By default they are zero and a grid that spans the data's spectrum.
    folds : int, optional
        The number of folds. The default is 5, or leave-one-out for up to 50 small samples.
    seed : int, default 0
        Shuffles the samples into folds.
    groups : array_like of shape (K,), optional
        A name or number for each sample. Samples that share one, such as the replicates of a
        specimen, are held out together, and count as one sample in `folds`. By default they are
        found as in `fit_auto`.
    p : float, default 2
        The norm of the errors that is minimised, as in `fit`.
    intercept : bool, default True
        Whether to fit a constant offset.
    weights : array_like of shape (K,), optional
        How much each pair counts, as in `fit`.
    method : str, default "auto"
        The solver, as in `fit`.
    baseline : str or array_like, optional
        The map to which a correction is learned, as in `fit`.
    measure : Measure, optional
        An error measure in place of `p`, as in `fit`.
    options : SolverOptions, optional
        Settings of the iterative solvers, as in `fit`.
    ordered : bool, optional
        Whether the rows are in time order, as in a log. If True, the reported error and the
        intervals come from predicting the later half of the rows from the earlier half; the model
        itself is the same. By default, rows count as ordered if neighbours are alike.
    progress : callable, optional
        Is called with a line of text as the work advances.

    Returns
    -------
    Model
        Its ``info`` holds the held-out RMSE as ``cv_rmse``, beside ``mean_rmse`` and
        ``uncorrected_rmse`` as in `fit_auto`, and the table of the search as ``cv_errors``.
        ``info["summary"]`` says in words what was chosen, and how the pairs were held out.

    Warns
    -----
    PoorFitWarning
        If the model is not clearly better than the mean solution, or is clearly worse than the
        uncorrected observations; if a solution column stands among the observations; if one or two
        pairs dominate the fit; or if the pairs are too few for the held-out error to be trusted.
    GridEdgeWarning
        If the chosen rank or ridge is at the edge of its grid.
    ScaleWarning
        If a target is given up for another in much larger units.

    Examples
    --------
    Six targets depend on ten channels through a matrix of rank 2.

    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> b = rng.standard_normal((200, 10))
    >>> xi = b @ rng.standard_normal((10, 2)) @ rng.standard_normal((2, 6))
    >>> model = orim.fit_cv(b, xi + 0.1 * rng.standard_normal((200, 6)))
    >>> model.rank, round(model.info["cv_rmse"], 2)
    (2, 0.1)
    """
    check_ordered(ordered)
    recipe = Recipe(as_measure(p, measure), method, intercept, baseline, options or SolverOptions())
    ranks, ridges = rank_grid(ranks, recipe.lowest_rank), ridge_grid(ridges)
    folds = None if folds is None else integer(folds, "folds", 2)
    pairs = as_pairs(observations, solutions, weights, groups, convert=False)
    search = Search(recipe, ranks, ridges, folds, seed)
    return cross_validate(pairs, search, ordered, progress or silent)


def cross_validate(pairs: Pairs, search: Search, ordered: bool | None, progress: Progress) -> Model:
    """`fit_cv`, for arguments that have been checked."""
    search.recipe.solver(pairs)
    folds, p = search.folds, search.recipe.measure.p

    def select(some: Pairs) -> tuple[Model, HeldOut]:
        # A part of the pairs, or groups that we found ourselves, may not fill all the folds.
        fewer = folds if folds is None or folds > pairs.specimens else min(folds, some.specimens)
        return _select(some, replace(search, folds=fewer), progress)

    scored = fit_and_score(pairs, select, ordered, progress, robust=p is None or p < 2)
    return conclude(scored, instead=USE_FIT_AUTO)


def _select(pairs: Pairs, search: Search, progress: Progress) -> tuple[Model, HeldOut]:
    """The model with its error bars, and its errors in the folds."""
    recipe, ranks, ridges, folds = search.recipe, search.ranks, search.ridges, search.folds
    if recipe.filters_frames(pairs) and are_few_or_large(pairs) and ranks is None and folds is None:
        _warn_of_unused_on_frames(search)
        return fit_and_score_frames(pairs, intercept=recipe.intercept, progress=progress)
    if ranks == [0]:
        recipe.warn_if_unused_at_rank_zero()
    pairs = pairs.in_double()
    folds = _default_folds(pairs, recipe) if folds is None else folds
    held_out = split(len(pairs), folds, search.seed, pairs.groups)
    probes = [held[: math.ceil(PROBES / len(held_out))] for held in held_out]

    two_norm = recipe.measure.p == 2
    factorised = _factorised(pairs, held_out, probes, recipe, progress)
    total_energy = pairs.weight * energy(pairs.solutions) / len(pairs)
    chosen = choose_rank_and_ridge(
        factorised,
        pairs.weight,
        ranks,
        ridges if two_norm else None,
        recipe.lowest_rank,
        progress,
        negligible=0 if recipe.baseline is None else NO_ERROR * total_energy,
        for_each_fold=pairs.specimens <= MOST_RESELECTED,
    )
    # On images the folds and the residuals are each as large as the data, so each fold is freed
    # as soon as its residuals are taken.
    errors = np.vstack([factorised.pop(0).residuals(ridge, rank) for rank, ridge in chosen.by_fold])
    if not two_norm:
        scale = stiffness(recipe.measure, errors, pairs.take(np.concatenate(probes)).shares)
        chosen, errors = _rescore(pairs, held_out, probes, chosen, scale, search, progress)

    progress(f"fitting all samples at rank {chosen.rank}, ridge {chosen.ridge:.3g}")
    model = fit_pairs(pairs, chosen.rank, chosen.ridge, recipe, progress)
    return with_held_out(model, chosen, errors, pairs, held_out, probes)


def with_held_out(
    model: Model,
    chosen: Choice,
    errors: Array,
    pairs: Pairs,
    held_out: list[Array],
    probes: list[Array],
) -> tuple[Model, HeldOut]:
    """Give the final model its search and its error bars, from the errors of each fold's probes.

    The arrays that are made here can be as large as the data, so it is called after the fit.
    """
    rows = np.concatenate(probes)
    probed = pairs.take(rows)
    held = HeldOut(rows, probed, errors, errors_of_the_mean(pairs, held_out, probes))
    error_bars = measure_error_bars(probed.observations, errors, probed.weights, probed.groups)
    return replace(model, error_bars=error_bars, info=model.info | chosen.info | held.info), held


def _warn_of_unused_on_frames(search: Search) -> None:
    search.recipe.warn_if_unused_at_rank_zero()
    given = {"ridges": search.ridges is not None, "seed": search.seed != 0}
    if unused := [name for name, is_given in given.items() if is_given]:
        warn(
            "on few or large frames fit_cv gives the filter alone, and ignores "
            f"{' and '.join(unused)}; pass folds=5 to search for a correction too",
            IgnoredOptionWarning,
        )


def _default_folds(pairs: Pairs, recipe: Recipe) -> int:
    cheap = pairs.solutions.size <= CHEAP and not recipe.learns_baseline
    if cheap and pairs.specimens <= LEAVE_ONE_OUT:
        return pairs.specimens
    return min(FOLDS, pairs.specimens)


def _without(pairs: Pairs, held: Array) -> Pairs:
    return pairs.take(np.delete(np.arange(len(pairs)), held))


def _factorised(
    pairs: Pairs, held_out: list[Array], probes: list[Array], recipe: Recipe, progress: Progress
) -> list[Fold]:
    def each(make: Callable[[Array, int], Fold]) -> list[Fold]:
        folds = []
        for done, (held, probe) in enumerate(zip(held_out, probes, strict=True)):
            progress(f"factorising fold {done + 1} of {len(held_out)}")
            folds.append(make(held, len(probe)))
        return folds

    if is_wide(pairs) and not recipe.learns_baseline:
        baseline = make_baseline(recipe.baseline, pairs, intercept=recipe.intercept)
        grams = inner_products(subtract(baseline, pairs), intercept=recipe.intercept)
        # If the samples are nearly dependent, Gram matrices lose too many digits. We then fall
        # through to factorising the data itself.
        with suppress(LinAlgError):
            return each(partial(wide_fold, grams))
        del grams
    return each(partial(_fold, pairs, recipe))


def _fold(pairs: Pairs, recipe: Recipe, held: Array, probes: int) -> Fold:
    """A fold whose baseline, if it is learned, has not seen the samples `held`."""
    training = _without(pairs, held)
    baseline = make_baseline(recipe.baseline, training, intercept=recipe.intercept)
    rows = as_rows(subtract(baseline, training), intercept=recipe.intercept)
    del training
    held_out = subtract(baseline, pairs.take(held))
    return factorise(rows, as_rows(held_out, intercept=True), held_out.take(slice(probes)))


def _rescore(
    pairs: Pairs,
    held_out: list[Array],
    probes: list[Array],
    chosen: Choice,
    scale: float,
    search: Search,
    progress: Progress,
) -> tuple[Choice, Array]:
    """The best ridge in the recipe's own measure, and the residuals to report on the probes.

    If no ridges were given, that of the 2-norm is converted to this measure by the factor `scale`.
    """
    recipe, ridges = search.recipe, search.ridges
    shares = [pairs.shares[probe] for probe in probes]
    every = np.arange(len(probes))

    @lru_cache(maxsize=len(probes))
    def errors(fold: int, rank: int, ridge: float) -> Array:
        progress(f"{recipe.measure.name}, ridge {ridge:.3g}: fold {fold + 1} of {len(probes)}")
        model = fit_pairs(_without(pairs, held_out[fold]), rank, ridge, recipe)
        return residuals(model, pairs.take(probes[fold]))

    tried = ridges or [chosen.ridge * scale]
    losses = np.array(
        [[shares[f] @ recipe.measure(errors(f, chosen.rank, x)) for f in every] for x in tried]
    )
    totals = losses.sum(axis=1)
    ridge = tried[totals.argmin()]
    warn_at_edge("ridge", ridge, tried, 0, np.inf)
    by_fold = [(rank, own * scale) for rank, own in chosen.by_fold]
    if ridges:
        reselected = pairs.specimens <= MOST_RESELECTED
        best = np.argmin(totals[:, None] - reselected * losses, axis=0)
        by_fold = [(rank, ridges[own]) for (rank, _), own in zip(by_fold, best, strict=True)]
    error = float(totals.min() / sum(map(np.sum, shares)))
    info = chosen.info | {"cv_error": error, "chosen": in_words(chosen.rank, ridge)}
    reported = np.vstack([errors(f, *by_fold[f]) for f in every])
    return Choice(chosen.rank, ridge, info, by_fold), reported
