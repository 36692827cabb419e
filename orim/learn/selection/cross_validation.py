"""`fit_cv`: choose rank and ridge by cross-validation, and keep the held-out residuals."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from orim.core.checks import Array, energy
from orim.core.measures import Measure, as_measure
from orim.core.messages import IgnoredOptionWarning, Progress, silent, warn
from orim.core.model import Model
from orim.core.pairs import Pairs, as_pairs
from orim.learn.evaluation import residuals
from orim.learn.fit import Recipe, fit_pairs
from orim.learn.frames import are_few_or_large, fit_frames
from orim.learn.intervals.fixed import measure_error_bars
from orim.learn.replicates import warn_of_replicates
from orim.learn.selection.folds import Fold, factorise
from orim.learn.selection.safeguards import warn_if_worse_than_nothing
from orim.learn.selection.search import (
    Choice,
    Ranks,
    Ridges,
    choose_rank_and_ridge,
    rank_grid,
    ridge_grid,
    warn_at_edge,
)
from orim.learn.selection.splits import split
from orim.learn.selection.wide_folds import inner_products, is_wide, wide_fold
from orim.numerics.objective import stiffness
from orim.numerics.rows import as_rows
from orim.paper.options import SolverOptions
from orim.solvers.filters.baseline import make_baseline, subtract

FOLDS = 5
LEAVE_ONE_OUT = 50  # up to this many samples, a fifth of them is too much to give up…
CHEAP = 10**6  # … unless the solutions have more values than this, as each fold holds a copy
PROBES = 5000  # held-out residuals kept for the error bars: five beyond their highest level
NO_ERROR = 1e-24  # of the solutions' energy: what a perfect baseline leaves must not earn a rank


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
    progress: Progress | None = None,
) -> Model:
    """`fit` at the rank and ridge of least held-out error, with error bars.

    ranks: the candidates; by default every rank, from 0 if there is a baseline.
    ridges: the candidates; by default zero and a grid that spans the data's spectrum.
    folds: 5 by default, and leave-one-out for up to 50 samples where that is cheap.
    seed: shuffles the samples into folds.
    groups: K names or numbers. Samples that share one, such as the replicates of a specimen,
        are held out together, and count as one sample in `folds`.

    The search is in the 2-norm. For another measure it settles the rank; then the given ridges,
    or the 2-norm one converted to that measure's units, are scored with the solver itself.
    On few or large images, baseline="local" gives the filter alone unless ranks or folds are given.
    """
    recipe = Recipe(as_measure(p, measure), method, intercept, baseline, options or SolverOptions())
    ranks, ridges = rank_grid(ranks, recipe.lowest_rank), ridge_grid(ridges)
    pairs = as_pairs(observations, solutions, weights, groups, convert=False)
    progress = progress or silent
    recipe.solver(pairs)
    warn_of_replicates(pairs)
    if recipe.filters_frames(pairs) and are_few_or_large(pairs) and ranks is None and folds is None:
        _warn_of_unused_on_frames(recipe, ridges, seed)
        return fit_frames(pairs, intercept=intercept, progress=progress)
    if ranks == [0]:
        recipe.warn_if_unused_at_rank_zero()
    pairs = pairs.in_double()
    folds = _default_folds(pairs, recipe) if folds is None else folds
    held_out = split(len(pairs), folds, seed, pairs.groups)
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
        negligible=0 if baseline is None else NO_ERROR * total_energy,
    )
    # Each fold is let go as its residuals are taken: on images, both are as large as the data.
    errors = np.vstack([factorised.pop(0).residuals(chosen.ridge, chosen.rank) for _ in held_out])
    probed = pairs.take(np.concatenate(probes))
    if not two_norm:
        ridges = ridges or [chosen.ridge * stiffness(recipe.measure, errors, probed.shares)]
        chosen, errors = _rescore(pairs, held_out, probes, chosen, ridges, recipe, progress)

    warn_if_worse_than_nothing(probed, errors)
    error_bars = measure_error_bars(probed.observations, errors, probed.weights, probed.groups)
    del probed, errors

    progress(f"fitting all samples at rank {chosen.rank}, ridge {chosen.ridge:.3g}")
    model = fit_pairs(pairs, chosen.rank, chosen.ridge, recipe, progress)
    return replace(model, error_bars=error_bars, info=model.info | chosen.info)


def _warn_of_unused_on_frames(recipe: Recipe, ridges: list[float] | None, seed: int) -> None:
    recipe.warn_if_unused_at_rank_zero()
    given = {"ridges": ridges is not None, "seed": seed != 0}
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
        with suppress(LinAlgError):  # dependent samples, which only the data itself resolves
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
    ridges: list[float],
    recipe: Recipe,
    progress: Progress,
) -> tuple[Choice, Array]:
    """The best ridge in the recipe's own measure, and its residuals on the probes."""
    shares = pairs.shares[np.concatenate(probes)]
    shares /= shares.sum()

    def trial(ridge: float) -> tuple[float, float, Array]:
        parts = []
        for done, (held, probe) in enumerate(zip(held_out, probes, strict=True)):
            progress(f"{recipe.measure.name}, ridge {ridge:.3g}: fold {done + 1} of {len(probes)}")
            model = fit_pairs(_without(pairs, held), chosen.rank, ridge, recipe)
            parts.append(residuals(model, pairs.take(probe)))
        errors = np.vstack(parts)
        return float(shares @ recipe.measure(errors)), ridge, errors

    error, ridge, errors = min(map(trial, ridges), key=lambda result: result[0])
    warn_at_edge("ridge", ridge, ridges, 0, np.inf)
    return Choice(chosen.rank, ridge, chosen.info | {"cv_error": error}), errors
