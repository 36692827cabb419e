"""Errors of a model on pairs: by sample, by rank, and as statistics."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from orim.core.checks import Array, energy, in_precision, numeric_array
from orim.core.geometry import with_channel_axis
from orim.core.labels import as_fitted
from orim.core.measures import Measure, as_measure
from orim.core.model import Model
from orim.core.names import in_same_order
from orim.core.pairs import CACHE_VALUES, Pairs, as_pairs, row_blocks
from orim.numerics.blocked import product

# Pairs are scored in blocks of this many values. Smaller blocks would hold too few images for a
# fast matrix product.
BLOCK_VALUES = 2**23
# If an error falls below this fraction of the error at rank 0, the running sum has lost too many
# digits to cancellation. We then compute that sample's errors directly.
CANCELLED = 1e-7


def sample_errors(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    p: float = 2,
    *,
    measure: Measure | None = None,
) -> Array:
    """Measure the error of each reconstruction.

    Parameters
    ----------
    model : Model
        A fitted model.
    observations : array_like of shape (K, ...)
        The K observed samples b. For a model of `fit_filter`, one recording counts as one sample.
    solutions : array_like of shape (K, ...)
        The K true samples ξ, in the same order.
    p : float, default 2
        The error is measured by ρ(e) = (1/p)‖e‖ₚᵖ, for p ≥ 1.
    measure : Measure, optional
        Another error measure ρ in place of `p`, such as ``huber(0.1)``.

    Returns
    -------
    ndarray of shape (K,)
        The error ρ(estimate − ξ) of each pair.

    Raises
    ------
    ValueError
        If a value is not finite, or the samples do not have the model's shapes.
    """
    model, pairs = matched(model, observations, solutions)
    rho = as_measure(p, measure)
    return np.concatenate([rho(residuals(model, block)) for block in _blocks(pairs)])


def evaluate(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    p: float = 2,
    *,
    measure: Measure | None = None,
) -> dict[str, float]:
    """Summarise a model's errors on pairs, which should be ones that it was not trained on.

    Parameters
    ----------
    model : Model
        A fitted model.
    observations : array_like of shape (K, ...)
        The K observed samples b. For a model of `fit_filter`, one recording counts as one sample.
    solutions : array_like of shape (K, ...)
        The K true samples ξ, in the same order.
    p : float, default 2
        The error is measured by ρ(e) = (1/p)‖e‖ₚᵖ, for p ≥ 1.
    measure : Measure, optional
        Another error measure ρ in place of `p`, such as ``huber(0.1)``.

    Returns
    -------
    dict of str to float
        These statistics. The last two are in the 2-norm, whatever the measure.

        - ``samples`` is the number of pairs K.
        - ``mean`` is the mean of the `sample_errors`. ``mean_low`` and ``mean_high`` bound its 95%
          Student interval, and are NaN for a single pair.
        - ``q25``, ``median``, ``q75`` and ``max`` are their quartiles and their maximum.
        - ``rmse`` is the root mean square error of a single value.
        - ``relative_error`` is the norm of all the errors over that of all the solutions.

    Raises
    ------
    ValueError
        If a value is not finite, or the samples do not have the model's shapes.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> xi = rng.standard_normal((400, 5))
    >>> b = 2 * xi + 0.2 * rng.standard_normal((400, 5))
    >>> model = orim.fit(b[:200], xi[:200], rank=5)
    >>> print(f"{orim.evaluate(model, b[200:], xi[200:])['rmse']:.1f}")
    0.1
    """
    model, pairs = matched(model, observations, solutions)
    rho, errors, error_energy, solution_energy = as_measure(p, measure), [], 0.0, 0.0
    for block in _blocks(pairs):
        differences = residuals(model, block)
        errors.append(rho(differences))
        error_energy += energy(differences)
        solution_energy += energy(block.solutions)
    error, size = math.sqrt(error_energy), math.sqrt(solution_energy)
    return statistics(np.concatenate(errors)) | {
        "rmse": error / math.sqrt(pairs.solutions.size),
        "relative_error": error / size if size else np.nan,
    }


def statistics(errors: Array) -> dict[str, float]:
    """The mean with its 95% Student interval (NaN for one sample), quartiles and maximum."""
    count, mean, half = len(errors), float(np.mean(errors)), np.nan
    if count > 1:
        standard_error = np.std(errors, ddof=1) / np.sqrt(count)
        half = scipy.special.stdtrit(count - 1, 0.975) * standard_error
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
    """Measure the mean error of every truncation of a model, in one pass over the pairs.

    Parameters
    ----------
    model : Model
        A fitted model.
    observations : array_like of shape (K, ...)
        The K observed samples b. For a model of `fit_filter`, one recording counts as one sample.
    solutions : array_like of shape (K, ...)
        The K true samples ξ, in the same order.
    p : float, default 2
        The error is measured by ρ(e) = (1/p)‖e‖ₚᵖ, for p ≥ 1.
    measure : Measure, optional
        Another error measure ρ in place of `p`, such as ``huber(0.1)``.

    Returns
    -------
    ndarray of shape (model.rank + 1,)
        Entry r is the mean error of the first r terms. Entry 0 is that of the baseline and the
        intercept alone, or of estimating zero if the model has neither.

    Raises
    ------
    ValueError
        If a value is not finite, or the samples do not have the model's shapes.

    Examples
    --------
    Each term recovers one of five independent values, and so lowers the error.

    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> xi = rng.standard_normal((400, 5))
    >>> b = 2 * xi + 0.2 * rng.standard_normal((400, 5))
    >>> curve = orim.error_by_rank(orim.fit(b, xi, rank=5), b, xi)
    >>> len(curve), int(curve.argmin())
    (6, 5)
    """
    total, count = np.zeros(model.rank + 1), 0
    for curves in sample_curves(model, observations, solutions, as_measure(p, measure)):
        total, count = total + curves.sum(axis=0), count + len(curves)
    return total / count


def sample_curves(
    model: Model, observations: ArrayLike, solutions: ArrayLike, rho: Measure
) -> Iterator[Array]:
    """Block by block, each sample's error at ranks 0, 1, …, `model.rank`.

    With a sample's scores h and target t, the term r of the 2-norm's ½‖Σ hᵣ xᵣ − t‖² adds

        Re conj(hᵣ) (Σ_(j<r) hⱼ xᵣᴴxⱼ + ½ hᵣ ‖xᵣ‖² − xᵣᴴt),

    which takes three matrix products for all ranks. Other measures, and samples for which the sum
    cancels too many digits, take one pass for each term.
    """
    model, pairs = matched(model, observations, solutions)
    left = in_precision(model.left, single=False)
    if rho.p != 2:
        for scores, targets in _scores_and_targets(model, pairs):
            yield _direct_curves(scores, targets, left, rho)
        return
    overlap = product(left.T, left.conj())
    earlier = np.triu(overlap, 1) + np.diag(overlap.diagonal() / 2)
    for scores, targets in _scores_and_targets(model, pairs):
        changes = (scores.conj() * (scores @ earlier - targets @ left.conj())).real
        curves = np.cumsum(np.column_stack([rho(targets), changes]), axis=1)
        cancelled = curves.min(axis=1) < CANCELLED * curves[:, 0]
        if cancelled.any():
            curves[cancelled] = _direct_curves(scores[cancelled], targets[cancelled], left, rho)
        yield curves


def _direct_curves(scores: Array, targets: Array, left: Array, rho: Measure) -> Array:
    terms, curves = np.ascontiguousarray(left.T), np.empty((len(scores), left.shape[1] + 1))
    for part in row_blocks(targets, CACHE_VALUES):
        errors = np.negative(targets[part], dtype=np.result_type(targets, scores, terms))
        curves[part, 0] = rho(errors)
        for r, term in enumerate(terms):
            errors += scores[part, r, None] * term
            curves[part, r + 1] = rho(errors)
    return curves


def _scores_and_targets(model: Model, pairs: Pairs) -> Iterator[tuple[Array, Array]]:
    """Block by block, the scores H and the targets that the low-rank part H Lᵀ should match."""
    without_terms = replace(model, left=model.left[:, :0], right=model.right[:, :0])
    has_only_terms = model.offset is None and model.baseline is None
    for block in _blocks(pairs):
        targets = block.solutions if has_only_terms else -residuals(without_terms, block)
        yield model.scores(block.observations), targets


def choose_rank(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    p: float = 2,
    *,
    measure: Measure | None = None,
) -> Model:
    """Truncate a model at the rank where its mean error on these pairs is lowest.

    This is how the paper chooses the rank of a truncated SVD, from the training pairs. The training
    error of a learned inverse only falls with its rank, so use `fit_cv` for that.

    Parameters
    ----------
    model : Model
        A fitted model.
    observations : array_like of shape (K, ...)
        The K observed samples b. For a model of `fit_filter`, one recording counts as one sample.
    solutions : array_like of shape (K, ...)
        The K true samples ξ, in the same order.
    p : float, default 2
        The error is measured by ρ(e) = (1/p)‖e‖ₚᵖ, for p ≥ 1.
    measure : Measure, optional
        Another error measure ρ in place of `p`, such as ``huber(0.1)``.

    Returns
    -------
    Model
        The truncated model, of rank 1 or more. A model of rank 0 is returned as it is.

    Raises
    ------
    ValueError
        If a value is not finite, or the samples do not have the model's shapes.
    """
    curve = error_by_rank(model, observations, solutions, p, measure=measure)
    return model.truncate(best_rank(curve)) if model.rank else model


def best_rank(curve: Array) -> int:
    """The lowest point of an `error_by_rank` curve, from rank 1."""
    return 1 + int(np.argmin(curve[1:]))


def residuals(model: Model, pairs: Pairs) -> Array:
    """The K × n residuals, which are the reconstructions minus the solutions."""
    estimates = model.apply(pairs.observations.reshape(-1, *model.observation_shape))
    estimates = estimates.reshape(len(pairs), -1)
    in_place = np.can_cast(pairs.solutions.dtype, estimates.dtype)
    return np.subtract(estimates, pairs.solutions, out=estimates if in_place else None)


def _blocks(pairs: Pairs) -> Iterator[Pairs]:
    """The pairs in double precision, a few at a time."""
    longer = max(pairs.observations, pairs.solutions, key=np.size)
    return (pairs.take(block).in_double() for block in row_blocks(longer, BLOCK_VALUES))


def matched(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> tuple[Model, Pairs]:
    """Check the pairs against the model, and return both in matching form.

    The model is resized to the samples if it is a filter. The pairs have their columns in the
    model's order, and keep their numeric type.
    """
    info = model.info
    observations = as_fitted(observations, info, "observations")
    solutions = as_fitted(solutions, info, "solutions")
    if geometry := model.geometry:
        b = with_channel_axis(np.asanyarray(observations), model.observation_shape, geometry)
        if b.ndim == len(model.observation_shape):
            # This is one recording or one frame, and so one sample.
            observations, solutions = in_same_order(observations=observations, solutions=solutions)
            b, xi = (
                numeric_array(observations, "observations"),
                numeric_array(solutions, "solutions"),
            )
            observations = with_channel_axis(b, model.observation_shape, geometry)[None]
            solutions = with_channel_axis(xi, model.solution_shape, geometry)[None]
    pairs = as_pairs(observations, solutions, weights, groups, convert=False)
    if model.accepts(pairs.layout.observation_shape):
        model = model.resized(pairs.layout.observation_shape)
    for name, found, wanted in [
        ("observations", pairs.layout.observation_shape, model.observation_shape),
        ("solutions", pairs.layout.solution_shape, model.solution_shape),
    ]:
        is_flattened = info.get("takes_flat") and found == (np.prod(wanted),)
        if found != wanted and not is_flattened:
            raise ValueError(f"{name} has samples of shape {found}, but the model's are {wanted}")
    return model, pairs
