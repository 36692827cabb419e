"""Tikhonov regularisation, Z = (AᵀA + α²I)⁻¹Aᵀ, for an operator of any shape and rank."""

import numpy as np

from orim.core.checks import Array
from orim.core.model import Model
from orim.numerics.spectrum import svd
from workflow.scripts.artifacts import read_matrix, read_pairs
from workflow.scripts.job import job

# The values of α that are tried, as multiples of the largest singular value.
ALPHAS = np.geomspace(1e-8, 1e2, 1001)


def gains(values: Array, alpha: float) -> Array:
    """The factor by which Z multiplies each coefficient of b, in A's singular vectors."""
    return values / (values**2 + alpha**2)


def excess(gain: Array, power: Array, cross: Array) -> float:
    """Σ‖Z b − ξ‖² − Σ‖ξ‖², given Σ b² and Σ b ξ for each coefficient."""
    return float(np.sum(gain * (gain * power - 2 * cross)))


@job
def train(training: str, operator: str, K: int) -> Model:
    (b, xi), (u, values, v) = read_pairs(training, K), svd(read_matrix(operator, dense=True))
    source, target = b.reshape(K, -1) @ u, xi.reshape(K, -1) @ v
    sums = np.sum(source**2, axis=0), np.sum(source * target, axis=0)
    alpha = min(values.max(initial=0) * ALPHAS, key=lambda a: excess(gains(values, a), *sums))
    info = {"method": "tikhonov", "alpha": alpha}
    return Model(v, u * gains(values, alpha), b.shape[1:], xi.shape[1:], info=info)
