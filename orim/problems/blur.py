"""Gaussian blur of signals and images."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from orim.core.checks import Array, choice, integer, interval, number
from orim.core.pairs import CACHE_VALUES, row_blocks

BOUNDARIES = ("zero", "reflexive", "periodic")


@dataclass(frozen=True)
class Blur:
    """Convolution with a Gaussian of standard deviation `sigma` pixels, on 1D or 2D samples.

    The kernel is separable, so A is a Kronecker product and is never formed for images.
    """

    shape: tuple[int, ...]
    sigma: float
    boundary: str = "reflexive"

    def __post_init__(self) -> None:
        if len([integer(size, "shape", 1) for size in self.shape]) not in (1, 2):
            raise ValueError(f"shape must have one or two axes, got {self.shape}")
        number(self.sigma, "sigma", 0, strict=True)
        choice(self.boundary, "boundary", BOUNDARIES)

    def apply(self, samples: Array) -> Array:
        """A ξ, for one sample or a stack."""
        if len(self.shape) == 1:
            return samples @ self._axes[0].T
        stack = samples.reshape(-1, *self.shape)
        result = np.empty(stack.shape)
        for block in row_blocks(stack, CACHE_VALUES):
            np.matmul(self._axes[0] @ stack[block], self._axes[1].T, out=result[block])
        return result.reshape(samples.shape)

    def matrix(self) -> Array:
        """A itself, for flattened samples."""
        return np.kron(*self._axes) if len(self.shape) == 2 else self._axes[0]

    def eigen(self) -> tuple[Array, list[Array]]:
        """A's eigenvalues, in a sample's shape, and each axis's eigenvectors as columns.

        A is symmetric. With reflexive boundaries the eigenvectors are the DCT basis.
        """
        values, bases = np.ones(()), []
        for matrix in self._axes:
            if self.boundary == "reflexive":
                basis = scipy.fft.idct(np.eye(len(matrix)), axis=0, norm="ortho")
            else:
                basis = np.linalg.eigh(matrix).eigenvectors
            values = np.multiply.outer(values, np.sum(basis * (matrix @ basis), axis=0))
            bases.append(basis)
        return values, bases

    @staticmethod
    def leading(values: Array, rank: int) -> tuple[Array, ...]:
        """The indices of the largest eigenvalues. Equal ones come in pairs, in one order."""
        order = np.argsort(-np.abs(values), axis=None, kind="stable")[:rank]
        return np.unravel_index(order, values.shape)

    def svd(self, rank: int) -> tuple[Array, Array, Array]:
        """The leading U, σ and V."""
        values, bases = self.eigen()
        indices = self.leading(values, rank)
        v = bases[0][:, indices[0]]
        if len(bases) == 2:
            v = (v[:, None] * bases[1][:, indices[1]]).reshape(-1, v.shape[1])
        return v * np.sign(values[indices]), np.abs(values[indices]), v

    @cached_property
    def _axes(self) -> list[Array]:
        return [
            _kernels(n, np.arange(n), np.full(n, self.sigma), self.boundary) for n in self.shape
        ]


@dataclass(frozen=True)
class VaryingBlur:
    """A lens-like blur of square images, with reflexive boundaries.

    From the centre to the corners, the Gaussian's standard deviation grows linearly over the range
    `sigma`, and the gain falls quadratically from the top of the range `gain` to its bottom.
    """

    size: int
    sigma: Sequence[float] = (0.7, 3.0)
    gain: Sequence[float] = (0.6, 1.0)

    def fields(self) -> tuple[Array, Array]:
        """The standard deviation and the gain at each pixel."""
        (narrow, wide), (dim, bright) = interval(self.sigma, "sigma"), interval(self.gain, "gain")
        number(narrow, "sigma", 0, strict=True)
        axis = np.linspace(-1, 1, integer(self.size, "size", 1))
        radius = np.hypot(axis[:, None], axis) / math.sqrt(2)
        return narrow + (wide - narrow) * radius, bright - (bright - dim) * radius**2

    def matrix(self) -> Array:
        """A, dense: size² × size²."""
        sigma, gain = (field.ravel() for field in self.fields())
        rows, columns = (
            _kernels(self.size, centres, sigma, "reflexive")
            for centres in np.divmod(np.arange(sigma.size), self.size)
        )
        return np.einsum("k,ki,kj->kij", gain, rows, columns).reshape(sigma.size, -1)

    def apply(self, samples: Array) -> Array:
        """A ξ, for one image or a stack."""
        return (samples.reshape(-1, self.size**2) @ self.matrix().T).reshape(samples.shape)


def _kernels(size: int, centres: Array, sigmas: Array, boundary: str) -> Array:
    """One row of `size` weights for each centre: a unit-sum Gaussian, folded at the boundary."""
    reach = math.ceil(9 * sigmas.max())  # beyond this the kernel is below rounding
    offsets = np.arange(-reach, reach + 1)
    weights = np.exp(-0.5 * (offsets / sigmas[:, None]) ** 2)
    weights /= weights.sum(axis=1, keepdims=True)
    places = centres[:, None] + offsets
    if boundary == "zero":
        weights *= (places >= 0) & (places < size)
    elif boundary == "reflexive":
        places = np.minimum(places % (2 * size), (-1 - places) % (2 * size))
    matrix = np.zeros((len(centres), size))
    np.add.at(matrix, (np.arange(len(centres))[:, None], places % size), weights)
    return matrix
