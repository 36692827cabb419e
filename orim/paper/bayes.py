"""Section 2.2: the 2-norm optimum when the distributions are known. It is public as `orim.bayes`.

    prewhiten            the change of coordinates that makes any noise white
    risk                 the Bayes risk (eq:Bayesrisk)
    minimiser            its minimiser: at any rank (thm:genBays), or at most r (thm:general)
    truncated_tikhonov   that minimiser for white ξ (eq:bayesRisk1)

Throughout, b = A ξ + δ with A m × n. ξ has mean μ and covariance M Mᵀ, and δ is independent of
it, with zero mean and covariance η² I.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from orim.core.checks import Array, integer, number, numeric_array
from orim.core.model import Model
from orim.core.pairs import as_pairs
from orim.numerics.blocked import cholesky_in_blocks, needs_blocks, product
from orim.numerics.rows import as_rows, energy
from orim.numerics.spectrum import svd
from orim.paper.closed_form import closed_form
from orim.paper.tsvd import truncated_inverse

__all__ = ["Prewhitened", "minimiser", "prewhiten", "risk", "truncated_tikhonov"]

ROUNDING = 1e-10  # how far rounding may leave a covariance from symmetric and semidefinite


@dataclass(frozen=True)
class Prewhitened:
    """An equivalent problem with white noise of unit variance."""

    operator: Array  # M_δ⁻¹ A
    noise_factor: Array  # M_δ
    noise_mean: Array

    def observations(self, observations: ArrayLike) -> Array:
        """M_δ⁻¹ (b − μ_δ), for one observation or a stack."""
        shifted = numeric_array(observations, "observations") - self.noise_mean
        return scipy.linalg.solve_triangular(self.noise_factor, shifted.T, lower=True).T


def prewhiten(
    operator: ArrayLike, noise_covariance: ArrayLike, noise_mean: ArrayLike | None = None
) -> Prewhitened:
    """Change coordinates so that the noise has zero mean and η = 1."""
    a = _real(operator, "operator", (None, None))
    m = len(a)
    covariance = _real(noise_covariance, "noise_covariance", (m, m))
    try:
        if needs_blocks(covariance):
            factor = cholesky_in_blocks(covariance.copy())
        else:
            factor = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        raise ValueError("noise_covariance must be positive definite") from None
    mean = np.zeros(m) if noise_mean is None else _real(noise_mean, "noise_mean", (m,))
    return Prewhitened(scipy.linalg.solve_triangular(factor, a, lower=True), factor, mean)


def risk(
    inverse: ArrayLike,
    operator: ArrayLike,
    covariance: ArrayLike,
    eta: float,
    *,
    mean: ArrayLike | None = None,
) -> float:
    """E‖Z b − ξ‖² = ‖(Z A − I) μ‖² + ‖(Z A − I) M‖²_F + η²‖Z‖²_F, for an n × m matrix Z."""
    a, c = _moments(operator, covariance, mean)
    z = _real(inverse, "inverse", a.shape[::-1])
    return energy(product(z, a) @ c - c) + number(eta, "eta", 0) ** 2 * energy(z)


def minimiser(
    operator: ArrayLike,
    covariance: ArrayLike,
    eta: float,
    *,
    mean: ArrayLike | None = None,
    rank: int | None = None,
) -> Model:
    """The Z of least risk, of at most the given rank if there is one.

    For a limited rank the paper takes a generalised SVD, and needs μ = 0. We need neither: the
    risk is ‖Z B − C‖²_F + η²‖Z‖²_F for C = [μ, M] and B = A C, which the closed form minimises.
    """
    a, c = _moments(operator, covariance, mean)
    rank = min(a.shape) if rank is None else integer(rank, "rank", 1)
    penalty = number(eta, "eta", 0) ** 2
    rows = as_rows(as_pairs((a @ c).T, c.T), intercept=False)
    solution = closed_form(rows, rank, ridge=penalty / rows.weight)
    info = {"method": "bayes"} | solution.info
    return Model(solution.left, solution.right, a.shape[:1], a.shape[1:], info=info)


def truncated_tikhonov(operator: ArrayLike, alpha: float, rank: int) -> Model:
    """V_r Ψ_r U_rᵀ, the minimiser for ξ of zero mean and covariance β² I, where α = η/β."""
    a = _real(operator, "operator", (None, None))
    rank, alpha = integer(rank, "rank", 1), number(alpha, "alpha", 0)
    u, sigma, v = svd(a)
    solution = truncated_inverse(u, sigma, v, rank, alpha)
    info = {"method": "truncated_tikhonov"}
    return Model(solution.left, solution.right, a.shape[:1], a.shape[1:], info=info)


def _moments(
    operator: ArrayLike, covariance: ArrayLike, mean: ArrayLike | None
) -> tuple[Array, Array]:
    """A, and C = [μ, M]."""
    a = _real(operator, "operator", (None, None))
    n = a.shape[1]
    matrix = _real(covariance, "covariance", (n, n))
    values, vectors = np.linalg.eigh(matrix)
    asymmetry = np.abs(matrix - matrix.T).max()
    if max(-values[0], asymmetry) > ROUNDING * np.abs(values).max():
        raise ValueError("covariance must be symmetric and positive semidefinite")
    mu = np.zeros(n) if mean is None else _real(mean, "mean", (n,))
    return a, np.column_stack([mu, vectors * np.sqrt(values.clip(0))])


def _real(values: ArrayLike, name: str, shape: tuple[int | None, ...]) -> Array:
    array = numeric_array(values, name)
    if np.iscomplexobj(array):
        raise ValueError(f"{name} is complex; the Bayes results are for real problems")
    if array.ndim != len(shape) or (None not in shape and array.shape != shape):
        wanted = "be a matrix" if None in shape else f"have shape {shape}"
        raise ValueError(f"{name} must {wanted}, got shape {array.shape}")
    return array.astype(float, copy=False)
