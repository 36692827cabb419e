"""ORIM₂ with error bars, at the rank and the ridge that `fit_cv` chooses."""

from orim.core.checks import Array
from orim.core.model import Model
from orim.tuning.selection import fit_cv
from workflow.scripts.job import progress

ARRAYS = {"pairs": 3, "grams": 13}


def fit(
    observations: Array,
    solutions: Array,
    groups: Array | None,
    ordered: bool,
    highest_rank: int | None = None,
    baseline: str | Array | None = None,
    folds: int | None = None,
) -> Model:
    lowest = 1 if baseline is None else 0
    return fit_cv(
        observations,
        solutions,
        ranks=range(lowest, highest_rank + 1) if highest_rank else None,
        folds=folds,
        groups=groups,
        baseline=baseline,
        ordered=ordered,
        progress=progress,
    )
