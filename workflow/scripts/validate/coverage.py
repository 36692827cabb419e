"""How often the error bars hold on fresh data."""

from typing import Any

import numpy as np

from orim.core.model import load
from workflow.scripts.artifacts import pair_blocks, read_pairs
from workflow.scripts.job import job

LEVELS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


@job
def coverage(models: list[str], validation: str, asked: float) -> dict[str, Any]:
    """Measure the coverage at `asked`, or at the model's highest level if that is lower."""
    fitted = load(models[0])
    assert fitted.error_bars is not None
    most = fitted.error_bars.levels[-1]
    asked = min(asked, most)
    levels = sorted({asked, *(level for level in LEVELS if level <= most)})
    inside = np.zeros((len(levels), len(fitted.left)))  # counts, for each level and component
    count = flagged = 0
    for b, xi in pair_blocks(validation):
        for counts, level in zip(inside, levels, strict=True):
            lower, upper = fitted.interval(b, level)
            counts += ((lower <= xi) & (xi <= upper)).sum(axis=0).ravel()
        count, flagged = count + len(b), flagged + int(fitted.is_unusual(b).sum())
    (b,), (xi,) = read_pairs(validation, 1)
    return {
        "asked": asked,
        "by_component": inside[levels.index(asked)] / count,
        "levels": levels,
        "seen": inside.mean(axis=1) / count,
        "flagged": flagged / count,
        "example": [np.ravel(row) for row in (xi, *fitted.interval(b, asked))],
    }
