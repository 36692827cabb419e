"""A model of `fit_filter` as plain impulse responses."""

import math

import numpy as np

from orim.core.checks import Array
from orim.core.geometry import Shape
from orim.core.model import Model


def impulse_responses(model: Model) -> tuple[Array, Shape, Array]:
    """Return the D × C × taps responses, their latency along each axis, and D × phases offsets.

    The taps are in the order of convolution, on the solutions' grid. If that is finer, the
    observations are first filled up with zeros. Away from the ends, a solution is then the sum of
    the convolutions, read from the latency on, plus the offset of its phase.
    """
    baseline, geometry = model.baseline, model.geometry
    assert baseline is not None
    assert baseline.offsets is not None
    assert geometry is not None
    count, outputs = len(geometry.factors), math.prod(geometry.solution_channels)
    kernels, axes = baseline.values[(0,) * count], tuple(range(-count, 0))
    offsets = baseline.offsets.ravel() - kernels.sum(axis=axes) @ baseline.center
    lasts = np.add(geometry.delay, np.array(kernels.shape[2:]) // 2)
    kernels = np.flip(kernels, axes)
    # A kernel of even length is stored with a zero beyond its last lag, which would add latency.
    used = np.argwhere(kernels.any(axis=(0, 1)))
    unused = used.min(axis=0) if len(used) else 0 * lasts
    kernels, lasts = kernels[..., *(slice(each, None) for each in unused)], lasts - unused
    kernels = np.pad(kernels, [(0, 0), (0, 0), *((max(-last, 0), 0) for last in lasts)])
    # There is a kernel for each phase of a finer grid. Their taps are interleaved.
    by_phase = kernels.reshape(*geometry.factors, outputs, *kernels.shape[1:])
    by_phase = np.moveaxis(by_phase, range(count), range(3, 3 + 2 * count, 2))
    sizes = np.multiply(kernels.shape[2:], geometry.factors)
    return (
        by_phase.reshape(outputs, kernels.shape[1], *sizes),
        tuple((np.maximum(lasts, 0) * geometry.factors).tolist()),
        np.moveaxis(offsets.reshape(*geometry.factors, outputs), -1, 0),
    )


def channel_names(model: Model, role: str, count: int) -> list[str]:
    """Return the labels of one side's values, or their numbers if the model has no labels."""
    labels = model.info.get(f"{role}_labels") or []
    numbered = [f"{role[:-1]} {i + 1}" for i in range(count)] if count > 1 else [role[:-1]]
    return list(labels) if len(labels) == count else numbered
