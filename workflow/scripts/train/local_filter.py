"""A filter that varies across the frame, alone."""

import orim
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job


@job
def train(training: str, K: int) -> orim.Model:
    return orim.fit(*read_pairs(training, K), rank=0, baseline="local")
