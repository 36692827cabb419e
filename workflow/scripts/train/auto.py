"""The model that `fit_auto` chooses."""

from orim.core.model import Model
from orim.learn.auto import fit_auto
from workflow.scripts.artifacts import read_groups, read_pairs
from workflow.scripts.job import job, progress


@job
def train(training: str, K: int, ordered: bool | None = None) -> Model:
    return fit_auto(
        *read_pairs(training, K),
        groups=read_groups(training, K),
        ordered=ordered,
        progress=progress,
    )
