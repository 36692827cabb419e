"""ORIM₂'s errors against the number of training pairs."""

from typing import Any

from orim.learn.evaluation import sample_errors
from orim.learn.fit import fit
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.errors import columns, packed
from workflow.scripts.job import job


@job
def trace(training: str, validation: str, counts: list[int], rank: int) -> dict[str, Any]:
    b, xi = read_pairs(training, max(counts))
    models = {count: fit(b[:count], xi[:count], min(rank, count)) for count in counts}
    table: dict[str, Any] = columns(
        "training", (sample_errors(models[k], b[:k], xi[:k]) for k in counts)
    )
    del b, xi
    b, xi = read_pairs(validation)
    table |= columns("validation", (sample_errors(models[k], b, xi) for k in counts))
    table = {"K": counts, "rank": [models[k].rank for k in counts], **table}
    return packed([{"method": "orim", "K": max(counts), "norm": 2, "columns": {}, "table": table}])
