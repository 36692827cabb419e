"""Truncated SVD inverses, the paper's two rivals to ORIM."""

import numpy as np

from orim.core.checks import Array
from orim.solvers.solution import Solution
from orim.solvers.spectrum import svd


def truncated_inverse(u: Array, values: Array, v: Array, rank: int, alpha: float = 0) -> Solution:
    """V_r diag(σ/(σ² + α²)) U_rᴴ for A = U diag(σ) Vᴴ, with U m × q and V n × q.

    α = 0 is the pseudoinverse of A_r, and α > 0 the truncated Tikhonov matrix.
    """
    rank = min(rank, int(np.count_nonzero(values)))
    values = values[:rank]
    return Solution(v[:, :rank], u[:, :rank].conj() / (values + alpha**2 / values))


def svd_of_product(left: Array, right: Array) -> tuple[Array, Array, Array]:
    """U, σ, V of left rightᵀ, from its factors."""
    (q_left, r_left), (q_right, r_right) = np.linalg.qr(left), np.linalg.qr(right)
    u, values, v = svd(r_left @ r_right.T)
    return q_left @ u, values, q_right.conj() @ v
