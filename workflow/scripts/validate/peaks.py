"""Where along a signal a model's largest error lies."""

import numpy as np

from orim.core.model import load
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job


@job
def peaks(model: str, validation: str) -> dict[str, float]:
    """The fraction of signals whose largest error is next to a jump, and its chance level."""
    b, xi = read_pairs(validation)
    jumps = np.diff(xi) != 0
    beside = np.pad(jumps, ((0, 0), (1, 0))) | np.pad(jumps, ((0, 0), (0, 1)))
    largest = np.abs(load(model).apply(b) - xi).argmax(axis=1)
    return {"at_jumps": beside[np.arange(len(xi)), largest].mean(), "by_chance": beside.mean()}
