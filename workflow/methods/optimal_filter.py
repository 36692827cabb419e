"""The best filter in A's singular vectors, with each gain learned from the pairs.

It is the optimal spectral filter of Chung, Chung and O'Leary (2011), in the 2-norm.
"""

from typing import Any

import numpy as np

from orim.core.checks import Array
from workflow.scripts.train.operators import singular_bases

ARRAYS = {"grams": 0, "factors": 0, "operators": 1, "filled": 9}


def fit(observations: Array, solutions: Array, operator: Any) -> Any:
    bases = singular_bases(operator)
    power, cross = bases.sums(observations, solutions)
    gains = np.divide(cross, power, out=np.zeros_like(cross), where=power > 0)
    return bases.inverse(gains, {"method": "optimal_filter"})
