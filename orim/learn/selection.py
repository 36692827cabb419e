"""`fit_cv`: choose rank and ridge by cross-validation, and keep the held-out residuals."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array, integer
from orim.core.error_bars import measure_error_bars
from orim.core.measures import Measure, as_measure
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Pairs, as_pairs
from orim.learn.evaluation import residuals
from orim.learn.fit import Recipe, fit_pairs
from orim.learn.folds import Fold
from orim.learn.search import Choice, Ranks, Ridges, rank_grid, ridge_grid, search, warn_at_edge
from orim.solvers.baseline import make_baseline, subtract
from orim.solvers.objective import stiffness
from orim.solvers.options import SolverOptions
from orim.solvers.rows import as_rows, energy

FOLDS = 5
LEAVE_ONE_OUT = 50  # up to this many samples, a fifth of them is too much to give up
PROBES = 5000  # held-out residuals kept for the error bars


def fit_cv(
    observations: ArrayLike,
    solutions: ArrayLike,
    *,
    ranks: Ranks = None,
    ridges: Ridges = None,
    folds: int | None = None,
    seed: int = 0,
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

    The search is in the 2-norm. For another measure it settles the rank; then the given ridges,
    or the 2-norm one converted to that measure's units, are scored with the solver itself.
    """
    recipe = Recipe(as_measure(p, measure), method, intercept, baseline, options or SolverOptions())
    ranks, ridges = rank_grid(ranks, recipe.lowest_rank), ridge_grid(ridges)
    pairs, progress = as_pairs(observations, solutions, weights), progress or silent
    recipe.solver(pairs)
    if folds is None:
        # Each fold holds a copy of the solutions, and learns a filter anew.
        cheap = pairs.solutions.size <= 10**6 and not (
            isinstance(baseline, str) and baseline == "filter"
        )
        folds = len(pairs) if len(pairs) <= (LEAVE_ONE_OUT if cheap else FOLDS) else FOLDS
    held_out = _split(len(pairs), folds, seed)
    probes = [held[: -(-PROBES // len(held_out))] for held in held_out]

    prepared = []
    for number, (held, probe) in enumerate(zip(held_out, probes, strict=True), 1):
        progress(f"factorising fold {number} of {len(held_out)}")
        prepared.append(_fold(pairs, held, len(probe), recipe))
    weight = pairs.weight
    two_norm = recipe.measure.p == 2
    # What a perfect baseline leaves is rounding, which must not earn a rank.
    negligible = 1e-24 * weight * energy(pairs.solutions) / len(pairs)
    searched = ridges if two_norm else None
    chosen = search(prepared, weight, ranks, searched, recipe.lowest_rank, progress, negligible)
    errors = np.vstack([fold.residuals(chosen.ridge, chosen.rank) for fold in prepared])
    del prepared
    probed = pairs.take(np.concatenate(probes))
    if not two_norm:
        ridges = ridges or [chosen.ridge * stiffness(recipe.measure, errors, probed.shares)]
        chosen, errors = _rescore(pairs, held_out, probes, chosen, ridges, recipe, progress)

    progress(f"fitting all samples at rank {chosen.rank}, ridge {chosen.ridge:.3g}")
    model = fit_pairs(pairs, chosen.rank, chosen.ridge, recipe, progress)
    error_bars = measure_error_bars(probed.observations, errors)
    return replace(model, error_bars=error_bars, info=model.info | chosen.info)


def _split(count: int, folds: int, seed: int) -> list[Array]:
    if count < 3:
        raise ValueError(f"cross-validation needs at least 3 samples, got {count}; give a rank")
    if integer(folds, "folds", 2) > count:
        raise ValueError(f"folds must be at most the {count} samples, got {folds}")
    order = np.random.default_rng(integer(seed, "seed", 0)).permutation(count)
    return np.array_split(order, folds)


def _without(pairs: Pairs, held: Array) -> Pairs:
    return pairs.take(np.delete(np.arange(len(pairs)), held))


def _fold(pairs: Pairs, held: Array, probes: int, recipe: Recipe) -> Fold:
    training = _without(pairs, held)
    baseline = make_baseline(recipe.baseline, training, intercept=recipe.intercept)
    rows = as_rows(subtract(baseline, training), intercept=recipe.intercept)
    del training
    held_out = subtract(baseline, pairs.take(held))
    return Fold(rows, as_rows(held_out, intercept=True), held_out.take(slice(probes)))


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
        for number, (held, probe) in enumerate(zip(held_out, probes, strict=True), 1):
            progress(f"{recipe.measure.name}, ridge {ridge:.3g}: fold {number} of {len(probes)}")
            model = fit_pairs(_without(pairs, held), chosen.rank, ridge, recipe)
            parts.append(residuals(model, pairs.take(probe)))
        errors = np.vstack(parts)
        return float(shares @ recipe.measure(errors)), ridge, errors

    error, ridge, errors = min(map(trial, ridges), key=lambda result: result[0])
    warn_at_edge("ridge", ridge, ridges, 0, np.inf)
    return Choice(chosen.rank, ridge, chosen.info | {"cv_error": error}), errors
