"""The Cholesky factor of a Gram matrix, where its conditioning allows one."""

from dataclasses import dataclass

import numpy as np
import scipy

from orim.core.checks import Array
from orim.numerics.blocked import cholesky_in_blocks, needs_blocks

# We solve with a Gram matrix only if its reciprocal condition number is at least this.
SOLVABLE = 1e-9
# NumPy and SciPy each have their own pool of BLAS threads, and a pool that has just worked keeps
# its cores busy for a while. Up to this size, it is quicker to stay with NumPy's less specialised
# routines than to switch to SciPy's.
SMALL = 800
# A channel smaller than this fraction of the largest may be only the rounding error of a zero.
FAINT = 1e-14


@dataclass(frozen=True)
class Cholesky:
    """The factorisation G = L Lᴴ of a Gram matrix, with L lower triangular."""

    lower: Array
    condition: float  # The estimated condition number of L, when G is scaled to a unit diagonal.

    def forward(self, right: Array) -> Array:
        """Solve L X = right, by forward substitution."""
        # NumPy has no triangular solver. With its rows and columns reversed, L is upper triangular,
        # so that the LU factorisation inside `solve` does not change it.
        if len(self.lower) <= SMALL:
            return np.linalg.solve(self.lower[::-1, ::-1], right[::-1])[::-1].copy()
        return scipy.linalg.solve_triangular(self.lower, right, lower=True, check_finite=False)

    def back(self, right: Array) -> Array:
        """Solve Lᴴ X = right, by back substitution."""
        if len(self.lower) <= SMALL:
            return np.linalg.solve(self.lower.conj().T, right)
        return scipy.linalg.solve_triangular(self.lower, right, "C", lower=True, check_finite=False)


def safe_cholesky(gram: Array, penalty: float = 0.0, least: float = SOLVABLE) -> Cholesky | None:
    """The factor of gram + penalty·I, or None if that is ill-conditioned. Overwrites `gram`.

    We scale the matrix to a unit diagonal before we judge its condition, because the accuracy of a
    Cholesky factorisation does not depend on the units of a channel. `least` is the lowest
    reciprocal condition number that is accepted.
    """
    gram[np.diag_indices_from(gram)] += penalty
    scale = np.sqrt(gram.diagonal().real)
    # A faint channel is left to the SVD, which treats it as rounding error.
    if not np.isfinite(scale).all() or scale.min() <= FAINT * scale.max():
        return None
    gram /= scale
    gram /= scale[:, None]
    gram = gram.conj().T  # the same matrix, in LAPACK's column-major order
    norm, reciprocal_condition = scipy.linalg.get_lapack_funcs(("lange", "pocon"), (gram,))
    size = norm("1", gram)
    try:
        if needs_blocks(gram):
            lower = cholesky_in_blocks(gram)
        elif len(gram) <= SMALL:
            lower = np.linalg.cholesky(gram)
        else:
            lower = scipy.linalg.cholesky(gram, lower=True, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:
        return None
    if (reciprocal := reciprocal_condition(lower, size, uplo="L")[0]) < least:
        return None
    lower *= scale[:, None]
    return Cholesky(lower, reciprocal**-0.5)
