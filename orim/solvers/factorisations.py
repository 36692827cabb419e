"""Factorisations through Gram matrices, each with a test of whether that is accurate enough."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError, multi_dot
from scipy import linalg

from orim.core.checks import Array
from orim.solvers.rows import Rows

EPSILON = float(np.finfo(float).eps)
# Lowest ratios of extreme eigenvalues of a Gram matrix at which it is still used:
SOLVABLE = 1e-9  # to solve with it; at least seven digits of the solution survive
RESOLVED = 1e-12  # to tell its small eigenvalues from zero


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


def safe_cholesky(gram: Array, penalty: float = 0.0) -> tuple[Array, float] | None:
    """The lower factor of gram + penalty·I and its condition, or None. Overwrites `gram`.

    The condition is judged at unit diagonal, as Cholesky is indifferent to the scale of a channel.
    """
    gram[np.diag_indices_from(gram)] += penalty
    scale = np.sqrt(gram.diagonal().real)
    # A channel far below the largest is taken for rounding, as the SVD would take it.
    if not np.isfinite(scale).all() or scale.min() <= 1e-14 * scale.max():
        return None
    gram /= scale
    gram /= scale[:, None]
    gram = gram.conj().T  # the same matrix, in LAPACK's order
    norm, factorise, condition = linalg.get_lapack_funcs(("lange", "potrf", "pocon"), (gram,))
    size = norm("1", gram)
    factor, failed = factorise(gram, lower=True, overwrite_a=True)
    if failed or (reciprocal := condition(factor, size, uplo="L")[0]) < SOLVABLE:
        return None
    factor *= scale[:, None]
    return factor, reciprocal**-0.5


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


def top_eigenpairs(gram: Array, count: int) -> tuple[Array, Array]:
    """The `count` largest eigenpairs of a Hermitian matrix, in descending order. Overwrites it."""
    size = len(gram)
    if size < 800 or 3 * count > size or np.iscomplexobj(gram):
        values, vectors = np.linalg.eigh(gram)
        return values[::-1][:count], vectors[:, ::-1][:, :count]
    # Asked for a subset, LAPACK's drivers fall back on inverse iteration, which is slow on
    # clustered spectra. These are the same steps with the tridiagonal MRRR solver in its place.
    reflectors, diagonal, beside, tau, _ = linalg.lapack.dsytrd(
        gram.T, lower=True, lwork=64 * size, overwrite_a=True
    )
    wanted = {"select": "i", "select_range": (size - count, size - 1)}
    try:
        values, vectors = linalg.eigh_tridiagonal(diagonal, beside, **wanted, lapack_driver="stemr")
    except LinAlgError:
        values, vectors = linalg.eigh_tridiagonal(diagonal, beside, **wanted, lapack_driver="stebz")
    work = 128 * size
    vectors[1:], _, _ = linalg.lapack.dormqr("L", "N", reflectors[1:, :-1], tau, vectors[1:], work)
    return values[::-1], vectors[:, ::-1]
