"""The K at which ORIM₂'s training error stops changing, for several steps in K.

The paper finds a "relative improvement of 10⁻³" at K = 1,000, but does not say over what step.
"""

from functools import cache
from typing import Any

import numpy as np

from orim.learn.evaluation import sample_errors
from orim.learn.fit import fit
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job

STEPS = [1, 10, 50, 100]
SETTLED = 1e-3
# At most this many steps are tried. If the errors are only rounding errors they never settle, and
# we would fit a model for every K.
MOST_STEPS = 300


@job
def plateaus(training: str, rank: int) -> dict[str, Any]:
    """For each step, the first K at which the median training error has settled, or else 0.

    The search starts beyond the peak that the errors have where K equals the signals' length.
    """
    b, xi = read_pairs(training)

    @cache
    def median(K: int) -> float:
        model = fit(b[:K], xi[:K], rank)
        return float(np.median(sample_errors(model, b[:K], xi[:K])))

    def plateau(step: int) -> int:
        first = (b.shape[1] // step + 2) * step  # so that a whole step lies past the peak
        counts = range(first, len(b) + 1, step)[:MOST_STEPS]
        return next(
            (K for K in counts if abs(median(K) - median(K - step)) < SETTLED * median(K)), 0
        )

    return {"step": STEPS, "K": [plateau(step) for step in STEPS]}
