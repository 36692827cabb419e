"""How large a model's errors along a signal are, and where the largest lies."""

from typing import Any

import numpy as np

from orim.core.model import load
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job


@job
def peaks(models: list[str], validation: str) -> dict[str, Any]:
    """For each model, the means of a signal's median (`typical`) and largest (`peak`) |error|.

    `at_jumps` is the fraction of signals whose largest error is next to a jump, and `by_chance` is
    its chance level.
    """
    b, xi = read_pairs(validation)
    jumps = np.diff(xi) != 0
    beside = np.pad(jumps, ((0, 0), (1, 0))) | np.pad(jumps, ((0, 0), (0, 1)))
    found: dict[str, Any] = {"typical": [], "peak": [], "at_jumps": []}
    for model in map(load, models):
        sizes = np.abs(model.apply(b) - xi)
        found["typical"].append(np.median(sizes, axis=1).mean())
        found["peak"].append(sizes.max(axis=1).mean())
        found["at_jumps"].append(beside[np.arange(len(xi)), sizes.argmax(axis=1)].mean())
    return found | {"by_chance": beside.mean()}
