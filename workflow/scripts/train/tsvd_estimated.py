"""TSVD-Â, at its highest rank r̄."""

from typing import Any

from orim.core.model import Model
from orim.learn.tsvd import tsvd_estimated
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job
from workflow.scripts.train.options import fit_options


@job
def train(training: str, K: int, rank: int, **options: Any) -> Model:
    return tsvd_estimated(*read_pairs(training, K), min(rank, K), **fit_options(**options))
