"""One cross-validation fold, factorised once so that any rank and ridge is cheap to score."""

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import Pairs
from orim.solvers.eigen import top_eigenpairs
from orim.solvers.rows import Rows, compress, measured_from
from orim.solvers.spectrum import decompose, leading_triplets


class Fold:
    """Held-out squared errors of the closed form.

    With the training B = U diag(s) Vᴴ and P = UᴴC, let g = 1/√(s² + λ), and let A hold the leading
    left singular vectors of diag(s g) P, with singular values σ. Held-out observations B′ are then
    reconstructed as F diag(g) A Aᴴ diag(s g) P, where F = B′V. Only A changes with the ridge.
    """

    def __init__(self, training: Rows, held_out: Rows, probes: Pairs) -> None:
        """`held_out` is centred; `probes` are held-out pairs whose residuals will be wanted."""
        # Selection needs few digits, so the Gram path serves wherever it resolves the spectrum.
        spectrum = decompose(training, np.inf)
        held_out = measured_from(held_out, training.center, training.offset)
        if len(held_out.observations) > 4 * held_out.observations.shape[1]:
            held_out = compress(held_out)
        self.weight, self.values = training.weight, spectrum.values
        self.projected = spectrum.project(training.solutions)
        self.features = spectrum.features(held_out.observations)
        adjoint = self.projected.conj().T
        self.cross = held_out.solutions @ adjoint
        self.gram = self.projected @ adjoint
        self.energy = held_out.solution_energy + held_out.remainder
        b, self.probe_solutions = probes.observations, probes.solutions
        if training.center is not None:
            b, self.probe_solutions = b - training.center, probes.solutions - training.offset
        self.probe_features = spectrum.features(b)

    def full_rank_errors(self, ridges: Array) -> Array:
        """The error at each ridge with no limit on the rank, which needs no A."""
        gains = self.values / (self.values**2 + self.weight * ridges[:, None])
        overlap = ((self.features.conj().T @ self.features) * self.gram.conj()).real
        cross = np.einsum("kq,kq->q", self.features.conj(), self.cross).real
        return self.energy + np.einsum("lq,lq->l", gains @ overlap - 2 * cross, gains)

    def errors_by_rank(self, ridge: float, rank: int) -> Array:
        """The error at ranks 0, 1, …, `rank`."""
        g, squares, a = self._directions(ridge, rank)
        scores, targets = (self.features * g) @ a, (self.cross * (self.values * g)) @ a
        changes = np.einsum("kr,kr->r", scores.conj(), scores * squares - 2 * targets).real
        return self.energy + np.cumsum(np.pad(changes, (1, rank - len(changes))))

    def residuals(self, ridge: float, rank: int) -> Array:
        """Reconstructions less solutions, for the probes."""
        g, _, a = self._directions(ridge, rank)
        factors = [self.probe_features * g, a, a.conj().T * (self.values * g), self.projected]
        return np.linalg.multi_dot(factors) - self.probe_solutions

    def _directions(self, ridge: float, rank: int) -> tuple[Array, Array, Array]:
        """g, σ² and A."""
        g = (self.values**2 + self.weight * ridge) ** -0.5
        damping = self.values * g
        (q, n), rank = self.projected.shape, min(rank, *self.projected.shape)
        if rank == 0:
            return g, np.empty(0), np.empty((q, 0))
        if 2 * n < q:
            a, values, _ = leading_triplets(damping[:, None] * self.projected, rank)
            return g, values[: a.shape[1]] ** 2, a
        squares, a = top_eigenpairs(damping[:, None] * self.gram * damping, rank)
        rank = int(np.sum(squares > 1e-15 * squares[0]))
        return g, squares[:rank], np.ascontiguousarray(a[:, :rank])
