"""What a reconstruction shows of its own difficulty, and summaries of frames of any size."""

from collections.abc import Iterator

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.geometry import Shape
from orim.core.local import is_filterable

FEATURES = 7
OF_WHOLE_SAMPLE = [1, 5]  # the features that depend on all of a sample…
FEATURE_REACH = 5  # … while the others read no further than this from their own place
LAGS = (1, 4)
SUMMARIES = 2 + len(LAGS)  # for each colour


def planes(samples: Array, axes: Shape | None = None) -> list[Array]:
    """A K × extent view of each channel. Taking one at a time keeps temporaries small.

    `axes` are those of a sample that are not channels. By default only an image's colours are.
    """
    if axes is None:
        in_colour = samples.ndim == 4 and is_filterable(samples.shape[1:])
        axes = tuple(range(samples.ndim - 1 - in_colour))
    moved = np.moveaxis(samples, [1 + axis for axis in axes], range(1, 1 + len(axes)))
    return [moved[..., *channel] for channel in np.ndindex(moved.shape[1 + len(axes) :])]


def features(plane: Array) -> Iterator[Array]:
    """Non-negative maps that errors tend to follow, for one colour of K estimates.

    They are 1; a sample's mean size; a value's size; the slope over 5 values and over 3; that
    slope's excess over twice its mean; and the curvature nearby. Each broadcasts to the plane.
    Saved models rely on these definitions.
    """
    axes = tuple(range(1, plane.ndim))
    yield np.ones(1, plane.real.dtype)
    yield np.abs(plane).mean(axis=axes, keepdims=True)
    yield np.abs(plane)
    yield _roughness(plane, [-1, -1, 0, 1, 1])
    slope = _roughness(plane, [-1, 0, 1])
    yield slope
    yield np.maximum(slope - 2 * slope.mean(axis=axes, keepdims=True), 0)
    yield np.abs(scipy.ndimage.uniform_filter(_roughness(plane, [1, -2, 1]), 9, axes=axes))


def scale(estimates: Array, growth: Array, axes: Shape | None = None) -> Array:
    """Σ growthᵢ · featureᵢ, for K samples. `growth` may have a row for each channel."""
    result = np.zeros(estimates.shape, estimates.real.dtype)
    totals = planes(result, axes)
    by_channel = np.broadcast_to(growth, (len(totals), FEATURES))
    for total, plane, weights in zip(totals, planes(estimates, axes), by_channel, strict=True):
        # The last features cost the most, and are not computed if they have no weight.
        for weight, feature in zip(np.trim_zeros(weights, "b"), features(plane), strict=False):
            total += weight * feature
    return result


def summary(frame: Array, axes: Shape | None = None) -> Array:
    """Each colour's mean, mean deviation, and mean absolute differences 1 and 4 pixels apart."""
    result = []
    for (plane,) in planes(frame[None], axes):
        values = plane.astype(np.result_type(plane, np.float32))
        result += [values.mean(), np.abs(values - values.mean()).mean()]
        for lag in LAGS:
            steps = (values - np.roll(values, lag, axis) for axis in range(plane.ndim))
            result.append(sum(np.abs(step).mean() for step in steps))
    return np.array(result, np.result_type(frame, float))


def _roughness(plane: Array, stencil: list[int]) -> Array:
    total = np.zeros(plane.shape, plane.real.dtype)
    for axis in range(1, plane.ndim):
        total += np.abs(scipy.ndimage.correlate1d(plane, stencil, axis))
    return total
