"""The baseline P of Z = P + low-rank correction, and its fast products."""

from dataclasses import dataclass

import numpy as np
import scipy

from orim.core.checks import Array, in_precision
from orim.core.local import colours, correlate, extent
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
    local: such kernels on a grid of nodes, and from each colour to each. It may add smooth
        `offsets`. See `orim.core.local.correlate`.
    """

    kind: str
    values: Array
    offsets: Array | None = None

    @property
    def is_shift_invariant(self) -> bool:
        """Whether it is a filter that acts alike everywhere."""
        if self.kind == "local":
            axes = (self.values.ndim - 2) // 2  # the kernels are nodes × C × C × taps
            return max(self.values.shape[:axes]) == 1
        return self.kind in FILTERS

    def apply(self, rows: Array, shape: tuple[int, ...]) -> Array:
        """P b for each row of a K × m array, whose samples have the given shape."""
        if self.kind == "identity":
            return rows
        if self.kind == "diagonal":
            return rows * self.values
        if self.kind == "matrix":
            return rows @ self.values.T
        if self.kind in ("stencil", "local"):
            sizes, kernels = extent(shape), self.values
            if self.kind == "stencil":
                kernels = np.expand_dims(kernels, tuple(range(len(sizes) + 2)))
            samples = rows.reshape(-1, *sizes, colours(shape))
            return correlate(samples, kernels, self.offsets).reshape(rows.shape)
        return self._by_transform(rows.reshape(-1, *shape)).reshape(rows.shape)

    def in_precision(self, *, single: bool) -> "Baseline":
        offsets = None if self.offsets is None else in_precision(self.offsets, single=single)
        return Baseline(self.kind, in_precision(self.values, single=single), offsets)

    def resized(self, shape: tuple[int, ...]) -> "Baseline":
        """The same shift-invariant filter, for samples of another size."""
        values = self.values
        for axis, size in enumerate(shape):
            if self.kind == "cosine":
                values = _resampled_gains(values, size, axis)
            elif self.kind == "periodic":
                values = _wrap(values, size, axis)
        return Baseline(self.kind, values, self.offsets)

    def _by_transform(self, samples: Array) -> Array:
        """A cosine or periodic filter, as a gain for each coefficient of its transform."""
        axes, shape = tuple(range(1, samples.ndim)), samples.shape[1:]
        result = np.empty(samples.shape, np.result_type(samples, self.values))
        if self.kind == "cosine":
            forward, back, gains = scipy.fft.dctn, scipy.fft.idctn, self.values
        elif np.isrealobj(result):
            forward, back, gains = scipy.fft.rfftn, scipy.fft.irfftn, scipy.fft.rfftn(self.values)
        else:
            forward, back, gains = scipy.fft.fftn, scipy.fft.ifftn, scipy.fft.fftn(self.values)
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
    """A circular kernel, laid around a circle of another size."""
    kernel = np.moveaxis(kernel, axis, 0)
    places, circle = np.arange(len(kernel)), len(kernel)
    result = np.zeros((size, *kernel.shape[1:]), kernel.dtype)
    # The tap opposite the centre belongs to both sides, so half the kernel is laid each way.
    for is_behind in (places > circle / 2, places >= circle / 2):
        lags = np.where(is_behind, places - circle, places)
        np.add.at(result, lags % size, kernel / 2)
    return np.moveaxis(result, 0, axis)
