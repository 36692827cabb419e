"""Singular value decompositions, through Gram matrices wherever that is accurate enough.

Each channel is judged by its own size and precision. So rescaling or shifting channels does not
change a fit with an intercept and no ridge, if the observations span their space. A ridge, or the
least norm that settles a fit at K < m, does depend on the units.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.linalg import LinAlgError

from orim.core.checks import Array
from orim.core.messages import ScaleWarning, warn
from orim.numerics.blocked import product
from orim.numerics.cholesky import FAINT, SOLVABLE, safe_cholesky
from orim.numerics.eigen import top_eigenpairs
from orim.numerics.rows import EPSILON, Rows, column_squares

RESOLVED = 1e-12  # below this share of the largest, a Gram eigenvalue cannot be told from zero
GRADED = 1e-6  # with a channel below this share of the largest, the usual SVD loses its digits
WELL_CONDITIONED = 100  # Cholesky QR multiplies rounding by the square of the condition
UNRESOLVED = 1e-6  # the iterative solvers stop before a target with this share has its turn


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
        return product(*self.u_adjoint, solutions)

    def lift(self, coordinates: Array) -> Array:
        """V Y"""
        return product(*self.v, coordinates)

    def features(self, observations: Array) -> Array:
        """B′ V"""
        return product(observations, *self.v)


def small_gram(matrix: Array) -> Array:
    """MᴴM if M is tall or square, and MMᴴ if it is wide."""
    adjoint = matrix.conj().T
    return product(adjoint, matrix) if is_tall(matrix) else product(matrix, adjoint)


def is_tall(matrix: Array) -> bool:
    return matrix.shape[0] >= matrix.shape[1]


def decompose(rows: Rows, penalty: float = 0.0, gram: Array | None = None) -> Spectrum:
    """The spectrum of the observations, accurate enough for a ridge of `penalty` or more.

    gram: their `small_gram`, if it is known.
    """
    if len(rows.observations) and (spectrum := _through_gram(rows, penalty, gram)):
        return spectrum
    u, values, v = svd(rows.observations, rows.observation_rounding())
    v[rows.observation_squares == 0] = 0
    return Spectrum(values, (u.conj().T,), (v,), "svd")


def _through_gram(rows: Rows, penalty: float, gram: Array | None) -> Spectrum | None:
    """Several times faster than the SVD. None where squaring B loses digits that matter."""
    b, noise = rows.observations, rows.observation_rounding()
    sizes = np.sqrt(rows.observation_squares)
    squares, vectors = np.linalg.eigh(small_gram(b) if gram is None else gram)
    largest = squares[-1]
    null = int(np.sum(squares <= max(RESOLVED * largest, noise.max() ** 2)))
    if null == len(squares) or (null and _is_graded(sizes)):
        return None
    if squares[null] + penalty <= SOLVABLE * largest:
        return None
    values, kept = np.sqrt(squares[null:][::-1]), vectors[:, null:][:, ::-1].copy()
    tall, scaled = (b if is_tall(b) else b.conj().T), kept / values

    # Dead channels and repeated samples leave directions that are exactly zero, but the Gram
    # matrix cannot tell those from small ones. The data itself can.
    if null:
        rest = tall @ vectors[:, :null]
        rest -= tall @ (scaled @ (scaled.conj().T @ (tall.conj().T @ rest)))
        rounding = max(noise[sizes > 0].min(), rounding_level(len(tall)) * values[0])
        if np.linalg.norm(rest) > rounding:
            return None
    if not is_tall(b):
        return Spectrum(values, (kept.conj().T,), (tall, scaled))
    kept[sizes == 0] = 0
    return Spectrum(values, (scaled.conj().T, b.conj().T), (kept,))


def warn_if_faint(rows: Rows) -> None:
    """Warn of channels that the solvers take for rounding, where they might have been fitted."""
    if not is_tall(rows.observations):
        return
    sizes = np.sqrt(rows.observation_squares)
    faint = np.flatnonzero(sizes <= FAINT * sizes.max())
    faint = faint[rows.observations[:, faint].any(axis=0)]
    if faint.size and sizes.any():
        warn(
            f"channel {faint[0]} of the observations varies by less than {FAINT:g} of channel "
            f"{sizes.argmax()}, and is taken for rounding; rescale such channels if they are data",
            ScaleWarning,
        )


def warn_if_unresolved(rows: Rows) -> None:
    """Warn of a target too small for solvers whose tolerances are shares of the total error."""
    squares = rows.solution_squares
    small = (squares > FAINT**2 * squares.max()) & (squares < UNRESOLVED * squares.max())
    if small.any():
        warn(
            f"value {small.argmax()} of the solutions varies over {UNRESOLVED**-0.5:g} times less "
            f"than value {squares.argmax()}, so an iterative solver may give it up; scale them "
            "alike, or use the closed form (p=2)",
            ScaleWarning,
        )


def _is_graded(sizes: Array) -> bool:
    return bool(np.any((sizes > 0) & (sizes < GRADED * sizes.max())))


def rounding_level(length: int, accuracy: float = EPSILON) -> float:
    """The relative size below which a singular value of a tall matrix is taken for zero."""
    return 4 * np.sqrt(length) * accuracy


def svd(
    matrix: Array, noise: Array | float = 0.0, accuracy: float = EPSILON
) -> tuple[Array, Array, Array]:
    """U, σ, V without the singular values that are `noise`, or rounding at relative `accuracy`.

    With a `noise` for each column, a direction is judged by the columns that it is made of.
    """
    rounding = rounding_level(max(matrix.shape), accuracy)
    if np.ndim(noise) and _is_graded(sizes := np.sqrt(column_squares(matrix))):
        u, values, v = _graded_svd(matrix * (sizes > FAINT * sizes.max()))
        noise, floor = np.maximum(noise, rounding * sizes), EPSILON * values[0]
    else:
        u, values, v = _plain_svd(matrix)
        floor = rounding * values.max(initial=0)
    if np.ndim(noise):
        noise = np.linalg.norm(v.T * noise, axis=1)
    # Rounding that is larger than a real direction is mixed with it, and has to stay as well.
    rank = np.flatnonzero(values > np.maximum(noise, floor)).max(initial=-1) + 1
    return u[:, :rank], values[:rank], v[:, :rank]


def _plain_svd(matrix: Array) -> tuple[Array, Array, Array]:
    if not is_tall(matrix):  # LAPACK is faster on the tall form
        v, values, u = _plain_svd(matrix.conj().T)
        return u, values, v
    try:
        u, values, vh = np.linalg.svd(matrix, full_matrices=False)
    except LinAlgError:
        u, values, vh = scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    return u, values, vh.conj().T


def _graded_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """An SVD as accurate for small columns as for large ones: pivoted QR, then QR iteration."""
    q, triangle, order = scipy.linalg.qr(matrix, mode="economic", pivoting=True, check_finite=False)
    v, values, uh = scipy.linalg.svd(triangle.conj().T, full_matrices=False, lapack_driver="gesvd")
    return q @ uh.conj().T, values, v[np.argsort(order)]


def gram_eigenpairs(gram: Array, rank: int, *, overwrite: bool = True) -> tuple[Array, Array]:
    """Those that `leading_triplets` needs: one more than `rank`, which shows a tie at the cut."""
    return top_eigenpairs(gram, min(rank + 1, len(gram)), overwrite=overwrite)


def leading_triplets(
    matrix: Array,
    rank: int,
    noise: Array | float = 0.0,
    accuracy: float = EPSILON,
    eigenpairs: tuple[Array, Array] | None = None,
) -> tuple[Array, Array, Array]:
    """Up to `rank` leading U, σ, V of a matrix. σ has one more entry if there is one.

    noise, accuracy: as in `svd`.
    eigenpairs: the `gram_eigenpairs` of its `small_gram`, if they are known.
    """
    rank = min(rank, *matrix.shape)
    if rank > 0:
        squares, vectors = eigenpairs or gram_eigenpairs(small_gram(matrix), rank)
        if squares[rank - 1] > max(RESOLVED * squares[0], np.max(noise) ** 2):
            values, vectors = np.sqrt(squares.clip(0)), np.ascontiguousarray(vectors[:, :rank])
            if is_tall(matrix):
                return matrix @ (vectors / values[:rank]), values, vectors
            return vectors, values, matrix.conj().T @ (vectors / values[:rank])
    u, values, v = svd(matrix, noise, accuracy)
    return u[:, :rank], values[: rank + 1], v[:, :rank]


def svd_of_product(left: Array, right: Array) -> tuple[Array, Array, Array]:
    """U, σ, V of left rightᵀ, from its factors."""
    times_q_left, r_left = _qr(left)
    times_q_right, r_right = _qr(right.conj())
    u, values, v = svd(r_left @ r_right.conj().T)
    return times_q_left(u), values, times_q_right(v)


def _qr(matrix: Array) -> tuple[Callable[[Array], Array], Array]:
    """Multiplication by Q, and R. Through the Gram matrix it takes a third of the work."""
    factor = safe_cholesky(small_gram(matrix)) if matrix.size and is_tall(matrix) else None
    if factor and factor.condition <= WELL_CONDITIONED:
        return lambda small: matrix @ factor.back(small), factor.lower.conj().T
    q, r = np.linalg.qr(matrix)
    return lambda small: q @ small, r
