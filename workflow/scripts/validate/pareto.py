"""ORIM₂'s errors against the number of training pairs."""

from typing import Any

from orim.learn.evaluation import sample_errors
from orim.learn.fit import fit
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job
from workflow.scripts.validate.scores import columns


@job
def trace(training: str, validation: str, counts: list[int], rank: int) -> dict[str, Any]:
    b, xi = read_pairs(training, max(counts))
    models = {count: fit(b[:count], xi[:count], min(rank, count)) for count in counts}
    table = columns("training", (sample_errors(models[k], b[:k], xi[:k]) for k in counts))
    del b, xi
    b, xi = read_pairs(validation)
    table |= columns("validation", (sample_errors(models[k], b, xi) for k in counts))
    return {"K": counts, "rank": [models[k].rank for k in counts], **table}
