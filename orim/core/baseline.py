"""The baseline P of Z = P + low-rank correction: given, or a filter learned from the pairs."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from orim.core.checks import Array
from orim.core.pairs import row_blocks

NAMED = ("identity", "filter")  # what `fit` takes in place of a matrix
KINDS = ("identity", "matrix", "cosine", "periodic", "stencil")


@dataclass(frozen=True, eq=False)
class Baseline:
    """A linear map with a fast product. What `values` holds depends on `kind`.

    identity: nothing.
    matrix: P itself, n × m.
    cosine: a gain for each DCT coefficient. Exact for a symmetric blur with mirrored edges.
    periodic: a kernel of a sample's shape, convolved circularly. Exact for any wrapping blur.
    stencil: a small kernel of any form, correlated with the mirrored sample.
    """

    kind: str
    values: Array

    def apply(self, rows: Array, shape: tuple[int, ...]) -> Array:
        """P b for each row of a K × m array, whose samples have the given shape."""
        if self.kind == "identity":
            return rows
        if self.kind == "matrix":
            return rows @ self.values.T
        result = np.empty(rows.shape, np.result_type(rows, self.values))
        for block in row_blocks(rows):
            result[block] = self.filter(rows[block].reshape(-1, *shape)).reshape(-1, rows.shape[1])
        return result

    def filter(self, samples: Array) -> Array:
        axes = sample_axes(samples)
        if self.kind == "cosine":
            return fft.idctn(fft.dctn(samples, axes=axes) * self.values, axes=axes)
        if self.kind == "periodic":
            return _convolve(samples, self.values, samples.shape[1:])
        padded = mirror(samples, self.values.shape)
        sizes = tuple(fft.next_fast_len(size, real=True) for size in padded.shape[1:])
        inside = map(slice, np.subtract(self.values.shape, 1), padded.shape[1:])
        return _convolve(padded, np.flip(self.values), sizes)[:, *inside]


def _convolve(samples: Array, kernel: Array, sizes: tuple[int, ...]) -> Array:
    real = np.isrealobj(samples) and np.isrealobj(kernel)
    forward, back = (fft.rfftn, fft.irfftn) if real else (fft.fftn, fft.ifftn)
    axes = sample_axes(samples)
    return back(forward(samples, sizes, axes) * forward(kernel, sizes), sizes, axes)


def mirror(samples: Array, taps: tuple[int, ...]) -> Array:
    return np.pad(samples, [(0, 0), *((size // 2, size // 2) for size in taps)], "symmetric")


def sample_axes(samples: Array) -> tuple[int, ...]:
    return tuple(range(1, samples.ndim))
