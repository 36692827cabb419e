"""The 2-norm problem as plain rows: weights and intercept absorbed, and compressible by QR."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import get_lapack_funcs

from orim.core.checks import Array
from orim.core.pairs import Layout, Pairs, mean_row


@dataclass(frozen=True)
class Rows:
    """Matrices B and C with Σ w ‖Z (b − center) + offset − ξ‖² = ‖B Zᵀ − C‖²_F + remainder.

    `center` and `offset` are the weighted means, or None without an intercept.
    """

    observations: Array  # B
    solutions: Array  # C
    center: Array | None
    offset: Array | None
    weight: float  # Σ w
    count: int  # K, however many rows remain
    layout: Layout
    remainder: float = 0.0

    @cached_property
    def solution_energy(self) -> float:
        return energy(self.solutions)

    def observation_noise(self) -> float:
        """The size of the singular values that rounding the observations can create."""
        b, single = self.observations, self.layout.single_observations
        return self._noise(energy(b), b.shape[1], self.center, single)

    def solution_noise(self) -> float:
        """The same for the solutions."""
        n, single = self.solutions.shape[1], self.layout.single_solutions
        return self._noise(self.solution_energy, n, self.offset, single)

    def _noise(self, total: float, size: int, mean: Array | None, single: bool) -> float:
        # Rounding errors are independent, so they act as a random matrix does. The usual bound
        # max(K, m)·ε·σ₁ would discard real directions of single-precision data at large K.
        total += 0 if mean is None else self.weight * energy(mean)
        epsilon = float(np.finfo(np.float32 if single else np.float64).eps)
        return epsilon * np.sqrt(total) * (self.count**-0.5 + size**-0.5)


def energy(array: Array) -> float:
    """The squared Frobenius norm."""
    flat = array.ravel(order="K")
    return float(np.vdot(flat, flat).real)


def as_rows(pairs: Pairs, *, intercept: bool) -> Rows:
    """Absorb the weights and the intercept. With neither, the data is rarely copied."""
    shares = pairs.shares
    reflect = intercept or _centred_already(pairs)

    def absorb(rows: Array) -> tuple[Array, Array | None]:
        mean = None
        if reflect:
            # A Householder reflection turns the mean into the first row, which is then dropped.
            # Plain centring would leave K dependent rows, and so a singular Gram matrix.
            mean, first = mean_row(rows, shares), np.sqrt(shares[0])
            rows = rows[1:] - (mean + first * (rows[0] - mean) / (1 + first))
        if pairs.weights is not None:
            rows = rows * np.sqrt(pairs.weights[int(reflect) :, None])
        return rows, mean if intercept else None

    (b, center), (c, offset) = absorb(pairs.observations), absorb(pairs.solutions)
    return Rows(b, c, center, offset, pairs.weight, len(pairs), pairs.layout)


def _centred_already(pairs: Pairs) -> bool:
    """Whether few observations have a mean of zero, so that dropping its row changes no fit."""
    b = pairs.observations
    if len(b) > b.shape[1] or pairs.weights is not None:
        return False
    return len(b) * energy(pairs.shares @ b) <= 1e-28 * energy(b)


def measured_from(rows: Rows, center: Array | None, offset: Array | None) -> Rows:
    """Centred rows, re-expressed about another origin (None is zero). Adds one row."""
    assert rows.center is not None
    assert rows.offset is not None
    root = np.sqrt(rows.weight)
    b = root * (rows.center if center is None else rows.center - center)
    c = root * (rows.offset if offset is None else rows.offset - offset)
    return replace(
        rows,
        observations=np.vstack([rows.observations, b]),
        solutions=np.vstack([rows.solutions, c]),
        center=center,
        offset=offset,
    )


def merge(parts: Sequence[Rows]) -> Rows:
    """Centred rows for the union of centred parts, compressed."""
    weights = np.array([part.weight for part in parts], float)
    means = Pairs(
        np.array([part.center for part in parts]),
        np.array([part.offset for part in parts]),
        weights,
        parts[0].layout,
    )
    between = as_rows(means, intercept=True)
    stacked = replace(
        between,
        observations=np.vstack([part.observations for part in (*parts, between)]),
        solutions=np.vstack([part.solutions for part in (*parts, between)]),
        count=sum(part.count for part in parts),
        remainder=sum(part.remainder for part in parts),
    )
    return compress(stacked)


def compress(rows: Rows) -> Rows:
    """At most m rows for the same problem. QR keeps the accuracy that Gram sums would lose."""
    b, c = rows.observations, rows.solutions
    m = b.shape[1]
    if len(b) <= m:
        return rows
    # geqrt is LAPACK's recursive QR, several times faster than geqrf on a tall matrix.
    factor, multiply = get_lapack_funcs(("geqrt", "gemqrt"), (b, c))
    reflectors, blocks, _ = factor(min(m, 96), b)
    # (QᴴC)ᴴ = CᴴQ is the form in which row-major data needs no transposing copy.
    rotated = multiply(reflectors, blocks, c.conj().T, side="R")[0].conj().T
    return replace(
        rows,
        observations=np.triu(reflectors[:m]),
        solutions=rotated[:m].copy(),
        remainder=rows.remainder + energy(rotated[m:]),
    )
