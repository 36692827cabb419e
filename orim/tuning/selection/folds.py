"""One cross-validation fold, factorised once so that any rank and ridge is cheap to score.

Samples are rows. With the training observations B = U diag(s) Vᴴ and solutions C, let P = UᴴC and
d = s/√(s² + λ). Let A hold the r leading left singular vectors of diag(d) P, with singular values
σ. The closed form of rank r then reconstructs held-out observations B′ as

    F diag(d) A Aᴴ diag(d) P,    where F = B′V/s.

Only d and A change with the ridge, and each column of A adds one term to the squared error.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.linalg import multi_dot

from orim.core.checks import Array, energy
from orim.core.pairs import Pairs
from orim.numerics.blocked import product
from orim.numerics.eigen import top_eigenpairs
from orim.numerics.rows import Rows, compress, measured_from
from orim.numerics.spectrum import decompose, leading_triplets

# With this many held-out rows for each channel, compressing them by a QR decomposition saves more
# time than it costs.
VERY_TALL = 4
NO_DIRECTION = 1e-15  # a σ² below this share of the largest is rounding


@dataclass(frozen=True)
class Probes:
    """Held-out pairs whose own residuals will be wanted, measured from the training means."""

    features: Array  # their rows of F
    solutions: Callable[[], Array]  # gives their rows of C′, which may be too large to keep
    weights: Array

    def __len__(self) -> int:
        return len(self.weights)


@dataclass(frozen=True)
class Fold:
    """All that the held-out squared errors of the closed form depend on."""

    weight: float  # Σ w over the training pairs
    values: Array  # s
    full_rank: int  # the most that P can have
    projected: Callable[[], list[Array]]  # gives factors of P, which may be too large to keep
    gram: Array  # P Pᴴ
    features: Array  # F
    cross: Array  # C′Pᴴ, for the held-out solutions C′
    energy: float  # ‖C′‖²
    probes: Probes
    directions: dict[float, Array] = field(default_factory=dict)  # A, for ridges that were scored

    def full_rank_errors(self, ridges: Array) -> Array:
        """The error at each ridge with no limit on the rank: ‖F diag(d²) P − C′‖², expanded."""
        gains = self._damping(ridges[:, None]) ** 2
        quadratic = (product(self.features.conj().T, self.features) * self.gram.conj()).real
        linear = np.einsum("kq,kq->q", self.features.conj(), self.cross).real
        return self.energy + np.einsum("lq,lq->l", gains @ quadratic - 2 * linear, gains)

    def errors_by_rank(self, ridge: float, rank: int) -> Array:
        """The error at ranks 0, 1, …, `rank`."""
        squares, a = self._leading(ridge, rank)
        self.directions[ridge] = a
        damped = self._damping(ridge)[:, None] * a
        scores, targets = self.features @ damped, self.cross @ damped
        changes = np.zeros(rank + 1)  # terms that the fold cannot supply change nothing
        terms = np.einsum("kr,kr->r", scores.conj(), scores * squares - 2 * targets).real
        changes[1 : len(terms) + 1] = terms
        return self.energy + np.cumsum(changes)

    def keep_only(self, ridge: float) -> None:
        """Free the directions of every other ridge."""
        for other in set(self.directions) - {ridge}:
            del self.directions[other]

    def residuals(self, ridge: float, rank: int) -> Array:
        """Reconstructions less solutions, for the probes."""
        d = self._damping(ridge)
        if rank >= self.full_rank:
            factors = [self.probes.features * d**2]
        else:
            a = self.directions.get(ridge)
            if a is None or a.shape[1] < rank:
                _, a = self._leading(ridge, rank)
            damped = d[:, None] * a[:, :rank]
            factors = [self.probes.features, damped, damped.conj().T]
        return multi_dot([*factors, *self.projected()]) - self.probes.solutions()

    def column_residuals(self, ridges: Array, columns: Array) -> Iterator[Array]:
        """Some columns of `residuals` at full rank, for each ridge in turn."""
        *factors, last = self.projected()
        projected = multi_dot([*factors, last[:, columns]]) if factors else last[:, columns]
        solutions = self.probes.solutions()[:, columns]
        for ridge in ridges:
            gains = self._damping(ridge)[:, None] ** 2
            yield self.probes.features @ (gains * projected) - solutions

    def _damping(self, ridge: Array | float) -> Array:
        """The factors d = s/√(s² + λ) for this ridge."""
        return self.values / np.sqrt(self.values**2 + self.weight * ridge)

    def _leading(self, ridge: float, rank: int) -> tuple[Array, Array]:
        """The leading σ² and singular vectors A of diag(d) P, up to the given rank."""
        d, rank = self._damping(ridge), min(rank, self.full_rank)
        if rank == 0:
            return np.empty(0), np.empty((len(d), 0))
        if 2 * self.full_rank < len(d):  # few targets: P is much smaller than P Pᴴ
            (projected,) = self.projected()
            a, values, _ = leading_triplets(d[:, None] * projected, rank)
            return values[: a.shape[1]] ** 2, a
        damped = d[:, None] * self.gram
        damped *= d
        squares, a = top_eigenpairs(damped, rank)
        rank = int(np.sum(squares > NO_DIRECTION * squares[0]))
        return squares[:rank], np.ascontiguousarray(a[:, :rank])


def weighted(rows: Array, weights: Array) -> Array:
    """The rows times √w; not a copy if that changes nothing."""
    return rows if np.all(weights == 1) else rows * np.sqrt(weights[:, None])


def factorise(training: Rows, held_out: Rows, probed: Pairs) -> Fold:
    """Factorise one fold's training rows, and project its held-out rows on the result.

    `probed` holds those of the held-out pairs whose own residuals will be wanted. They may be fewer
    than the pairs that `held_out` stands for.
    """
    # Choosing a rank needs only a few digits, so we take the fast route through the Gram matrix
    # wherever that resolves the singular values at all.
    spectrum = decompose(training, np.inf)
    projected = spectrum.project(training.solutions)

    b, xi = probed.observations, probed.solutions
    if training.center is not None:
        b, xi = b - training.center, xi - training.offset
    weights = np.ones(len(probed)) if probed.weights is None else probed.weights
    probes = Probes(spectrum.features(b) / spectrum.values, lambda: xi, weights)

    very_tall = len(held_out.observations) >= VERY_TALL * b.shape[1]
    if len(probes) == held_out.count and not very_tall:
        features, solutions = weighted(probes.features, weights), weighted(xi, weights)
        remainder = 0.0
    else:
        held_out = measured_from(held_out, training.center, training.offset)
        held_out = compress(held_out) if very_tall else held_out
        features = spectrum.features(held_out.observations) / spectrum.values
        solutions, remainder = held_out.solutions, held_out.remainder
    return Fold(
        weight=training.weight,
        values=spectrum.values,
        full_rank=min(projected.shape),
        projected=lambda: [projected],
        gram=product(projected, projected.conj().T),
        features=features,
        cross=solutions @ projected.conj().T,
        energy=energy(solutions) + remainder,
        probes=probes,
    )
