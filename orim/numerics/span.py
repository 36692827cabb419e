"""What the closed form needs of the observations, by the cheapest route that is accurate.

With samples as rows, B is K × m and C is K × n. Write [B; √λ·I] = Q R for an orthonormal Q. The
closed form needs products with Qᴴ and with R⁺. There are five ways to get them:

    K ≥ m                  R is the Cholesky factor of BᴴB + λI.
    K < m, no ridge        Q = I, and R⁺ = Bᴴ(BBᴴ)⁻¹ takes the Cholesky factor of BBᴴ.
    K < m, with a ridge    That factor replaces B, which leads to the first case.
    ill-conditioned        Both come from a QR factorisation of B or Bᴴ. For a tall B, a second
                           Cholesky factor gives it if it can, and otherwise reflections do.
    rank-deficient         Both come from the SVD of B, which `decompose` finds.

A model's `info["path"]` is "gram" in the first three cases, "qr" in the fourth, and "gram" or "svd"
in the last.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from orim.core.checks import Array, energy
from orim.core.messages import Progress, silent
from orim.numerics.blocked import product
from orim.numerics.cholesky import SOLVABLE, Cholesky, safe_cholesky
from orim.numerics.householder import Householder
from orim.numerics.rows import EPSILON, Rows
from orim.numerics.spectrum import (
    decompose,
    gram_eigenpairs,
    is_graded,
    is_tall,
    leading_triplets,
    rounding_level,
    small_gram,
)

# If a fit leaves less than this fraction of ‖C‖², the rounding error of Y shows in its errors.
NEARLY_EXACT = 1e-6
# B has full rank if its least singular value is this many times the level at which the SVD would
# drop it. The margin allows for that value being an estimate.
FULL_RANK = 4
# Down to this reciprocal condition number, a Gram matrix keeps the two or three digits with which
# its factor makes the observations nearly orthonormal.
ROUGH = 1e-13
SLOWER_QR = "the observations are ill-conditioned: taking a slower QR factorisation"


@dataclass(frozen=True)
class Span:
    """An orthonormal basis Q, of s columns, for what the observations can reconstruct."""

    rows: Rows
    ridge: float
    project: Callable[[Array], Array]  # C (K × n) → QᴴC (s × n)
    pseudoinverse: Callable[[Array], Array]  # W (s × r) → R⁺W (m × r)
    path: str = "gram"
    accuracy: float = EPSILON  # the relative error of `project`
    eigenpairs: tuple[Array, Array] | None = None  # `gram_eigenpairs` of QᴴC, if they are known

    def leading_triplets(self, projected: Array, rank: int) -> tuple[Array, Array, Array]:
        """`leading_triplets` of the projected solutions, without those that are only rounding."""
        noise = self.rows.solution_rounding()
        return leading_triplets(projected, rank, noise, self.accuracy, self.eigenpairs)

    def refined(self, y: Array, x: Array, values: Array) -> Array:
        """Take one step of iterative refinement on B Y ≈ C X, if the fit is nearly exact.

        Only then would the digits that the Gram matrix lost show in the errors.
        """
        nearly_exact = energy(values) > (1 - NEARLY_EXACT) * self.rows.solution_energy
        if not (nearly_exact and self.ridge == 0 and self.path == "gram"):
            return y
        residual = self.rows.solutions @ x - self.rows.observations @ y
        return y + self.pseudoinverse(self.project(residual))


def span_of(rows: Rows, ridge: float, progress: Progress = silent) -> Span:
    """The span of the observations, for the penalty λ = ridge·Σw."""
    b, penalty = rows.observations, ridge * rows.weight
    gram = None
    if is_tall(b):
        factor = safe_cholesky(small_gram(b), penalty, ROUGH)
        if factor and factor.condition**-2 >= SOLVABLE:
            return _of_many_samples(rows, ridge, factor)
        if factor and (span := _of_two_factors(rows, ridge, factor, progress)):
            return span
    elif len(b) and ridge == 0:
        if factor := safe_cholesky(small_gram(b)):
            return _of_independent_samples(rows, factor)
    elif len(b):
        # We keep this Gram matrix for `decompose`. A ridge is often given because the samples are
        # dependent, and then there is no Cholesky factor.
        gram = small_gram(b)
        if span := _of_few_samples_with_a_ridge(rows, ridge, gram):
            return span

    # With a larger ridge, `decompose` is accurate through the Gram matrix, so QR is not needed.
    if len(b) and penalty <= SOLVABLE * rows.observation_squares.sum():
        progress(SLOWER_QR)
        if span := _of_full_rank(rows, ridge):
            return span
    progress("the observations may be dependent: taking a slower SVD")
    spectrum = decompose(rows, penalty, gram)
    values = spectrum.values[:, None]
    penalised = np.sqrt(values**2 + penalty)
    return Span(
        rows,
        ridge,
        project=lambda c: spectrum.project(c) * (values / penalised),
        pseudoinverse=lambda w: spectrum.lift(w / penalised),
        path=spectrum.path,
        accuracy=spectrum.accuracy,
    )


def spans_both_ways(
    inverse: Rows, rank: int, forward: Rows, forward_rank: int
) -> tuple[Span, Span] | None:
    """The spans for a fit of C to B and for one of B to C, from one BBᴴ and one CCᴴ.

    Each fit needs the Cholesky factor of one Gram matrix and the leading eigenpairs of the other.
    That holds only if the samples are linearly independent on both sides. Otherwise the two fits
    have no work in common, and the result is None.
    """
    for rows in (inverse, forward):
        if is_tall(rows.observations) or len(rows.observations) != rows.count:
            return None
    # Noise makes the observations' eigenproblem need more memory than the solutions', so we solve
    # it first, while little else is held.
    of_b, eigenpairs_of_b = _factorised(inverse.observations, forward_rank)
    if of_b is None:
        return None
    of_c, eigenpairs_of_c = _factorised(forward.observations, rank)
    if of_c is None:
        return None
    return (
        replace(_of_independent_samples(inverse, of_b), eigenpairs=eigenpairs_of_c),
        replace(_of_independent_samples(forward, of_c), eigenpairs=eigenpairs_of_b),
    )


def _factorised(samples: Array, rank: int) -> tuple[Cholesky | None, tuple[Array, Array]]:
    gram = small_gram(samples)
    eigenpairs = gram_eigenpairs(gram, rank, overwrite=False)
    return safe_cholesky(gram), eigenpairs


def _of_many_samples(rows: Rows, ridge: float, factor: Cholesky) -> Span:
    return Span(
        rows,
        ridge,
        project=lambda c: factor.forward(product(rows.observations.conj().T, c)),
        pseudoinverse=factor.back,
        accuracy=EPSILON * factor.condition,
    )


def _of_two_factors(rows: Rows, ridge: float, first: Cholesky, progress: Progress) -> Span | None:
    """The span by CholeskyQR2, or None if a direction may be rounding error.

    The rough factor L makes B L⁻ᴴ nearly orthonormal, so the Gram matrix of that loses no digits.
    On many samples this takes about two thirds of the time of reflections.
    """
    b, sizes = rows.observations, np.sqrt(rows.observation_squares)
    if not sizes.all():
        return None
    rounding = first.condition * float(np.max(rows.observation_rounding() / sizes))
    # A ridge can hide dependent observations, so there the magnified rounding must be negligible.
    if rounding >= (np.sqrt(EPSILON) if ridge else 1 / FULL_RANK):
        return None
    progress(SLOWER_QR)
    adjoint = scipy.linalg.solve_triangular(first.lower, b.conj().T, lower=True, check_finite=False)
    gram = small_gram(adjoint.conj().T)
    if ridge:
        gram += ridge * rows.weight * small_gram(first.back(np.eye(len(gram))))
    is_nearly_orthonormal = np.abs(gram.diagonal() - 1).max() < 1 / 2
    if not is_nearly_orthonormal or not (second := safe_cholesky(gram)):
        return None
    return Span(
        rows,
        ridge,
        project=lambda c: second.forward(adjoint @ c),
        pseudoinverse=lambda w: first.back(second.back(w)),
        path="qr",
        accuracy=rounding if ridge else EPSILON,
    )


def _of_independent_samples(rows: Rows, factor: Cholesky) -> Span:
    """Independent observations can reproduce any solutions exactly, so Q is the identity."""
    return Span(
        rows,
        0.0,
        project=lambda c: c,
        pseudoinverse=lambda w: rows.observations.conj().T @ factor.back(factor.forward(w)),
    )


def _of_few_samples_with_a_ridge(rows: Rows, ridge: float, gram: Array) -> Span | None:
    """With BBᴴ = L Lᴴ, B is the square matrix L in the orthonormal coordinates Bᴴ L⁻ᴴ."""
    square = safe_cholesky(gram.copy())
    if square is None:
        return None
    factor = safe_cholesky(small_gram(square.lower), ridge * rows.weight)
    if factor is None:
        return None
    adjoint_basis = factor.forward(square.lower.conj().T)
    return Span(
        rows,
        ridge,
        project=lambda c: adjoint_basis @ c,
        pseudoinverse=lambda w: rows.observations.conj().T @ square.back(factor.back(w)),
        accuracy=EPSILON * factor.condition,
    )


def _of_full_rank(rows: Rows, ridge: float) -> Span | None:
    """The span by QR, or None if a direction may be rounding error, which only the SVD can judge.

    A tall B is Q R, and a wide one is Rᴴ Qᴴ. A ridge is then a problem in that square triangle.
    """
    b, squares = rows.observations, rows.observation_squares
    if is_graded(np.sqrt(squares)) or (is_tall(b) and not squares.all()):
        return None
    outer = Householder.of(b if is_tall(b) else b.conj().T)
    rounding = rounding_level(max(b.shape)) * np.sqrt(squares.sum())
    if not outer.stays_above(FULL_RANK * max(rounding, rows.observation_rounding().max())):
        return None
    if ridge == 0 and is_tall(b):
        return Span(rows, ridge, outer.project, outer.solve, "qr")
    if ridge == 0:
        return Span(
            rows, ridge, lambda c: c, lambda w: outer.lift(outer.solve(w, adjoint=True)), "qr"
        )
    square = outer.triangle if is_tall(b) else outer.triangle.conj().T
    inner = Householder.of(np.vstack([square, np.sqrt(ridge * rows.weight) * np.eye(len(square))]))
    if is_tall(b):
        return Span(rows, ridge, lambda c: inner.project(outer.project(c)), inner.solve, "qr")
    return Span(rows, ridge, inner.project, lambda w: outer.lift(inner.solve(w)), "qr")
