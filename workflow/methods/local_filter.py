"""A filter that varies across the frame, learned from the pairs, with no correction."""

from orim.core.checks import Array
from orim.core.model import Model
from orim.learn.fit import fit as fit_orim

ARRAYS = {"pairs": 1.5, "grams": 0, "factors": 0}


def fit(observations: Array, solutions: Array) -> Model:
    return fit_orim(observations, solutions, rank=0, baseline="local")
