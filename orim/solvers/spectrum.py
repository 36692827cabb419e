"""Singular value decompositions, through Gram matrices wherever that is accurate enough."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError, multi_dot
from scipy import linalg

from orim.core.checks import Array
from orim.solvers.cholesky import SOLVABLE
from orim.solvers.eigen import top_eigenpairs
from orim.solvers.rows import Rows

EPSILON = float(np.finfo(float).eps)
RESOLVED = 1e-12  # below this share of the largest, a Gram eigenvalue cannot be told from zero


@dataclass(frozen=True)
class Spectrum:
    """The thin SVD B = U diag(values) Vᴴ at numerical rank q.

    Uᴴ and V are kept as products, since forming the longer one would cost more than the rest.
    """

    values: Array
    u_adjoint: tuple[Array, ...]
    v: tuple[Array, ...]
    path: str = "gram"

    @property
    def accuracy(self) -> float:
        """The relative error of `project`."""
        return EPSILON * (self.values[0] / self.values[-1] if self.path == "gram" else 1)

    def project(self, solutions: Array) -> Array:
        """Uᴴ C"""
        return multi_dot([*self.u_adjoint, solutions])

    def lift(self, coordinates: Array) -> Array:
        """V Y"""
        return multi_dot([*self.v, coordinates])

    def features(self, observations: Array) -> Array:
        """B′ V"""
        return multi_dot([observations, *self.v])


def small_gram(matrix: Array) -> Array:
    """MᴴM if M is tall or square, and MMᴴ if it is wide."""
    adjoint = matrix.conj().T
    return adjoint @ matrix if is_tall(matrix) else matrix @ adjoint


def is_tall(matrix: Array) -> bool:
    return matrix.shape[0] >= matrix.shape[1]


def decompose(rows: Rows, penalty: float = 0.0) -> Spectrum:
    """The spectrum of the observations, accurate enough for a ridge of `penalty` or more."""
    b = rows.observations
    noise = rows.observation_noise()
    if len(b):
        squares, vectors = np.linalg.eigh(small_gram(b))
        high = squares[-1]
        null = int(np.sum(squares <= max(RESOLVED * high, noise**2)))
        if null < len(squares) and squares[null] + penalty > SOLVABLE * high:
            values, kept = np.sqrt(squares[null:][::-1]), vectors[:, null:][:, ::-1].copy()
            tall, scaled = (b if is_tall(b) else b.conj().T), kept / values
            # Dead channels and repeated samples leave directions that are exactly zero, but the
            # Gram matrix cannot tell those from small ones. The data itself can.
            rest = tall @ vectors[:, :null]
            if null:
                rest -= tall @ (scaled @ (scaled.conj().T @ (tall.conj().T @ rest)))
            if np.linalg.norm(rest) <= max(noise, _rounding(len(tall), values[0])):
                if is_tall(b):
                    return Spectrum(values, (scaled.conj().T, b.conj().T), (kept,))
                return Spectrum(values, (kept.conj().T,), (tall, scaled))
    u, values, v = svd(b, noise)
    return Spectrum(values, (u.conj().T,), (v,), "svd")


def _rounding(length: int, largest: float, accuracy: float = EPSILON) -> float:
    """The size below which a computed singular value of a tall matrix is taken for zero."""
    return 4 * np.sqrt(length) * accuracy * largest


def svd(matrix: Array, noise: float = 0.0, accuracy: float = EPSILON) -> tuple[Array, Array, Array]:
    """U, σ, V without the singular values that are `noise`, or rounding at relative `accuracy`."""
    if not is_tall(matrix):  # LAPACK is faster on the tall form
        v, values, u = svd(matrix.conj().T, noise, accuracy)
        return u, values, v
    try:
        u, values, vh = np.linalg.svd(matrix, full_matrices=False)
    except LinAlgError:
        u, values, vh = linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    rounding = _rounding(len(matrix), values.max(initial=0), accuracy)
    rank = int(np.sum(values > max(noise, rounding)))
    return u[:, :rank], values[:rank], vh[:rank].conj().T


def leading_triplets(
    matrix: Array, rank: int, noise: float = 0.0, accuracy: float = EPSILON
) -> tuple[Array, Array, Array]:
    """Up to `rank` leading U, σ, V of a matrix. σ has one more entry if there is one."""
    size = min(matrix.shape)
    rank = min(rank, size)
    if rank > 0:
        squares, vectors = top_eigenpairs(small_gram(matrix), min(rank + 1, size))
        if squares[rank - 1] > max(RESOLVED * squares[0], noise**2):
            values, vectors = np.sqrt(squares.clip(0)), np.ascontiguousarray(vectors[:, :rank])
            if is_tall(matrix):
                return matrix @ (vectors / values[:rank]), values, vectors
            return vectors, values, matrix.conj().T @ (vectors / values[:rank])
    u, values, v = svd(matrix, noise, accuracy)
    return u[:, :rank], values[: rank + 1], v[:, :rank]
