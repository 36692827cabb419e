"""ORIM₂'s errors against the number of training pairs."""

from typing import Any

import orim
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job
from workflow.scripts.validate.scores import columns


@job
def trace(training: str, validation: str, counts: list[int], rank: int) -> dict[str, Any]:
    b, xi = read_pairs(training, max(counts))
    cases = [(orim.fit(b[:count], xi[:count], min(rank, count)), count) for count in counts]
    del b, xi
    return {"K": counts, **columns(cases, training, validation, 2)}
