"""The 2-norm problem as a plain least-squares problem in two matrices.

Weights are absorbed by scaling the rows, and an intercept by centring them. A QR decomposition can
then compress any number of rows to m, which is what lets a fit stream its data.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orim.core.checks import Array, check_range, energy
from orim.core.pairs import Layout, Pairs, mean_row
from orim.numerics.householder import Householder

EPSILON = float(np.finfo(float).eps)
# A channel that varies by less than this fraction of its mean is treated as a constant.
CONSTANT = 16 * EPSILON
# A mean that holds less than this fraction of the sum of squares is the rounding error of data that
# was already centred.
CENTRED = 1e-28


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
    def observation_squares(self) -> Array:
        return column_squares(self.observations)

    @cached_property
    def solution_squares(self) -> Array:
        return column_squares(self.solutions)

    @property
    def solution_energy(self) -> float:
        return float(self.solution_squares.sum())

    def observation_rounding(self) -> Array:
        """For each channel, the singular value that rounding errors of its size can create."""
        single = self.layout.single_observations
        return self._rounding(self.observation_squares, self.center, single)

    def solution_rounding(self) -> Array:
        """`observation_rounding`, for the solutions."""
        return self._rounding(self.solution_squares, self.offset, self.layout.single_solutions)

    def solution_noise(self) -> float:
        """`solution_rounding` for a direction that mixes all the channels."""
        return float(np.sqrt(np.mean(self.solution_rounding() ** 2)))

    def _rounding(self, squares: Array, mean: Array | None, single: bool) -> Array:
        # Rounding errors are independent, so we estimate their effect as the norm of a random
        # matrix. The usual worst-case bound, max(K, m)·ε·σ₁, would discard real directions of
        # single-precision data when K is large.
        sizes = np.sqrt(squares)
        if mean is not None:  # a constant channel is centred exactly
            sizes = np.hypot(sizes, np.sqrt(self.weight) * np.abs(mean) * (squares > 0))
        return _epsilon(single) * sizes * (1 + np.sqrt(len(sizes) / self.count))


def _epsilon(single: bool) -> float:
    return float(np.finfo(np.float32).eps) if single else EPSILON


def column_squares(matrix: Array) -> Array:
    """The squared norm of each column."""
    return np.einsum("km,km->m", matrix.conj(), matrix).real


def as_rows(pairs: Pairs, *, intercept: bool) -> Rows:
    """Absorb the weights and the intercept. If there are neither, the data is rarely copied."""
    rows = _absorbed(pairs, intercept=intercept)
    if pairs.weights is not None:
        check_range(rows.observations, "observations × √weights")
        check_range(rows.solutions, "solutions × √weights")
    return without_constants(rows) if intercept else rows


def _absorbed(pairs: Pairs, *, intercept: bool) -> Rows:
    reflect = intercept or _centred_already(pairs)
    b, center = absorb(pairs.observations, pairs.weights, reflect=reflect)
    c, offset = absorb(pairs.solutions, pairs.weights, reflect=reflect)
    if not intercept:
        center = offset = None
    return Rows(b, c, center, offset, pairs.weight, len(pairs), pairs.layout)


def absorb(rows: Array, weights: Array | None, *, reflect: bool) -> tuple[Array, Array | None]:
    """Scale the rows by √w, and return them with their mean.

    If `reflect`, the mean is removed, which leaves one row fewer. Otherwise it is None.
    """
    mean = None
    if reflect:
        # A Householder reflection turns the mean into the first row, which is then dropped.
        # Plain centring would leave K dependent rows, and so a singular Gram matrix.
        shares = np.full(len(rows), 1 / len(rows)) if weights is None else weights / weights.sum()
        mean, first = mean_row(rows, shares), np.sqrt(shares[0])
        rows = rows[1:] - (mean + first * (rows[0] - mean) / (1 + first))
    if weights is not None:
        remaining = weights[1:] if reflect else weights
        rows = rows * np.sqrt(remaining[:, None])
    return rows, mean


def without_constants(rows: Rows, tolerance: float = CONSTANT) -> Rows:
    """Set to zero each centred channel that varied only in its last digit."""
    assert rows.center is not None
    tolerance = max(tolerance, _epsilon(rows.layout.single_observations))
    spreads = np.sqrt(rows.observation_squares / rows.weight)
    constant = (spreads > 0) & (spreads <= tolerance * np.abs(rows.center))
    if not constant.any():
        return rows
    return replace(rows, observations=np.where(constant, 0, rows.observations))


def _centred_already(pairs: Pairs) -> bool:
    """Whether there are no more observations than channels, and their mean is zero.

    Their Gram matrix is then singular. Removing the mean's row mends that, and changes no fit.
    """
    b = pairs.observations
    if len(b) > b.shape[1] or pairs.weights is not None:
        return False
    return len(b) * energy(pairs.shares @ b) <= CENTRED * energy(b)


def measured_from(rows: Rows, center: Array | None, offset: Array | None) -> Rows:
    """Express centred rows about another origin, where None means zero. This adds one row."""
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
    """The centred and compressed rows for all the samples of several centred parts."""
    weights = np.array([part.weight for part in parts], float)
    means = Pairs(
        np.array([part.center for part in parts]),
        np.array([part.offset for part in parts]),
        weights,
        parts[0].layout,
    )
    between = _absorbed(means, intercept=True)
    stacked = replace(
        between,
        observations=np.vstack([part.observations for part in (*parts, between)]),
        solutions=np.vstack([part.solutions for part in (*parts, between)]),
        count=sum(part.count for part in parts),
        remainder=sum(part.remainder for part in parts),
    )
    return compress(stacked)


def compress(rows: Rows) -> Rows:
    """The same problem in at most m rows. QR keeps digits that a sum of Gram matrices loses."""
    b, c = rows.observations, rows.solutions
    m = b.shape[1]
    if len(b) <= m:
        return rows
    factor = Householder.of(b)
    rotated = factor.rotate(c)
    return replace(
        rows,
        observations=factor.triangle,
        solutions=rotated[:m].copy(),
        remainder=rows.remainder + energy(rotated[m:]),
    )
