"""The paper's two rivals to ORIM, as section 4 defines them.

    TSVD-A   Z = A_r⁺ = V_r Σ_r⁻¹ U_rᵀ for the true operator A
    TSVD-Â   Z = Â_r⁺, where Â is fitted as Z is, with b and ξ exchanged

`orim.tsvd` and `orim.tsvd_estimated` run them. The first j terms of either are its rank-j inverse.

The paper fits Â with no penalty. On images Â then has far more unknowns than there are pairs, so it
fits the noise, and the truncation keeps those spurious directions first. We therefore allow a ridge
λ on Â, which is zero unless it is asked for:

    Â minimises meanₖ ρ(Â ξₖ − bₖ) + (λ/2)‖Â‖²_F over rank(Â) ≤ r̄.
"""

import numpy as np

from orim.core.checks import Array
from orim.numerics.solution import Solution
from orim.numerics.spectrum import svd_of_product


def truncated_inverse(u: Array, sigma: Array, v: Array, rank: int, alpha: float = 0) -> Solution:
    """V_r Ψ_r U_rᴴ with Ψ = diag(σ/(σ² + α²)), for A = U diag(σ) Vᴴ, U m × q and V n × q.

    α = 0 is TSVD-A, and α > 0 the truncated Tikhonov matrix of section 2.2.
    """
    r = min(rank, int(np.count_nonzero(sigma)))
    u, sigma, v = u[:, :r], sigma[:r], v[:, :r]
    # σ² could leave the range of double precision, so it is not formed.
    return Solution(v, u.conj() / (sigma + alpha**2 / sigma))


def inverse_of_estimate(x: Array, y: Array, rank: int) -> Solution:
    """TSVD-Â, for Â = X Yᵀ with X m × r̄ and Y n × r̄.

    The paper warns that the SVD of Â may be prohibitive. From the factors it is one of r̄ × r̄.
    """
    u, sigma, v = svd_of_product(x, y)
    return truncated_inverse(u, sigma, v, rank)
