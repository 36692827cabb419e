"""Choose one positive setting, where each trial is costly."""

import math
from collections.abc import Callable
from functools import cache

from workflow.scripts.job import progress

MOST_STEPS = 30
LEVEL = 0.999  # A step that leaves more than this share of the error gains nothing.


def least_along(error: Callable[[float], float], start: float) -> float:
    """Double or halve `start` while the error falls, and end with a parabola in its logarithm.

    `error` may be infinite for a setting that cannot be used.
    """

    @cache
    def at(power: int) -> float:
        found = error(start * 2.0**power)
        progress(f"error {found:.4g} at {start * 2.0**power:.3g}")
        return found

    power, step = 0, -1 if at(-1) < at(0) else 1
    while abs(power) < MOST_STEPS and at(power + step) < LEVEL * at(power):
        power += step
    below, middle, above = at(power - 1), at(power), at(power + 1)
    bend = below - 2 * middle + above
    shift = (below - above) / (2 * bend) if 0 < bend < math.inf else 0
    return start * 2.0 ** (power + max(-1, min(1, shift)))
