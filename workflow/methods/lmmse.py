"""The linear estimate of least mean squared error, μ + ΓAᵀ(AΓAᵀ + s²I)⁻¹(b − Aμ).

μ and Γ are the mean and the covariance of the training solutions, and s² is the mean square of
b − A ξ over the training pairs.
"""

from typing import Any

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.model import Model
from workflow.scripts.train.operators import dense

ARRAYS = {"pairs": 3, "grams": 0, "factors": 0, "operators": 1, "squares": 7}


def fit(observations: Array, solutions: Array, operator: Any) -> Model:
    a = dense(operator)
    b, xi = (x.reshape(len(x), -1) for x in (observations, solutions))
    mean, clean = xi.mean(axis=0), xi @ a.T
    noise = np.mean((b - clean) ** 2)
    cross = (xi - mean).T @ (clean - a @ mean) / len(xi)  # ΓAᵀ
    # Without noise the matrix may be singular.
    inverse = scipy.linalg.pinvh(a @ cross + noise * np.eye(len(a)))
    shapes = observations.shape[1:], solutions.shape[1:]
    return Model(cross, inverse, *shapes, a @ mean, mean, info={"method": "lmmse"})
