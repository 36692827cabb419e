"""Errors of a model on pairs: by sample, by rank, and as statistics."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array
from orim.core.error_bars import measure_error_bars
from orim.core.labels import in_fitted_order
from orim.core.measures import Measure, as_measure, p_norm
from orim.core.model import Model
from orim.core.pairs import Pairs, as_pairs, row_blocks

BLOCK_VALUES = 2**23


def sample_errors(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    p: float = 2,
    *,
    measure: Measure | None = None,
) -> Array:
    """ρ(Z bₖ − ξₖ) for each of the K pairs, where ρ = (1/p)‖·‖ₚᵖ or `measure`."""
    return _errors(model, _pairs(model, observations, solutions), [as_measure(p, measure)])[0]


def evaluate(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    p: float = 2,
    *,
    measure: Measure | None = None,
) -> dict[str, float]:
    """`statistics` of the sample errors, with the `rmse` of a value and the `relative_error`."""
    pairs = _pairs(model, observations, solutions)
    errors, halves = _errors(model, pairs, [as_measure(p, measure), p_norm(2)])
    total, size = np.sqrt(2 * halves.sum()), np.linalg.norm(pairs.solutions)
    return statistics(errors) | {
        "rmse": float(total / np.sqrt(pairs.solutions.size)),
        "relative_error": float(total / size) if size else np.nan,
    }


def statistics(errors: Array) -> dict[str, float]:
    """The mean with its 95% Student interval (NaN for one sample), quartiles and maximum."""
    from scipy.special import stdtrit

    count, mean = len(errors), float(np.mean(errors))
    half = stdtrit(count - 1, 0.975) * np.std(errors, ddof=1) / count**0.5 if count > 1 else np.nan
    q25, median, q75, largest = np.quantile(errors, [0.25, 0.5, 0.75, 1]).tolist()
    return {
        "samples": count,
        "mean": mean,
        "mean_low": mean - float(half),
        "mean_high": mean + float(half),
        "q25": q25,
        "median": median,
        "q75": q75,
        "max": largest,
    }


def error_by_rank(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    p: float = 2,
    *,
    measure: Measure | None = None,
) -> Array:
    """The mean error of the first r terms, for r = 0, 1, …, `model.rank`."""
    pairs, rho = _pairs(model, observations, solutions), as_measure(p, measure)
    bare = replace(model, left=model.left[:, :0], right=model.right[:, :0])
    left = model.left.astype(np.result_type(model.left, float), copy=False)
    scores = model.scores(pairs.observations)
    curve = np.zeros(model.rank + 1)
    if rho.p == 2:
        # ‖E + H Lᵀ‖² expands into sums over the terms, which accumulate for all ranks at once.
        cross = np.zeros(model.rank)
        for block in row_blocks(pairs.solutions, BLOCK_VALUES):
            errors = residuals(bare, pairs.take(block))
            curve += rho(errors).sum()
            cross += np.einsum("kr,kr->r", scores[block].conj(), errors @ left.conj()).real
        overlap = ((scores.conj().T @ scores) * (left.conj().T @ left)).real
        curve[1:] += np.cumsum(cross + np.tril(overlap, -1).sum(axis=1) + overlap.diagonal() / 2)
        if curve.min() > 1e-7 * curve[0]:  # otherwise it has cancelled too many digits
            return curve / len(pairs)
        curve[:] = 0
    for block in row_blocks(pairs.solutions, 2**15):
        errors = residuals(bare, pairs.take(block))
        curve[0] += rho(errors).sum()
        for r in range(model.rank):
            errors += scores[block, r, None] * left[:, r]
            curve[r + 1] += rho(errors).sum()
    return curve / len(pairs)


def choose_rank(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    p: float = 2,
    *,
    measure: Measure | None = None,
) -> Model:
    """Truncate the model where its mean error on these (training) pairs is lowest."""
    curve = error_by_rank(model, observations, solutions, p, measure=measure)
    return model.truncate(best_rank(curve)) if model.rank else model


def best_rank(curve: Array) -> int:
    """The lowest point of an `error_by_rank` curve, from rank 1."""
    return 1 + int(np.argmin(curve[1:]))


def calibrate(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Model:
    """The model with error bars, measured on pairs that it was not trained on.

    `weights` and `groups` are as in `fit_cv`.
    """
    pairs = _pairs(model, observations, solutions, weights, groups)
    if len(pairs) < 2:
        raise ValueError("calibrate needs at least 2 pairs, got 1")
    error_bars = measure_error_bars(
        pairs.observations, residuals(model, pairs), pairs.weights, pairs.groups
    )
    return replace(model, error_bars=error_bars)


def residuals(model: Model, pairs: Pairs) -> Array:
    """Reconstructions less solutions, K × n."""
    estimates = model.apply(pairs.observations.reshape(-1, *model.observation_shape))
    return estimates.reshape(len(pairs), -1) - pairs.solutions


def _errors(model: Model, pairs: Pairs, measures: list[Measure]) -> Array:
    result = np.empty((len(measures), len(pairs)))
    for block in row_blocks(pairs.solutions, BLOCK_VALUES):
        errors = residuals(model, pairs.take(block))
        result[:, block] = [measure(errors) for measure in measures]
    return result


def _pairs(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Pairs:
    observations = in_fitted_order(
        observations, model.info.get("observations_labels"), "observations"
    )
    solutions = in_fitted_order(solutions, model.info.get("solutions_labels"), "solutions")
    pairs = as_pairs(observations, solutions, weights, groups)
    for name, found, wanted in [
        ("observations", pairs.layout.observation_shape, model.observation_shape),
        ("solutions", pairs.layout.solution_shape, model.solution_shape),
    ]:
        if found != wanted:
            raise ValueError(f"{name} has samples of shape {found}, but the model's are {wanted}")
    return pairs
