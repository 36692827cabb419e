"""The minimiser of ‖A x − b‖² + α²‖D x‖², at the α of least training error.

D takes first differences along each axis. One basis diagonalises both AᵀA and DᵀD, so every α costs
little.
"""

from typing import Any

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.model import Model
from workflow.scripts.train.operators import dense, differences

ARRAYS = {"pairs": 2, "grams": 0, "factors": 0, "operators": 1, "squares": 10}
# The values of α that are tried, as multiples of the root mean square of A's columns' norms.
ALPHAS = np.geomspace(1e-6, 1e4, 401)


def fit(observations: Array, solutions: Array, operator: Any) -> Model:
    a, d = dense(operator), differences(solutions.shape[1:])
    b, xi = (x.reshape(len(x), -1) for x in (observations, solutions))
    gram = a.T @ a
    scale = gram.diagonal().mean() or 1
    # The last term keeps the sum definite if A ignores a constant, as D does.
    both = gram + scale * ((d.T @ d).toarray() + 1e-12 * np.eye(len(gram)))
    # In this basis AᵀA is diag(shares), and scale · DᵀD is diag(1 − shares).
    shares, basis = scipy.linalg.eigh(gram, both)
    shares, right = shares.clip(0, 1), a @ basis
    gains = 1 / (shares + ALPHAS[:, None] ** 2 * (1 - shares))
    # Σ‖Z b − ξ‖² − Σ‖ξ‖² is a quadratic form in the gains.
    coefficients = b @ right
    form = (basis.T @ basis) * (coefficients.T @ coefficients)
    cross = np.sum(coefficients * (xi @ basis), axis=0)
    best = np.argmin(np.sum(gains * (gains @ form - 2 * cross), axis=1))
    info = {"method": "tikhonov_gradient", "alpha": float(np.sqrt(scale) * ALPHAS[best])}
    return Model(basis * gains[best], right, observations.shape[1:], solutions.shape[1:], info=info)
