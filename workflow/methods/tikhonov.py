"""Tikhonov regularisation, Z = (AᵀA + α²I)⁻¹Aᵀ, at the α of least training error."""

from typing import Any

import numpy as np

from orim.core.checks import Array
from workflow.scripts.train.conjugate_gradients import tuned_tikhonov
from workflow.scripts.train.operators import is_too_large_to_fill, singular_bases

ARRAYS = {"grams": 0, "factors": 0}
# The values of α that are tried, as multiples of the largest singular value.
ALPHAS = np.geomspace(1e-8, 1e2, 1001)


def fit(observations: Array, solutions: Array, operator: Any) -> Any:
    if is_too_large_to_fill(operator):
        return tuned_tikhonov(operator, observations, solutions)
    bases = singular_bases(operator)
    power, cross = bases.sums(observations, solutions)

    def gains(alpha: float) -> Array:
        """The factor by which Z multiplies each coefficient of b, in A's singular vectors."""
        return bases.values / (bases.values**2 + alpha**2)

    def excess(alpha: float) -> float:
        """Σ‖Z b − ξ‖² − Σ‖ξ‖²."""
        gain = gains(alpha)
        return float(np.sum(gain * (gain * power - 2 * cross)))

    alpha = min(np.abs(bases.values).max(initial=0) * ALPHAS, key=excess)
    return bases.inverse(gains(alpha), {"method": "tikhonov", "alpha": alpha})
