"""Truncated SVD inverses, the paper's two rivals to ORIM."""

from collections.abc import Callable

import numpy as np

from orim.core.checks import Array
from orim.numerics.cholesky import safe_cholesky
from orim.numerics.solution import Solution
from orim.numerics.spectrum import is_tall, small_gram, svd

WELL_CONDITIONED = 100  # Cholesky QR multiplies rounding by the square of the condition


def truncated_inverse(u: Array, values: Array, v: Array, rank: int, alpha: float = 0) -> Solution:
    """V_r diag(σ/(σ² + α²)) U_rᴴ for A = U diag(σ) Vᴴ, with U m × q and V n × q.

    α = 0 is the pseudoinverse of A_r, and α > 0 the truncated Tikhonov matrix.
    """
    rank = min(rank, int(np.count_nonzero(values)))
    values = values[:rank]
    return Solution(v[:, :rank], u[:, :rank].conj() / (values + alpha**2 / values))


def svd_of_product(left: Array, right: Array) -> tuple[Array, Array, Array]:
    """U, σ, V of left rightᵀ, from its factors."""
    (q_left, r_left), (q_right, r_right) = _qr(left), _qr(right.conj())
    u, values, v = svd(r_left @ r_right.conj().T)
    return q_left(u), values, q_right(v)


def _qr(matrix: Array) -> tuple[Callable[[Array], Array], Array]:
    """Multiplication by Q, and R. Through the Gram matrix it takes a third of the work."""
    factor = safe_cholesky(small_gram(matrix)) if matrix.size and is_tall(matrix) else None
    if factor and factor.condition <= WELL_CONDITIONED:
        return lambda small: matrix @ factor.back(small), factor.lower.conj().T
    q, r = np.linalg.qr(matrix)
    return lambda small: q @ small, r
