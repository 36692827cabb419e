"""The baseline P of Z = P + low-rank correction, and its fast products."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from orim.core.checks import Array, for_model, in_precision
from orim.core.geometry import Geometry, channels_last
from orim.core.local import BAND_VALUES, add_filtered, blended, transforms
from orim.core.margins import extended
from orim.core.pairs import CACHE_VALUES, row_blocks

NAMED = ("identity", "filter", "local")  # what `fit` takes in place of a matrix
FILTERS = ("cosine", "periodic", "stencil", "local")


@dataclass(frozen=True, eq=False)
class Baseline:
    """A linear map with a fast product. What `values` holds depends on `kind`.

    identity: nothing.
    diagonal: a gain for each value.
    matrix: P itself, n × m.
    cosine: a gain for each DCT coefficient. Exact for a symmetric blur with mirrored edges.
    periodic: a kernel of a sample's shape, convolved circularly. Exact for any wrapping blur.
    stencil: a small kernel of any form, correlated with the mirrored sample.
    local: such kernels on a grid of nodes, and from each channel to each. It may add smooth
        `offsets`. See `orim.core.local`.

    A local filter takes samples as `Geometry.of_frame` describes them, unless it has a `geometry`
    of its own. It then has one node, and subtracts `center` from each channel before it filters.
    If it has `predictors`, it continues the samples past their ends in place of mirroring them.
    """

    kind: str
    values: Array
    offsets: Array | None = None
    geometry: Geometry | None = None
    center: Array | None = None
    predictors: Array | None = None

    @property
    def is_shift_invariant(self) -> bool:
        """Whether it is a filter that acts alike everywhere."""
        if self.kind == "local":
            axes = (self.values.ndim - 2) // 2  # the kernels are nodes × C × C × taps
            return max(self.values.shape[:axes]) == 1
        return self.kind in FILTERS

    @property
    def reach(self) -> int:
        """How many values on either side a filter with a geometry may read, along its last axis.

        If a part of a sample is filtered with this margin, its result equals that of the whole
        sample.
        """
        delay = abs(self.geometry.delay[-1]) if self.geometry else 0
        order = 0 if self.predictors is None else self.predictors.shape[-1]
        return max(self.values.shape[-1] // 2 + delay, order)

    def apply(self, rows: Array, shape: tuple[int, ...]) -> Array:
        """P b for each row of a K × m array, whose samples have the given shape."""
        if self.kind == "identity":
            return rows
        if self.kind == "diagonal":
            return rows * self.values
        if self.kind == "matrix":
            return rows @ self.values.T
        if self.kind in ("stencil", "local"):
            geometry = self.geometry or Geometry.of_frame(shape)
            samples = channels_last(rows.reshape(-1, *shape), geometry.observation_axes)
            solutions = geometry.to_solutions(self._by_kernels(samples, geometry.delay))
            return solutions.reshape(len(rows), math.prod(solutions.shape[1:]))
        return self._by_transform(rows.reshape(-1, *shape)).reshape(rows.shape)

    def in_precision(self, *, single: bool) -> "Baseline":
        offsets = None if self.offsets is None else in_precision(self.offsets, single=single)
        return replace(self, values=for_model(self.values, single=single), offsets=offsets)

    def resized(self, shape: tuple[int, ...]) -> "Baseline":
        """The same shift-invariant filter, for samples of another size."""
        values = self.values
        for axis, size in enumerate(shape):
            if self.kind == "cosine":
                values = _resampled_gains(values, size, axis)
            elif self.kind == "periodic":
                values = _wrap(values, size, axis)
        return replace(self, values=values)

    def _by_kernels(self, samples: Array, delay: tuple[int, ...]) -> Array:
        """Apply a stencil or a local filter, from K × extent × C samples to K × extent × D."""
        count, *sizes, _ = samples.shape
        kernels = self.values
        if self.kind == "stencil":
            kernels = np.expand_dims(kernels, tuple(range(len(sizes) + 2)))
        taps, dtype = kernels.shape[-len(sizes) :], np.result_type(samples, kernels)
        margins = [(n // 2 - lag, n // 2 + lag) for n, lag in zip(taps, delay, strict=True)]
        result = np.zeros((count, *sizes, kernels.shape[len(sizes)]), dtype)
        for block in row_blocks(samples, BAND_VALUES):
            part = samples[block]
            if self.center is not None:
                part = np.subtract(part, self.center, dtype=dtype)
            add_filtered(result[block], extended(part, margins, self.predictors), kernels)
        if self.offsets is not None:
            result += blended(self.offsets, sizes)
        return result

    def _by_transform(self, samples: Array) -> Array:
        """Apply a cosine or periodic filter, by scaling each coefficient of its transform."""
        axes, shape = tuple(range(1, samples.ndim)), samples.shape[1:]
        result = np.empty(samples.shape, np.result_type(samples, self.values))
        if self.kind == "cosine":
            forward, back, gains = scipy.fft.dctn, scipy.fft.idctn, self.values
        else:
            forward, back = transforms(real=np.isrealobj(result))
            gains = forward(self.values)
        for block in row_blocks(samples, CACHE_VALUES):
            coefficients = forward(samples[block].astype(result.dtype, copy=False), axes=axes)
            coefficients *= gains
            result[block] = back(coefficients, s=shape, axes=axes, overwrite_x=True)
        return result


def _resampled_gains(gains: Array, size: int, axis: int) -> Array:
    """The gains of the same symmetric kernel, for DCTs of another size along one axis.

    Coefficient k of N has the frequency k/2N. So the gains, with one more for k = N, are the DCT-I
    of half of a kernel on a circle of 2N values.
    """
    gains = np.moveaxis(gains, axis, 0)
    half = scipy.fft.idct(np.concatenate([gains, gains[-1:]]), type=1, axis=0)
    whole = np.concatenate([half[:-1], half[:0:-1]])
    new_half = _wrap(whole, 2 * size, 0)[: size + 1]
    return np.moveaxis(scipy.fft.dct(new_half, type=1, axis=0)[:size], 0, axis)


def _wrap(kernel: Array, size: int, axis: int) -> Array:
    """Resize a circular kernel along one axis, so that each tap keeps its lag modulo `size`."""
    kernel = np.moveaxis(kernel, axis, 0)
    places, circle = np.arange(len(kernel)), len(kernel)
    result = np.zeros((size, *kernel.shape[1:]), kernel.dtype)
    # The tap opposite the centre has both a positive and a negative lag. So we average two copies
    # of the kernel, one for each of those lags.
    for is_behind in (places > circle / 2, places >= circle / 2):
        lags = np.where(is_behind, places - circle, places)
        np.add.at(result, lags % size, kernel / 2)
    return np.moveaxis(result, 0, axis)
