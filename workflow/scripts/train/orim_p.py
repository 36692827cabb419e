"""ORIM_p. Among the options, `method` is the solver, and `step` the rank of its updates."""

from typing import Any

from orim.core.model import Model
from orim.learn.fit import fit
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job
from workflow.scripts.train.options import fit_options


@job
def train(training: str, K: int, p: float, rank: int, **options: Any) -> Model:
    return fit(*read_pairs(training, K), min(rank, K), p=p, **fit_options(**options))
