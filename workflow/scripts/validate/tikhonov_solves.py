"""The sample errors of Tikhonov with a large sparse operator, in the form of errors.py."""

from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.measures import p_norm
from workflow.scripts.artifacts import EXAMPLES, pair_blocks, read, read_matrix
from workflow.scripts.job import job, progress
from workflow.scripts.train.tikhonov_alpha import solve


@job
def solves(
    tuned: str, operator: str, pairs: str, split: str, size: int, norms: list[float]
) -> dict[str, Any]:
    a, alpha = read_matrix(operator), read(tuned)["alpha"]
    examples: list[Array] = []
    errors, done = [], 0
    for b, xi in pair_blocks(pairs, 2**21, size):
        estimates, converged = solve(a, alpha, b.reshape(len(b), -1))
        if not converged:
            raise ValueError(
                f"some solves did not converge at α = {alpha:.3g}, so their errors would be wrong; "
                "the pairs may have too little noise for an iterative Tikhonov"
            )
        errors.append([p_norm(p)(estimates - xi.reshape(len(b), -1)) for p in norms])
        examples += list(estimates[: EXAMPLES - len(examples)].reshape(-1, *xi.shape[1:]))
        done += len(b)
        progress(f"solved {done:,} of {size:,} {split} pairs")
    rank = min(a.shape)
    return {"rank": rank, "highest_rank": rank, "errors": np.hstack(errors), "examples": examples}
