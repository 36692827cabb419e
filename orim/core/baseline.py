"""The baseline P of Z = P + low-rank correction, and its fast products."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from orim.core.checks import Array, in_precision
from orim.core.local import colours, correlate, extent
from orim.core.pairs import row_blocks

NAMED = ("identity", "filter", "local")  # what `fit` takes in place of a matrix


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
            return max(self.values.shape[: self.values.ndim // 2 - 1]) == 1
        return self.kind in ("cosine", "periodic", "stencil")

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
        result = np.empty(rows.shape, np.result_type(rows, self.values))
        for block in row_blocks(rows):
            samples = rows[block].reshape(-1, *shape).astype(result.dtype, copy=False)
            result[block] = self._transform(samples).reshape(-1, rows.shape[1])
        return result

    def in_precision(self, *, single: bool) -> "Baseline":
        offsets = None if self.offsets is None else in_precision(self.offsets, single=single)
        return Baseline(self.kind, in_precision(self.values, single=single), offsets)

    def resized(self, shape: tuple[int, ...]) -> "Baseline":
        """The same shift-invariant filter, for samples of another size."""
        values = self.values
        if self.kind == "cosine":  # coefficient k of N has the frequency k/2N
            for axis, (old, new) in enumerate(zip(values.shape, shape, strict=True)):
                kernel = fft.idct(np.append(values, values.take([-1], axis), axis), 1, axis=axis)
                values = _wrap(kernel.take(np.r_[0:old, old:0:-1], axis), 2 * new, axis)
                values = fft.dct(values.take(range(new + 1), axis), 1, axis=axis)
                values = values.take(range(new), axis)
        elif self.kind == "periodic":
            for axis, new in enumerate(shape):
                values = _wrap(values, new, axis)
        return Baseline(self.kind, values, self.offsets)

    def _transform(self, samples: Array) -> Array:
        axes, shape = tuple(range(1, samples.ndim)), samples.shape[1:]
        if self.kind == "cosine":
            return fft.idctn(fft.dctn(samples, axes=axes) * self.values, axes=axes)
        real = np.isrealobj(samples)
        forward, back = (fft.rfftn, fft.irfftn) if real else (fft.fftn, fft.ifftn)
        return back(forward(samples, shape, axes) * forward(self.values), shape, axes)


def _wrap(kernel: Array, size: int, axis: int) -> Array:
    """A circular kernel, laid around a circle of another size."""
    kernel = np.moveaxis(kernel, axis, 0)
    places, half = np.arange(len(kernel)), len(kernel) / 2
    result = np.zeros((size, *kernel.shape[1:]), kernel.dtype)
    # The tap opposite the centre belongs to both sides.
    for lags in (places - len(kernel) * (places > half), places - len(kernel) * (places >= half)):
        np.add.at(result, lags % size, kernel / 2)
    return np.moveaxis(result, 0, axis)
