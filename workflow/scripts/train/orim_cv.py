"""ORIM₂ with its rank and ridge chosen by cross-validation."""

from typing import Any

from orim.core.model import Model
from orim.learn.selection import fit_cv
from workflow.scripts.artifacts import read_groups, read_pairs
from workflow.scripts.job import job
from workflow.scripts.train.options import fit_options


@job
def train(training: str, K: int, rank: int, ordered: bool | None = None, **options: Any) -> Model:
    ranks = range(0 if "baseline" in options else 1, rank + 1)
    groups = read_groups(training, K)
    return fit_cv(
        *read_pairs(training, K),
        ranks=ranks,
        groups=groups,
        ordered=ordered,
        **fit_options(**options),
    )
