"""One sample, its reconstructions, and their absolute errors."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from workflow.scripts.artifacts import read_pairs, split_evenly
from workflow.scripts.errors import Errors, by_method
from workflow.scripts.figures import style
from workflow.scripts.figures.pairs import show, span
from workflow.scripts.job import job

MOST_COLUMNS = 6


def _draw(
    figure: Figure, axes: Any, data: str, found: dict[str, Errors], in_hindsight: Sequence[str]
) -> None:
    """Pairs of rows: the truth and each reconstruction, over the observation and each error."""
    for f in (found[method] for method in in_hindsight):
        f.update({key: f[f"hindsight_{key}"] for key in ("rank", "errors", "examples")})
    observations, solutions = read_pairs(data, len(next(iter(found.values()))["examples"]))
    k = np.argmax(np.abs(np.diff(solutions.reshape(len(solutions), -1))).sum(axis=1))
    shown = [solutions[k], *(f["examples"][k] for f in found.values())]
    limits = span(solutions[k] if solutions.ndim > 2 else np.array(shown))
    errors = {method: np.abs(f["examples"][k] - solutions[k]) for method, f in found.items()}
    error_limits = 0, np.quantile(list(errors.values()), 0.999 if solutions.ndim > 2 else 1)

    (true, *uppers), (observed, *lowers) = axes[0::2].flat, axes[1::2].flat
    show(true, solutions[k], "gray", limits)
    same = observations.shape == solutions.shape
    show(observed, observations[k], "gray", limits if same else span(observations[k]))
    true.set_title("True")
    observed.set_title("Observed")
    for (method, f), upper, lower in zip(found.items(), uppers, lowers, strict=False):
        drawn = [
            (show(upper, f["examples"][k], "gray", limits), "Value"),
            (show(lower, errors[method], "gray_r", error_limits), "Absolute error"),
        ]
        note = "\nin hindsight" if method in in_hindsight else ""
        upper.set_title(style.title(method, f) + note, fontsize=8)
        lower.set_title(f"Error {f['errors'][0, k]:.3g}", fontsize=8)
    for ax in uppers[len(found) :] + lowers[len(found) :]:
        ax.set_axis_off()
    for row, (image, label) in zip(axes, cycle(drawn)):
        if image:
            figure.colorbar(image, ax=row, shrink=0.85, aspect=12, pad=0.02, label=label)


@job
def reconstructions(
    data: str | list[str], errors: list[str], in_hindsight: Sequence[str] = ()
) -> Figure:
    """Draw the figure. If `data` lists several sets, each gets a block of rows.

    The methods that `in_hindsight` names are shown at their rank of least validation error.
    """
    sets = [data] if isinstance(data, str) else data
    found = list(map(by_method, split_evenly(errors, len(sets))))
    lines = math.ceil((len(found[0]) + 1) / MOST_COLUMNS)
    rows, columns = 2 * lines * len(sets), math.ceil((len(found[0]) + 1) / lines)
    figure, axes = style.panels(rows, columns, height=rows * min(1.8, 0.5 + 5.2 / columns))
    for block, pairs, methods in zip(np.split(axes, len(sets)), sets, found, strict=True):
        _draw(figure, block, pairs, methods, in_hindsight)
    return figure
