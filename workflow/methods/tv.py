"""Total variation with the true operator, at the λ of least error on some training pairs."""

from typing import Any

from orim.core.checks import Array
from workflow.scripts.train.operators import dense
from workflow.scripts.train.total_variation import TUNING_PAIRS, TotalVariation, tuned

ITERATES = True
ARRAYS = {"pairs": 1, "grams": 0, "factors": 0, "operators": 1, "squares": 8}


def fit(observations: Array, solutions: Array, operator: Any) -> TotalVariation:
    return tuned(dense(operator), 0.0, observations[:TUNING_PAIRS], solutions[:TUNING_PAIRS])
