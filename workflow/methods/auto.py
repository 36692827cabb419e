"""The model that `fit_auto` chooses."""

from orim.core.checks import Array
from orim.core.model import Model
from orim.tuning.auto import fit_auto
from workflow.scripts.job import progress

ARRAYS = {"pairs": 7, "grams": 8}


def fit(observations: Array, solutions: Array, groups: Array | None, ordered: bool) -> Model:
    return fit_auto(observations, solutions, groups, ordered=ordered, progress=progress)
