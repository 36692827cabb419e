"""The simplest rival: add a constant to the observation.

If observations and solutions differ in shape, the answer is always the mean solution.
"""

import numpy as np

from orim.core.checks import Array
from orim.core.model import Model
from orim.learn.fit import fit as fit_orim

ARRAYS = {"pairs": 1.5, "grams": 0, "factors": 0}


def fit(b: Array, xi: Array) -> Model:
    if b.shape == xi.shape:
        return fit_orim(b, xi, rank=0, baseline="identity", intercept=True)
    center, offset = b.mean(axis=0).ravel(), xi.mean(axis=0).ravel()
    left, right = np.empty((len(offset), 0)), np.empty((len(center), 0))
    return Model(left, right, b.shape[1:], xi.shape[1:], center, offset)
