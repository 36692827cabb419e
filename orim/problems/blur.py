"""Gaussian blur of signals and images."""

from __future__ import annotations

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
    """Convolution with a Gaussian, for signals or images. It is the forward operator A.

    The kernel is separable, so for images A is a Kronecker product, which is not formed.

    Parameters
    ----------
    shape : tuple of int
        The shape of one sample: (length,) or (height, width).
    sigma : float
        The Gaussian's standard deviation, in pixels.
    boundary : {"reflexive", "zero", "periodic"}, default "reflexive"
        What lies beyond the edge: the sample's mirror image, zeros, or its opposite side.

    Examples
    --------
    >>> import numpy as np
    >>> from orim.problems import Blur
    >>> Blur((5,), sigma=1).apply(np.array([0, 0, 1, 0, 0])).round(2)
    array([0.06, 0.24, 0.4 , 0.24, 0.06])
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
        """Blur one sample, or a stack of them.

        Parameters
        ----------
        samples : ndarray of shape `shape` or (K, ...)
            The true samples ξ.

        Returns
        -------
        ndarray
            The blurred samples A ξ, in the same shape.
        """
        if len(self.shape) == 1:
            return samples @ self._axes[0].T
        stack = samples.reshape(-1, *self.shape)
        result = np.empty(stack.shape)
        for block in row_blocks(stack, CACHE_VALUES):
            np.matmul(self._axes[0] @ stack[block], self._axes[1].T, out=result[block])
        return result.reshape(samples.shape)

    def matrix(self) -> Array:
        """Form A as a dense matrix.

        Returns
        -------
        ndarray of shape (n, n)
            The matrix that blurs a flattened sample of n values.
        """
        return np.kron(*self._axes) if len(self.shape) == 2 else self._axes[0]

    def eigen(self) -> tuple[Array, list[Array]]:
        """Compute the eigenvalues and eigenvectors of A, which is symmetric.

        Returns
        -------
        values : ndarray of shape `shape`
            The eigenvalues. For images, entry (i, j) belongs to the outer product of eigenvector i
            of the first axis and eigenvector j of the second.
        bases : list of ndarray
            For each axis, a square matrix with the eigenvectors as columns. With reflexive
            boundaries they are the basis of the discrete cosine transform.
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
        """Find the eigenvalues of largest magnitude. Equal ones always come in the same order.

        Parameters
        ----------
        values : ndarray
            The eigenvalues, as `eigen` gives them.
        rank : int
            How many to find.

        Returns
        -------
        tuple of ndarray of shape (rank,)
            Their indices along each axis of `values`, from the largest down.
        """
        order = np.argsort(-np.abs(values), axis=None, kind="stable")[:rank]
        return np.unravel_index(order, values.shape)

    def svd(self, rank: int) -> tuple[Array, Array, Array]:
        """Compute the leading singular triplets of A, without forming it.

        Parameters
        ----------
        rank : int
            How many triplets to compute.

        Returns
        -------
        u : ndarray of shape (n, rank)
            The left singular vectors.
        sigma : ndarray of shape (rank,)
            The singular values, from the largest down.
        v : ndarray of shape (n, rank)
            The right singular vectors.
        """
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
    """A lens-like blur of square images, which grows wider and dimmer towards the corners.

    The boundaries are reflexive.

    Parameters
    ----------
    size : int
        The number of pixels along a side.
    sigma : (float, float), default (0.7, 3.0)
        The Gaussian's standard deviation in pixels, at the centre and at the corners. It grows
        linearly with the distance from the centre.
    gain : (float, float), default (0.6, 1.0)
        The brightness at the corners and at the centre. It falls quadratically with that distance.
    """

    size: int
    sigma: Sequence[float] = (0.7, 3.0)
    gain: Sequence[float] = (0.6, 1.0)

    def fields(self) -> tuple[Array, Array]:
        """Compute the blur's width and gain at each pixel.

        Returns
        -------
        sigma : ndarray of shape (size, size)
            The standard deviation, in pixels.
        gain : ndarray of shape (size, size)
            The factor on the brightness.
        """
        (narrow, wide), (dim, bright) = interval(self.sigma, "sigma"), interval(self.gain, "gain")
        number(narrow, "sigma", 0, strict=True)
        axis = np.linspace(-1, 1, integer(self.size, "size", 1))
        radius = np.hypot(axis[:, None], axis) / math.sqrt(2)
        return narrow + (wide - narrow) * radius, bright - (bright - dim) * radius**2

    def matrix(self) -> Array:
        """Form A as a dense matrix.

        Returns
        -------
        ndarray of shape (size², size²)
            The matrix that blurs a flattened image.
        """
        sigma, gain = (field.ravel() for field in self.fields())
        rows, columns = (
            _kernels(self.size, centres, sigma, "reflexive")
            for centres in np.divmod(np.arange(sigma.size), self.size)
        )
        return np.einsum("k,ki,kj->kij", gain, rows, columns).reshape(sigma.size, -1)

    def apply(self, samples: Array) -> Array:
        """Blur one image, or a stack of them. Each call forms the dense matrix.

        Parameters
        ----------
        samples : ndarray of shape (size, size) or (K, size, size)
            The true images ξ.

        Returns
        -------
        ndarray
            The blurred images A ξ, in the same shape.
        """
        return (samples.reshape(-1, self.size**2) @ self.matrix().T).reshape(samples.shape)


def _kernels(size: int, centres: Array, sigmas: Array, boundary: str) -> Array:
    """One row of `size` weights for each centre: a unit-sum Gaussian, folded at the boundary."""
    reach = math.ceil(9 * sigmas.max())  # Beyond 9σ, the Gaussian is smaller than rounding errors.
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
