"""ORIM₂ and TSVD-Â from the same two Gram matrices."""

from dataclasses import replace

from orim.core.model import Model
from orim.learn.tsvd import orim_and_tsvd_estimated
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job, progress


def _with_training_errors(model: Model) -> Model:
    """Store the training errors by rank, if the fit knows them, so validation can skip a pass."""
    known = {"training_errors": model.info["errors"]} if "errors" in model.info else {}
    return replace(model, info=model.info | known)


@job
def train(training: str, K: int, rank: int, forward: int) -> tuple[Model, ...]:
    ranks = min(rank, K), min(forward, K)
    models = orim_and_tsvd_estimated(*read_pairs(training, K), *ranks, progress=progress)
    return tuple(map(_with_training_errors, models))
