"""Singular value decompositions, through Gram matrices wherever that is accurate enough.

Whether a direction is only rounding error is judged by the size and precision of the channels that
it is made of. So rescaling or shifting channels does not change a fit that has an intercept and no
ridge, provided that the observations span their space. A fit with a ridge does depend on the
units, and so does the solution of least norm that is chosen when K < m.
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

# An eigenvalue of a Gram matrix below this fraction of the largest cannot be told from zero.
RESOLVED = 1e-12
# The usual SVD loses the digits of a channel that is below this fraction of the largest.
GRADED = 1e-6
# The largest condition number for Cholesky QR, which multiplies rounding errors by its square.
WELL_CONDITIONED = 100
# If a target's sum of squares is below this fraction of the largest, an iterative solver reaches
# its tolerance before it has fitted that target.
UNRESOLVED = 1e-6


@dataclass(frozen=True)
class Spectrum:
    """The thin SVD B = U diag(values) Vᴴ, at its numerical rank q.

    Uᴴ and V are each kept as a tuple of factors, because multiplying out the longer one would cost
    more than the rest of the work. `path` says whether they came from a Gram matrix or an SVD.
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
        """Uᴴ C, the coordinates of the solutions in the left singular vectors."""
        return product(*self.u_adjoint, solutions)

    def lift(self, coordinates: Array) -> Array:
        """V Y, which takes coordinates back to the space of the observations."""
        return product(*self.v, coordinates)

    def features(self, observations: Array) -> Array:
        """B′ V, the coordinates of any observations B′ in the right singular vectors."""
        return product(observations, *self.v)


def small_gram(matrix: Array) -> Array:
    """The smaller Gram matrix: MᴴM if M is tall or square, and MMᴴ if it is wide."""
    adjoint = matrix.conj().T
    return product(adjoint, matrix) if is_tall(matrix) else product(matrix, adjoint)


def is_tall(matrix: Array) -> bool:
    return matrix.shape[0] >= matrix.shape[1]


def decompose(rows: Rows, penalty: float = 0.0, gram: Array | None = None) -> Spectrum:
    """The SVD of the observations, accurate enough for a ridge of `penalty` or more.

    Pass their `small_gram` as `gram` if it is already known.
    """
    if len(rows.observations) and (spectrum := _through_gram(rows, penalty, gram)):
        return spectrum
    u, values, v = svd(rows.observations, rows.observation_rounding())
    v[rows.observation_squares == 0] = 0
    return Spectrum(values, (u.conj().T,), (v,), "svd")


def _through_gram(rows: Rows, penalty: float, gram: Array | None) -> Spectrum | None:
    """The SVD from the eigenpairs of the Gram matrix, which is several times faster.

    Returns None if squaring B loses digits that matter.
    """
    b, noise = rows.observations, rows.observation_rounding()
    sizes = np.sqrt(rows.observation_squares)
    squares, vectors = np.linalg.eigh(small_gram(b) if gram is None else gram)
    largest = squares[-1]
    null = int(np.sum(squares <= max(RESOLVED * largest, noise.max() ** 2)))
    if null == len(squares) or (null and is_graded(sizes)):
        return None
    if squares[null] + penalty <= SOLVABLE * largest:
        return None
    values, kept = np.sqrt(squares[null:][::-1]), vectors[:, null:][:, ::-1].copy()
    tall, scaled = (b if is_tall(b) else b.conj().T), kept / values

    # Dead channels and repeated samples give singular values that are exactly zero. The Gram matrix
    # cannot tell those from small ones, so we check on the data that nothing but rounding error
    # lies in the directions that we drop.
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
    """Warn of a channel so small beside the others that the solvers take it for rounding error."""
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
    """Warn of a target so small that it falls within the tolerance on the total error."""
    squares = rows.solution_squares
    small = (squares > FAINT**2 * squares.max()) & (squares < UNRESOLVED * squares.max())
    if small.any():
        warn(
            f"value {small.argmax()} of the solutions varies over {UNRESOLVED**-0.5:g} times less "
            f"than value {squares.argmax()}, so an iterative solver may give it up; scale them "
            "alike, or use the closed form (p=2)",
            ScaleWarning,
        )


def is_graded(sizes: Array) -> bool:
    """Whether the columns differ so much in size that the usual SVD loses the small ones."""
    return bool(np.any((sizes > 0) & (sizes < GRADED * sizes.max())))


def rounding_level(length: int, accuracy: float = EPSILON) -> float:
    """The relative size below which a singular value of a tall matrix is taken for zero."""
    return 4 * np.sqrt(length) * accuracy


def svd(
    matrix: Array, noise: Array | float = 0.0, accuracy: float = EPSILON
) -> tuple[Array, Array, Array]:
    """U, σ and V, without the singular values that are noise or rounding error.

    `noise` is an absolute level, and `accuracy` is the relative error of the matrix. If `noise` has
    a level for each column, each direction is judged by the columns that it is made of.
    """
    rounding = rounding_level(max(matrix.shape), accuracy)
    if np.ndim(noise) and is_graded(sizes := np.sqrt(column_squares(matrix))):
        u, values, v = _graded_svd(matrix * (sizes > FAINT * sizes.max()))
        noise, floor = np.maximum(noise, rounding * sizes), EPSILON * values[0]
    else:
        u, values, v = _plain_svd(matrix)
        floor = rounding * values.max(initial=0)
    if np.ndim(noise):
        noise = np.linalg.norm(v.T * noise, axis=1)
    # We keep everything down to the last real direction. A direction of noise that is larger than a
    # real one is mixed with it, and so has to stay as well.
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
    """The eigenpairs for `leading_triplets`: one more than `rank`, to reveal a tie at the cut."""
    return top_eigenpairs(gram, min(rank + 1, len(gram)), overwrite=overwrite)


def leading_triplets(
    matrix: Array,
    rank: int,
    noise: Array | float = 0.0,
    accuracy: float = EPSILON,
    eigenpairs: tuple[Array, Array] | None = None,
) -> tuple[Array, Array, Array]:
    """Up to `rank` leading singular triplets, as U, σ and V.

    σ also holds the next singular value, if there is one. `noise` and `accuracy` are as in `svd`.
    Pass the `gram_eigenpairs` of the matrix's `small_gram` as `eigenpairs` if they are known.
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
    """U, σ and V of the product left rightᵀ, which is never formed."""
    times_q_left, r_left = _qr(left)
    times_q_right, r_right = _qr(right.conj())
    u, values, v = svd(r_left @ r_right.conj().T)
    return times_q_left(u), values, times_q_right(v)


def _qr(matrix: Array) -> tuple[Callable[[Array], Array], Array]:
    """A QR decomposition, as a function that multiplies by Q, and the matrix R.

    Where the conditioning allows it we use Cholesky QR, which takes a third of the work.
    """
    factor = safe_cholesky(small_gram(matrix)) if matrix.size and is_tall(matrix) else None
    if factor and factor.condition <= WELL_CONDITIONED:
        return lambda small: matrix @ factor.back(small), factor.lower.conj().T
    q, r = np.linalg.qr(matrix)
    return lambda small: q @ small, r
