"""The simplest rival: add a constant to the observation.

If observations and solutions differ in shape, the answer is always the mean solution.
"""

import numpy as np

from orim.core.model import Model
from orim.learn.fit import fit
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job


@job
def train(training: str, K: int) -> Model:
    b, xi = read_pairs(training, K)
    if b.shape == xi.shape:
        return fit(b, xi, rank=0, baseline="identity", intercept=True)
    center, offset = b.mean(axis=0).ravel(), xi.mean(axis=0).ravel()
    left, right = np.empty((len(offset), 0)), np.empty((len(center), 0))
    return Model(left, right, b.shape[1:], xi.shape[1:], center, offset)
