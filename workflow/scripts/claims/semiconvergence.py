"""The paper's explanation of ORIM₂'s semi-convergence on images: too few training pairs."""

from collections.abc import Iterator

import numpy as np

from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import Claim, lead
from workflow.scripts.errors import read_errors
from workflow.scripts.job import job


@job
@over_seeds("Experiment 3")
def claims(errors: list[str], rank: int) -> Iterator[Claim]:
    # A fit to fewer pairs than the rank stops short of it, so its rise is not comparable.
    curves = {found["K"]: found["curve"] for found in read_errors(errors) if rank <= found["K"]}
    rises = {K: 100 * (curve[-1] / curve.min() - 1) for K, curve in curves.items()}
    values = np.array(list(rises.values()))
    comparable = len(values) > 1
    yield Claim(
        "ORIM₂'s semi-convergence in 2D lessens with more training pairs",
        "yes",
        ", ".join(f"{rise:.1f}% at K = {K}" for K, rise in rises.items()) or "nothing",
        bool(np.all(np.diff(values) < 0)) if comparable else None,
        f"each larger training set leaves the error at rank {rank} less far above its lowest",
        "" if comparable else f"semiconvergence.K needs two values of at least {rank}.",
        lead(values[1:], values[:-1]) if comparable else None,
    )
