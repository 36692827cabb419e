"""The normal equations of a shift-invariant kernel, from covariances that the FFT computes.

A line u of the observations gives the equations Σⱼ h[j] u[t + j] = ξ[t], for t from 0 to V − 1.
Their matrix X is never formed. Its Gram matrix G = XᴴX follows from its first row and from the
line's two ends, because a step down a diagonal drops one product and adds another:

    G[i + 1, j + 1] = G[i, j] − conj(u[i]) u[j] + conj(u[V + i]) u[V + j].

That is exact, so no padding is taken for data. With channels, each entry is a block. Kernels have
the shape … × channels × taps.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from orim.core.checks import Array
from orim.core.local import transforms

# Long lines are cut into segments of about this many values or more. Much shorter FFTs would cost
# more in overhead than they save.
SHORTEST_TRANSFORM = 256
Product = Callable[[Array], Array]


@dataclass(frozen=True)
class Covariances:
    """The sums that make up the normal equations, for C channels, L taps and O outputs."""

    count: int  # the number of equations
    first_row: Array  # C × C × L: the first block row of G
    cross: Array  # O × C × L: Xᴴξ
    totals: Array  # C × L: Xᴴ1
    xi_totals: Array  # O: the sum of each output's solutions
    xi_squares: Array  # O: the sum of their squares
    heads: Array  # P × C × (L − 1): the first values of each of the P lines
    tails: Array  # P × C × (L − 1): their last values

    @classmethod
    def of(cls, u: Array, xi: Array) -> Self:
        """Sum over P lines, whose observations are P × C × (V + L − 1) and solutions P × O × V."""
        (lines, channels, _), length = u.shape, xi.shape[-1]
        u = u.astype(np.result_type(u, xi), copy=False)
        sums = _correlations([u[..., :length], xi, np.ones((lines, 1, length))], u)
        first_row, cross, totals = sums[:channels], sums[channels:-1].conj(), sums[-1].conj()
        of_xi = xi.sum(axis=(0, 2)), np.einsum("pot,pot->o", xi.conj(), xi).real
        heads, tails = u[..., : u.shape[-1] - length].copy(), u[..., length:].copy()
        return cls(lines * length, first_row, cross, totals, *of_xi, heads, tails)

    @classmethod
    def empty(cls, outputs: int, channels: int, taps: int, dtype: type) -> Self:
        """The sums over no equations."""
        return cls.of(np.zeros((0, channels, taps), dtype), np.zeros((0, outputs, 1), dtype))

    def __add__(self, other: Self) -> Self:
        """The sums over the equations of both."""
        *sums, _, _ = (
            (getattr(self, each.name), getattr(other, each.name)) for each in fields(self)
        )
        heads, tails = other.heads, self.tails
        if len(heads) and len(tails) and np.array_equal(heads[0], tails[-1]):
            # The second line continues the first, so the two ends at the join cancel.
            heads, tails = heads[1:], tails[:-1]
        ends = np.concatenate([self.heads, heads]), np.concatenate([tails, other.tails])
        values: list[Any] = [*(own + others for own, others in sums), *ends]
        return type(self)(*values)

    @property
    def means(self) -> Array:
        """Each channel's mean."""
        return self.totals[:, 0].conj() / max(self.count, 1)

    @property
    def variances(self) -> Array:
        """Each channel's variance over the whole lines, their last values included."""
        count = max(self.count + len(self.tails) * self.tails.shape[-1], 1)
        squares = self.first_row[..., 0].diagonal().real + (np.abs(self.tails) ** 2).sum((0, 2))
        sums = self.totals[:, 0].conj() + self.tails.sum((0, 2))
        return np.maximum(squares / count - np.abs(sums / count) ** 2, 0)

    def gram(self) -> Array:
        """G as a dense matrix."""
        channels, _, taps = self.first_row.shape
        gram = np.empty((channels, taps, channels, taps), self.first_row.dtype)
        if taps > 1:
            tails, heads = (x.reshape(-1, channels * (taps - 1)) for x in (self.tails, self.heads))
            steps = tails.conj().T @ tails
            steps -= heads.conj().T @ heads
            gram[:, 1:, :, 1:] = steps.reshape(channels, taps - 1, channels, taps - 1)
        gram[:, :, :, 0] = self.first_row.conj().transpose(1, 2, 0)
        gram[:, 0] = self.first_row
        for i in range(1, taps):
            gram[:, i, :, 1:] += gram[:, i - 1, :, :-1]
        return gram.reshape(channels * taps, -1)

    def product(self) -> Product:
        """The function h ↦ G h. It needs no matrix, so the kernel may have thousands of taps."""
        taps, (forward, back) = self.first_row.shape[-1], self.transforms()
        toeplitz = self._spectrum(self.first_row)
        ends = forward(np.concatenate([self.tails, self.heads]).conj())
        reversed_ends = ends.conj()
        signs = np.repeat([1, -1], len(self.heads))[:, None]

        def times(kernels: Array) -> Array:
            spectra = forward(kernels)
            at_ends = back(np.einsum("pcf,...cf->...pf", reversed_ends, spectra)) * signs
            at_ends[..., 0] = 0
            result = np.einsum("cef,...ef->...cf", toeplitz, spectra)
            result += np.einsum("pcf,...pf->...cf", ends, forward(at_ends[..., :taps]))
            return back(result)

        return times

    def spectrum(self) -> Array:
        """The observations' smoothed spectrum, as frequencies × C × C.

        It approximates the spectrum of G, and so serves as a preconditioner.
        """
        taps, (forward, back) = self.first_row.shape[-1], self.transforms()
        tails = forward(self.tails)
        # Adding the products within the tails turns the first row into an autocovariance, whose
        # spectrum cannot be negative.
        covariances = self.first_row + back(np.einsum("pcf,pef->cef", tails.conj(), tails))
        taper = scipy.signal.windows.parzen(2 * taps - 1)[taps - 1 :]
        return np.moveaxis(self._spectrum(covariances * taper), -1, 0)

    def offsets(self, kernels: Array) -> Array:
        """The least-squares offset for each kernel. The result has the shape … × O."""
        return (self.xi_totals - _inner(self.totals, kernels)) / max(self.count, 1)

    def squared_errors(self, kernels: Array, offsets: Array, product: Product) -> Array:
        """‖X h + offset − ξ‖² for … × O kernels h, given the product with G."""
        sums = 2 * (_inner(self.totals, kernels) - self.xi_totals) + self.count * offsets
        errors = _inner(kernels, product(kernels) - 2 * self.cross) + offsets.conj() * sums
        return np.maximum(errors.real + self.xi_squares, 0)

    def transforms(self) -> tuple[Product, Product]:
        """Return a forward and an inverse FFT along the last axis.

        They are long enough that positive and negative lags do not overlap. The inverse keeps only
        the first L values.
        """
        taps, real = self.first_row.shape[-1], np.isrealobj(self.first_row)
        size, (forward, back) = scipy.fft.next_fast_len(2 * taps, real), transforms(real=real)
        return lambda x: forward(x, [size], [-1]), lambda x: back(x, [size], [-1])[..., :taps]

    def _spectrum(self, first_row: Array) -> Array:
        """The C × C × frequencies spectrum of the Hermitian Toeplitz blocks with this first row."""
        lower = self.transforms()[0](first_row.conj().swapaxes(0, 1))
        return lower + lower.conj().swapaxes(0, 1) - first_row[..., :1]


def _inner(left: Array, right: Array) -> Array:
    return np.einsum("...cl,...cl->...", left.conj(), right)


def _correlations(lefts: list[Array], right: Array) -> Array:
    """Σ conj(left[p, a, t]) right[p, c, t + j] over p and t, as an array A × C × lags.

    The channels a are those of all the `lefts`. Long lines are cut into segments, whose spectra are
    summed before the one inverse transform.
    """
    length, real = lefts[0].shape[-1], np.isrealobj(right)
    taps, (forward, back) = right.shape[-1] - length + 1, transforms(real=real)
    segments = math.ceil(length / max(4 * taps, SHORTEST_TRANSFORM))
    step = math.ceil(length / segments)
    size = scipy.fft.next_fast_len(step + taps - 1, real)

    def spectra(lines: Array, width: int) -> Array:
        """The FFT of each segment of each line, as frequencies × channels × segments."""
        padded = np.zeros((*lines.shape[:2], (segments - 1) * step + width), right.dtype)
        padded[..., : lines.shape[-1]] = lines
        found = forward(sliding_window_view(padded, width, -1)[:, :, ::step], [size], [-1])
        found = np.ascontiguousarray(found.transpose(3, 1, 0, 2))
        return found.reshape(*found.shape[:2], len(lines) * segments)

    seen = spectra(right, step + taps - 1).mT
    products = np.concatenate([spectra(left, step).conj() @ seen for left in lefts], axis=1)
    return np.moveaxis(back(products, [size], [0])[:taps], 0, -1).copy()
