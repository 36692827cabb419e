"""One cross-validation fold, factorised once so that any rank and ridge is cheap to score."""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import multi_dot

from orim.core.checks import Array
from orim.core.pairs import Pairs
from orim.numerics.eigen import top_eigenpairs
from orim.numerics.rows import Rows, compress, measured_from
from orim.numerics.spectrum import decompose, leading_triplets


class Fold:
    """Held-out squared errors of the closed form.

    With the training B = U diag(s) Vᴴ and P = UᴴC, let d = s/√(s² + λ), and let A hold the leading
    left singular vectors of diag(d) P, with singular values σ. Held-out observations B′ are then
    reconstructed as F diag(d) A Aᴴ diag(d) P, where F = B′V/s. Only A changes with the ridge.
    """

    weight: float  # Σ w over the training pairs
    values: Array  # s
    projected: tuple[Array, ...]  # factors of P
    gram: Array  # P Pᴴ
    features: Array  # F
    cross: Array  # C′Pᴴ, for the held-out solutions C′
    energy: float  # ‖C′‖²
    probe_features: Array
    probe_solutions: Array
    probe_weights: Array | None
    directions: dict[float, tuple[Array, Array]]  # σ² and A, for the ridges that were scored

    def __init__(self, training: Rows, held_out: Rows, probes: Pairs) -> None:
        """`held_out` is centred; `probes` are held-out pairs whose residuals will be wanted."""
        # Selection needs few digits, so the Gram path serves wherever it resolves the spectrum.
        spectrum = decompose(training, np.inf)
        held_out = measured_from(held_out, training.center, training.offset)
        if len(held_out.observations) > 4 * held_out.observations.shape[1]:
            held_out = compress(held_out)
        self.weight, self.values, self.directions = training.weight, spectrum.values, {}
        projected = spectrum.project(training.solutions)
        self.projected, self.gram = (projected,), projected @ projected.conj().T
        self.features = spectrum.features(held_out.observations) / self.values
        self.cross = held_out.solutions @ projected.conj().T
        self.energy = held_out.solution_energy + held_out.remainder
        b, self.probe_solutions = probes.observations, probes.solutions
        if training.center is not None:
            b, self.probe_solutions = b - training.center, probes.solutions - training.offset
        self.probe_features, self.probe_weights = spectrum.features(b) / self.values, probes.weights

    @property
    def full_rank(self) -> int:
        return min(len(self.values), self.probe_solutions.shape[1])

    def full_rank_errors(self, ridges: Array) -> Array:
        """The error at each ridge with no limit on the rank, which needs no A."""
        gains = self._damping(ridges[:, None]) ** 2
        overlap = ((self.features.conj().T @ self.features) * self.gram.conj()).real
        cross = np.einsum("kq,kq->q", self.features.conj(), self.cross).real
        return self.energy + np.einsum("lq,lq->l", gains @ overlap - 2 * cross, gains)

    def errors_by_rank(self, ridge: float, rank: int) -> Array:
        """The error at ranks 0, 1, …, `rank`."""
        squares, a = self.directions[ridge] = self._directions(ridge, rank)
        d = self._damping(ridge)
        scores, targets = (self.features * d) @ a, (self.cross * d) @ a
        changes = np.einsum("kr,kr->r", scores.conj(), scores * squares - 2 * targets).real
        return self.energy + np.cumsum(np.pad(changes, (1, rank - len(changes))))

    def residuals(self, ridge: float, rank: int) -> Array:
        """Reconstructions less solutions, for the probes."""
        d = self._damping(ridge)
        if rank >= self.full_rank:
            factors = [self.probe_features * d**2]
        else:
            known = self.directions.get(ridge)
            if known is None or len(known[0]) < rank:
                known = self._directions(ridge, rank)
            a = d[:, None] * known[1][:, :rank]
            factors = [self.probe_features, a, a.conj().T]
        return multi_dot([*factors, *self.projected]) - self.probe_solutions

    def column_residuals(self, ridges: Array, columns: Array) -> Iterator[Array]:
        """Some columns of `residuals` at full rank, for each ridge in turn."""
        *factors, last = self.projected
        projected = multi_dot([*factors, last[:, columns]]) if factors else last[:, columns]
        for ridge in ridges:
            gains = self._damping(ridge)[:, None] ** 2
            yield self.probe_features @ (gains * projected) - self.probe_solutions[:, columns]

    def _damping(self, ridge: Array | float) -> Array:
        return self.values / np.sqrt(self.values**2 + self.weight * ridge)

    def _directions(self, ridge: float, rank: int) -> tuple[Array, Array]:
        """σ² and A."""
        d, rank = self._damping(ridge), min(rank, self.full_rank)
        if rank == 0:
            return np.empty(0), np.empty((len(d), 0))
        if 2 * self.full_rank < len(d):
            (projected,) = self.projected
            a, values, _ = leading_triplets(d[:, None] * projected, rank)
            return values[: a.shape[1]] ** 2, a
        damped = d[:, None] * self.gram
        damped *= d
        squares, a = top_eigenpairs(damped, rank)
        rank = int(np.sum(squares > 1e-15 * squares[0]))
        return squares[:rank], np.ascontiguousarray(a[:, :rank])
