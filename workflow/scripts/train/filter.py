"""A shift-invariant filter alone."""

from orim.core.model import Model
from orim.learn.fit import fit
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job


@job
def train(training: str, K: int) -> Model:
    return fit(*read_pairs(training, K), rank=0, baseline="filter")
