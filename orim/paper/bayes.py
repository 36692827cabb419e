"""Section 2.2: the 2-norm optimum when the distributions are known. It is public as `orim.bayes`.

    prewhiten            the change of coordinates that makes any noise white
    risk                 the Bayes risk, once the noise is white
    minimiser            its minimiser, at any rank or at a limited one (the section's two theorems)
    truncated_tikhonov   that minimiser when ξ is white too, a truncated Tikhonov matrix

Throughout, b = A ξ + δ with A m × n. ξ has mean μ and covariance M Mᵀ, and δ is independent of
it, with zero mean and covariance η² I.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from orim.core.baseline import Baseline
from orim.core.checks import Array, integer, number, numeric_array
from orim.core.model import Model
from orim.core.pairs import as_pairs
from orim.numerics.blocked import cholesky_in_blocks, needs_blocks, product
from orim.numerics.rows import as_rows, energy
from orim.numerics.spectrum import svd
from orim.paper.closed_form import closed_form
from orim.paper.tsvd import truncated_inverse

__all__ = ["Prewhitened", "minimiser", "prewhiten", "risk", "truncated_tikhonov"]

# Rounding may leave a covariance this far from symmetric and semidefinite, relative to its size.
COVARIANCE_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Prewhitened:
    """An equivalent problem whose noise is white and has unit variance, from `prewhiten`.

    Parameters
    ----------
    operator : ndarray of shape (m, n)
        The whitened operator M_δ⁻¹ A.
    noise_factor : ndarray of shape (m, m)
        The lower triangular Cholesky factor M_δ of the noise's covariance.
    noise_mean : ndarray of shape (m,)
        The mean μ_δ of the noise.
    """

    operator: Array  # M_δ⁻¹ A
    noise_factor: Array  # M_δ
    noise_mean: Array

    def observations(self, observations: ArrayLike) -> Array:
        """Convert observations to the whitened coordinates.

        Parameters
        ----------
        observations : array_like of shape (m,) or (K, m)
            One observation b, or a stack of them.

        Returns
        -------
        ndarray of the same shape
            M_δ⁻¹ (b − μ_δ) for each observation.
        """
        shifted = numeric_array(observations, "observations") - self.noise_mean
        return scipy.linalg.solve_triangular(self.noise_factor, shifted.T, lower=True).T


def prewhiten(
    operator: ArrayLike, noise_covariance: ArrayLike, noise_mean: ArrayLike | None = None
) -> Prewhitened:
    """Change coordinates so that the noise is white, with zero mean and η = 1.

    The other functions of `orim.bayes` assume white noise. Give them the whitened operator, and
    apply their models to whitened observations.

    Parameters
    ----------
    operator : array_like of shape (m, n)
        The real forward operator A.
    noise_covariance : array_like of shape (m, m)
        The covariance of the noise, which must be positive definite.
    noise_mean : array_like of shape (m,), optional
        The mean of the noise, which is zero by default.

    Returns
    -------
    Prewhitened
        The whitened operator, with a method that whitens observations.

    Raises
    ------
    ValueError
        If an array is complex or has the wrong shape, or the covariance is not positive definite.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> white = orim.bayes.prewhiten(np.eye(2), np.diag([4.0, 16.0]))
    >>> white.observations([2.0, 2.0])
    array([1. , 0.5])
    """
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
    """Compute the expected squared error of an inverse, which is its Bayes risk.

    The risk is E‖Z b − ξ‖² = ‖(Z A − I) μ‖² + ‖(Z A − I) M‖²_F + η²‖Z‖²_F. Unlike the errors of
    `orim.evaluate`, it has no factor ½.

    Parameters
    ----------
    inverse : array_like of shape (n, m)
        The matrix Z. For a model of `minimiser` it is ``model.left @ model.right.T``.
    operator : array_like of shape (m, n)
        The real forward operator A.
    covariance : array_like of shape (n, n)
        The covariance M Mᵀ of ξ, symmetric and positive semidefinite.
    eta : float
        The standard deviation η of each value of the noise.
    mean : array_like of shape (n,), optional
        The mean μ of ξ, which is zero by default.

    Returns
    -------
    float
        The risk.

    Raises
    ------
    ValueError
        If an array is complex or has the wrong shape, or `covariance` is not a covariance matrix.

    Examples
    --------
    Taking the observation for the solution leaves only the noise, in each of two values.

    >>> import numpy as np
    >>> import orim
    >>> orim.bayes.risk(np.eye(2), np.eye(2), np.eye(2), eta=0.5)
    0.5
    """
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
    baseline: ArrayLike | None = None,
) -> Model:
    """Find the inverse Z of least Bayes risk, at any rank or at a limited one.

    Parameters
    ----------
    operator : array_like of shape (m, n)
        The real forward operator A.
    covariance : array_like of shape (n, n)
        The covariance M Mᵀ of ξ, symmetric and positive semidefinite.
    eta : float
        The standard deviation η of each value of the noise.
    mean : array_like of shape (n,), optional
        The mean μ of ξ, which is zero by default.
    rank : int, optional
        The highest rank of Z, or of its correction to `baseline`. By default there is no limit.
    baseline : array_like of shape (n, m), optional
        A given inverse P. Z is then P plus the best correction, as in Chung and Chung's follow-up
        paper, *Optimal Regularized Inverse Matrices for Inverse Problems*.

    Returns
    -------
    Model
        The minimiser, which maps observations of m values to solutions of n values.

    Raises
    ------
    ValueError
        If an array is complex or has the wrong shape, or `covariance` is not a covariance matrix.

    Warns
    -----
    NotUniqueWarning
        If another matrix of this rank has the same risk.

    Notes
    -----
    For a limited rank the paper takes a generalised SVD, and needs μ = 0. We need neither. The risk
    is ‖Z B − C‖²_F + η²‖Z‖²_F for C = [μ, M] and B = A C, and the closed form minimises that.

    Examples
    --------
    If signal and noise are equally strong, the best estimate is half of the observation.

    >>> import numpy as np
    >>> import orim
    >>> orim.bayes.minimiser(np.eye(2), np.eye(2), eta=1.0).apply([2.0, 4.0])
    array([1., 2.])
    """
    a, c = _moments(operator, covariance, mean)
    rank = min(a.shape) if rank is None else integer(rank, "rank", 1)
    penalty = number(eta, "eta", 0) ** 2
    b, xi, start = (a @ c).T, c.T, None
    if baseline is not None:
        # The penalty is on P + correction, so we write it as the pairs (η eᵢ, 0), and fit the
        # correction to what P leaves of every pair.
        start = Baseline("matrix", _real(baseline, "baseline", a.shape[::-1]))
        b, penalty = np.vstack([b, np.sqrt(penalty) * np.eye(len(a))]), 0
        xi = np.vstack([xi, np.zeros(a.shape)]) - b @ start.values.T
    rows = as_rows(as_pairs(b, xi), intercept=False)
    found = closed_form(rows, rank, ridge=penalty / rows.weight)
    info = {"method": "bayes"} | found.info
    return Model(found.left, found.right, a.shape[:1], a.shape[1:], baseline=start, info=info)


def truncated_tikhonov(operator: ArrayLike, alpha: float, rank: int) -> Model:
    """Build the truncated Tikhonov inverse, the best one for white solutions and noise.

    For A = U Σ Vᵀ it is V_r Ψ_r U_rᵀ, with Ψ = diag(σ / (σ² + α²)). It minimises the Bayes risk at
    rank r if ξ has zero mean and the covariance β² I, and α = η/β.

    Parameters
    ----------
    operator : array_like of shape (m, n)
        The real forward operator A.
    alpha : float
        The ratio α of noise to signal. Zero gives the truncated SVD.
    rank : int
        The number r of singular values to keep, at least 1.

    Returns
    -------
    Model
        The inverse. Its rank is lower than `rank` if that of A is.

    Raises
    ------
    ValueError
        If the operator is not a real matrix, or `alpha` is negative.

    Examples
    --------
    >>> import orim
    >>> orim.bayes.truncated_tikhonov([[2.0]], alpha=1.0, rank=1).apply([5.0])
    array([2.])
    """
    a = _real(operator, "operator", (None, None))
    rank, alpha = integer(rank, "rank", 1), number(alpha, "alpha", 0)
    u, sigma, v = svd(a)
    solution = truncated_inverse(u, sigma, v, rank, alpha)
    info = {"method": "truncated_tikhonov"}
    return Model(solution.left, solution.right, a.shape[:1], a.shape[1:], info=info)


def _moments(
    operator: ArrayLike, covariance: ArrayLike, mean: ArrayLike | None
) -> tuple[Array, Array]:
    """Check the arguments, and return A and C = [μ, M]."""
    a = _real(operator, "operator", (None, None))
    n = a.shape[1]
    matrix = _real(covariance, "covariance", (n, n))
    values, vectors = np.linalg.eigh(matrix)
    asymmetry = np.abs(matrix - matrix.T).max()
    if max(-values[0], asymmetry) > COVARIANCE_TOLERANCE * np.abs(values).max():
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
