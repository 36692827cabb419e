"""ORIM₂, by the closed form."""

from typing import Any

import orim
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job
from workflow.scripts.train.options import fit_options


@job
def train(training: str, K: int, rank: int, **options: Any) -> orim.Model:
    return orim.fit(*read_pairs(training, K), min(rank, K), **fit_options(**options))
