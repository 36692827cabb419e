"""The Cholesky factor of a Gram matrix, where its conditioning allows one."""

from dataclasses import dataclass

import numpy as np
import scipy

from orim.core.checks import Array
from orim.numerics.blocked import cholesky_in_blocks, needs_blocks

SOLVABLE = 1e-9  # the lowest reciprocal condition of a Gram matrix that is solved with
# NumPy and SciPy each bring a thread pool, and one that has just worked keeps its cores busy for
# a while. Up to this size NumPy's plainer routines cost less than changing over.
SMALL = 800
FAINT = 1e-14  # a channel below this share of the largest may be what a calculation left for zero


@dataclass(frozen=True)
class Cholesky:
    """G = L Lᴴ"""

    lower: Array
    condition: float  # of L at unit diagonal

    def forward(self, right: Array) -> Array:
        """L⁻¹ right"""
        if len(self.lower) <= SMALL:  # reversed, L is upper triangular, and LU leaves it alone
            return np.linalg.solve(self.lower[::-1, ::-1], right[::-1])[::-1].copy()
        return scipy.linalg.solve_triangular(self.lower, right, lower=True, check_finite=False)

    def back(self, right: Array) -> Array:
        """L⁻ᴴ right"""
        if len(self.lower) <= SMALL:
            return np.linalg.solve(self.lower.conj().T, right)
        return scipy.linalg.solve_triangular(self.lower, right, "C", lower=True, check_finite=False)


def safe_cholesky(gram: Array, penalty: float = 0.0) -> Cholesky | None:
    """The factor of gram + penalty·I, or None if it is ill-conditioned. Overwrites `gram`.

    The condition is judged at unit diagonal, as Cholesky is indifferent to the scale of a channel.
    """
    gram[np.diag_indices_from(gram)] += penalty
    scale = np.sqrt(gram.diagonal().real)
    # A faint channel is taken for rounding, as the SVD would take it.
    if not np.isfinite(scale).all() or scale.min() <= FAINT * scale.max():
        return None
    gram /= scale
    gram /= scale[:, None]
    gram = gram.conj().T  # the same matrix, in LAPACK's order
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
    if (reciprocal := reciprocal_condition(lower, size, uplo="L")[0]) < SOLVABLE:
        return None
    lower *= scale[:, None]
    return Cholesky(lower, reciprocal**-0.5)
