"""How often the error bars hold on fresh data."""

from typing import Any

import numpy as np

import orim
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job

LEVELS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


@job
def coverage(model: str, validation: str, asked: float) -> dict[str, Any]:
    """`asked` is lowered to the most that the number of training pairs supports."""
    fitted, (observations, solutions) = orim.load(model), read_pairs(validation)
    error_bars = fitted.error_bars
    assert error_bars is not None
    most = error_bars.levels[-1]
    asked = min(asked, most)

    def inside(level: float) -> Any:
        lower, upper = fitted.interval(observations, level)
        return ((lower <= solutions) & (solutions <= upper)).reshape(len(solutions), -1)

    levels = sorted({asked, *(level for level in LEVELS if level <= most)})
    return {
        "asked": asked,
        "by_component": inside(asked).mean(axis=0),
        "levels": levels,
        "seen": [inside(level).mean() for level in levels],
        "flagged": fitted.is_unusual(observations).mean(),
        "example": [
            np.ravel(row) for row in (solutions[0], *fitted.interval(observations[0], asked))
        ],
    }
