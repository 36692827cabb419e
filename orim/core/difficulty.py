"""Features that predict where a reconstruction's errors are large, and summaries of frames.

The features scale the widths of intervals. The summaries let `is_unusual` compare frames of any
size.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.geometry import Shape
from orim.core.local import is_filterable

FEATURES = 7
OF_WHOLE_SAMPLE = [1, 5]  # the features that depend on a mean over the whole sample
FEATURE_REACH = 5  # The other features read values at most this far from their own position.
LAGS = (1, 4)
SUMMARIES = 2 + len(LAGS)  # the number of values in `summary` for each colour


def planes(samples: Array, axes: Shape | None = None) -> list[Array]:
    """Split K samples into one K × extent view for each channel.

    Working on one channel at a time keeps temporary arrays small. `axes` lists the axes of a sample
    that are not channels. By default, only the colours of an image count as channels.
    """
    if axes is None:
        in_colour = samples.ndim == 4 and is_filterable(samples.shape[1:])
        axes = tuple(range(samples.ndim - 1 - in_colour))
    moved = np.moveaxis(samples, [1 + axis for axis in axes], range(1, 1 + len(axes)))
    return [moved[..., *channel] for channel in np.ndindex(moved.shape[1 + len(axes) :])]


def features(plane: Array) -> Iterator[Array]:
    """Yield seven non-negative maps that errors tend to follow, for one channel of K estimates.

    In order, they are the constant 1, the sample's mean magnitude, each value's magnitude, the
    slope over 5 values, the slope over 3 values, that slope's excess over twice its mean, and the
    curvature averaged over a neighbourhood. Each broadcasts to the plane. Saved models rely on
    these definitions.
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
    """The factor on each interval's width, Σ growthᵢ · featureᵢ, for K samples.

    `growth` may have a row for each channel.
    """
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
    """The magnitude of the correlation with `stencil`, summed over the axes of a sample."""
    total = np.zeros(plane.shape, plane.real.dtype)
    for axis in range(1, plane.ndim):
        total += np.abs(scipy.ndimage.correlate1d(plane, stencil, axis))
    return total
