"""What a reconstruction shows of its own difficulty, and summaries of frames of any size."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from orim.core.checks import Array
from orim.core.local import colours, extent

FEATURES = 7
LAGS = (1, 4)
SUMMARIES = 2 + len(LAGS)  # for each colour


def features(estimates: Array) -> Iterator[Array]:
    """Non-negative maps that errors tend to follow. Each broadcasts to the K samples' shape.

    They are 1; a sample's mean size; a value's size; the slope over 5 values and over 3; that
    slope's excess over twice its mean; and the curvature nearby. Each is in the estimates' unit.
    Saved models rely on these definitions.
    """
    whole = tuple(range(1, estimates.ndim))
    axes = whole[: len(extent(estimates.shape[1:]))]
    yield np.ones(1, estimates.real.dtype)
    yield np.abs(estimates).mean(axis=whole, keepdims=True)
    yield np.abs(estimates)
    yield _roughness(estimates, [-1, -1, 0, 1, 1], axes)
    slope = _roughness(estimates, [-1, 0, 1], axes)
    yield slope
    yield np.maximum(slope - 2 * slope.mean(axis=whole, keepdims=True), 0)
    yield np.abs(ndimage.uniform_filter(_roughness(estimates, [1, -2, 1], axes), 9, axes=axes))


def scale(estimates: Array, growth: Array) -> Array:
    """Σ growthᵢ · featureᵢ, for K samples."""
    total = np.zeros(estimates.shape, estimates.real.dtype)
    for weight, feature in zip(growth, features(estimates), strict=True):
        total += weight * feature
    return total


def summary(frame: Array) -> Array:
    """Each colour's mean, mean deviation, and mean absolute differences 1 and 4 pixels apart."""
    sizes, result = extent(frame.shape), []
    for plane in np.moveaxis(frame.reshape(*sizes, colours(frame.shape)), -1, 0):
        values = plane.astype(np.result_type(plane, np.float32))
        result += [values.mean(), np.abs(values - values.mean()).mean()]
        for lag in LAGS:
            steps = (values - np.roll(values, lag, axis) for axis in range(len(sizes)))
            result.append(sum(np.abs(step).mean() for step in steps))
    return np.array(result, np.result_type(frame, float))


def _roughness(estimates: Array, stencil: list[int], axes: tuple[int, ...]) -> Array:
    total = np.zeros(estimates.shape, estimates.real.dtype)
    for axis in axes:
        total += np.abs(ndimage.correlate1d(estimates, stencil, axis))
    return total
