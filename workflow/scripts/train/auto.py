"""The fit with no options."""

import orim
from workflow.scripts.artifacts import read_groups, read_pairs
from workflow.scripts.job import job, progress


@job
def train(training: str, K: int) -> orim.Model:
    return orim.fit_auto(
        *read_pairs(training, K), groups=read_groups(training, K), progress=progress
    )
