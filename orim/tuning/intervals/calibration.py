"""Error bars for a finished model, from pairs that it was not trained on."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from orim.core.checks import Array
from orim.core.error_bars import ErrorBars
from orim.core.model import Model
from orim.core.pairs import Pairs
from orim.learn.evaluation import matched, residuals
from orim.tuning.intervals.adaptive import adaptive_error_bars, frame_error_bars
from orim.tuning.intervals.channels import calibrated_channels
from orim.tuning.intervals.fixed import measure_error_bars
from orim.tuning.intervals.quantiles import representatives


def calibrate(
    model: Model,
    observations: ArrayLike,
    solutions: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Model:
    """Give a model error bars, measured on pairs that it was not trained on.

    If the model's intervals already widen and narrow with the reconstruction, the new ones do too.

    Parameters
    ----------
    model : Model
        A fitted model.
    observations : array_like of shape (K, ...)
        The K observed samples b. For a model of `fit_filter`, one recording counts as one sample.
    solutions : array_like of shape (K, ...)
        The K true samples ξ, in the same order.
    weights : array_like of shape (K,), optional
        A non-negative weight for each pair.
    groups : array_like of shape (K,), optional
        A name or number for each pair, which the replicates of a specimen share.

    Returns
    -------
    Model
        A model with the same reconstructions, and with new error bars for `Model.interval` and
        `Model.is_unusual`.

    Raises
    ------
    ValueError
        If there are too few pairs, or the samples do not have the model's shapes.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> xi = rng.standard_normal((400, 5))
    >>> b = 2 * xi + 0.2 * rng.standard_normal((400, 5))
    >>> model = orim.calibrate(orim.fit(b[:200], xi[:200], rank=5), b[200:], xi[200:])
    >>> lower, upper = model.interval(b[0])
    >>> lower.shape
    (5,)
    """
    sized, pairs = matched(model, observations, solutions, weights, groups)
    # A filter's error bars serve any length, and one recording is enough to measure them.
    if model.geometry:
        bars = calibrated_channels(model.geometry, sized, pairs)
        return replace(model, error_bars=replace(bars, frame_shape=model.observation_shape))
    if sized is not model:
        raise ValueError(f"calibrate needs samples of the model's shape {model.observation_shape}")
    if len(pairs) < 2:
        raise ValueError("calibrate needs at least 2 pairs, got 1")
    return replace(model, error_bars=error_bars_like(model, model, pairs))


def error_bars_like(pattern: Model, model: Model, pairs: Pairs) -> ErrorBars:
    """Error bars of the kind that `pattern` has, from the errors of `model` on the pairs."""
    old, shape = pattern.error_bars, model.solution_shape
    if pattern.geometry:
        return calibrated_channels(pattern.geometry, model, pairs)
    if old and old.frame_shape:

        def frames(k: int) -> tuple[Array, Array, Array]:
            one = pairs.take(slice(k, k + 1)).in_double()
            b, xi = one.observations.reshape(shape), one.solutions.reshape(shape)
            return b, model.apply(b), xi

        drawn = representatives(pairs.shares)
        return frame_error_bars(map(frames, drawn), len(drawn))
    pairs = pairs.in_double()
    b, errors = pairs.observations, residuals(model, pairs)
    if old and old.growth is not None:
        estimates = pairs.solutions + errors
        return adaptive_error_bars(b, estimates, errors, shape, pairs.weights, pairs.groups)
    return measure_error_bars(b, errors, pairs.weights, pairs.groups)
