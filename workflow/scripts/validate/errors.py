"""A model's validation errors, by rank and by sample."""

from typing import Any

import numpy as np

import orim
from orim.core.pairs import row_blocks
from orim.learn.evaluation import sample_curves
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job, progress

EXAMPLES = 8


@job
def assess(
    model: str, training: str, validation: str, p: float, norms: list[float], choose: bool
) -> dict[str, Any]:
    """One model's sample errors; if `choose`, at its rank of least training error in the p-norm."""
    full = chosen = orim.load(model)
    result: dict[str, Any] = {}
    by_norm = {}
    if choose and full.rank:
        progress("training error by rank")
        chosen = orim.choose_rank(full, *read_pairs(training), p)
    progress("validation errors")
    b, xi = read_pairs(validation)
    if choose:  # one pass gives every sample's error at every rank
        curves = np.vstack(list(sample_curves(full, b, xi, orim.p_norm(p))))
        result["curve"], result["highest_errors"] = curves.mean(axis=0), curves[:, -1]
        by_norm[p] = curves[:, chosen.rank]
    else:  # the shape of the errors, which is how norms differ
        blocks = (np.abs(full.apply(b[i]) - xi[i]) for i in row_blocks(xi))
        sizes = [np.quantile(block.reshape(len(block), -1), [0.5, 1], axis=1) for block in blocks]
        result["typical"], result["peak"] = np.hstack(sizes).mean(axis=1)
    by_norm |= {q: orim.sample_errors(chosen, b, xi, q) for q in norms if q not in by_norm}
    return result | {
        "rank": chosen.rank,
        "highest_rank": full.rank,
        "errors": np.array([by_norm[norm] for norm in norms]),
        "examples": chosen.apply(b[:EXAMPLES]),
    }
