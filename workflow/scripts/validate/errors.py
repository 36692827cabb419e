"""A model's validation errors, by rank and by sample."""

from typing import Any

import numpy as np

import orim
from orim.core.pairs import row_blocks
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job, progress

EXAMPLES = 8


@job
def assess(
    model: str, training: str, validation: str, p: float, norms: list[float], choose: bool
) -> dict[str, Any]:
    """One model's sample errors; if `choose`, at its rank of least training error in the p-norm."""
    full = orim.load(model)
    chosen, result = full, {}
    if choose:
        progress("training error by rank")
        chosen = orim.choose_rank(full, *read_pairs(training), p)
    progress("validation errors")
    pairs = read_pairs(validation)
    if choose:
        result["curve"] = orim.error_by_rank(full, *pairs, p)
    errors = np.array([orim.sample_errors(chosen, *pairs, norm) for norm in norms])
    if not choose:  # the shape of the errors, which is how norms differ
        blocks = (np.abs(chosen.apply(pairs[0][i]) - pairs[1][i]) for i in row_blocks(pairs[1]))
        sizes = [np.quantile(block.reshape(len(block), -1), [0.5, 1], axis=1) for block in blocks]
        result["typical"], result["peak"] = np.hstack(sizes).mean(axis=1)
    measured = chosen is full and p in norms
    return result | {
        "rank": chosen.rank,
        "highest_rank": full.rank,
        "errors": errors,
        "highest_errors": errors[norms.index(p)]
        if measured
        else orim.sample_errors(full, *pairs, p),
        "examples": chosen.apply(pairs[0][:EXAMPLES]),
    }
