"""Turn the sample errors from tikhonov_solves.py into the columns of the sweep's table."""

from typing import Any

import numpy as np

from workflow.scripts.artifacts import read
from workflow.scripts.job import job
from workflow.scripts.validate.scores import columns


@job
def score(
    training: str,
    validation: str,
    seed: int,
    K: int,
    p: float,
    norms: list[float],
    ranks: list[int],
    noise: float | None,
) -> dict[str, Any]:
    """Tikhonov is never truncated, so each rank labels the same row."""
    found = {"training": read(training), "validation": read(validation)}
    table = {"seed": seed, "K": K, "p": float(p), "rank": ranks}
    table["fitted_rank"] = found["training"]["rank"]
    for split, solved in found.items():
        table |= columns(split, [solved["errors"][norms.index(p)]] * len(ranks))
    return table | {"forward_rank": np.nan, "noise": np.array(noise, float)}
