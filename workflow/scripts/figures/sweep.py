"""The sweep, one figure for each axis."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orim.learn.evaluation import statistics
from workflow.scripts.figures import style
from workflow.scripts.job import job

LABELS = {
    "p": "Norm $p$",
    "K": "Training pairs $K$",
    "rank": "Rank $r$",
    "noise": "Noise level",
    "forward_rank": r"Rank $\bar{r}$ of Â",
}
MOST_PANELS = 3  # along each of two other axes


def _values(frame: pd.DataFrame, key: str) -> np.ndarray:
    return np.sort(frame[key].dropna().unique())


def _at(frame: pd.DataFrame, key: str, value: float) -> pd.DataFrame:
    """The rows at this value, and those of the methods that have no such setting."""
    return frame[(frame[key] == value) | frame[key].isna()]


def _other_axes(frame: pd.DataFrame, axis: str) -> tuple[list[str], dict[str, float]]:
    """The two that get panels; and any further one with several values, held at its middle."""
    others = [key for key in LABELS if key != axis]
    swept = [key for key in others if frame[key].nunique() > 1]
    chosen = [*swept, *(key for key in others if key not in swept)][:2]
    held = {key: _values(frame, key)[frame[key].nunique() // 2] for key in swept[2:]}
    return [key for key in others if key in chosen], held


def _spread(values: np.ndarray) -> np.ndarray:
    picks = np.linspace(0, len(values) - 1, min(MOST_PANELS, len(values)))
    return values[picks.round().astype(int)]


def _interval(seeds: pd.DataFrame) -> list[float]:
    """The mean and its interval: over seeds if there are several, and over samples if not."""
    keys = ("mean", "mean_low", "mean_high")
    if len(seeds) == 1:
        mean, low, high = (seeds[f"validation_{key}"].item() for key in keys)
    else:
        mean, low, high = map(statistics(seeds["validation_mean"].to_numpy()).__getitem__, keys)
    return [mean, max(low, mean / 10), high]


def _draw(ax: Axes, method: str, points: pd.DataFrame, axis: str, values: int) -> None:
    level = points[axis].isna().all()
    look = style.line(method, marked=not level)
    if method == "orim":
        look["label"] = "ORIM$_p$"
    if level:
        ax.axhline(_interval(points)[0], **look)
        return
    means = pd.DataFrame({x: _interval(seeds) for x, seeds in points.groupby(axis)}).T
    if axis == "p":  # errors in different norms compare only as a size for each value
        p = means.index.to_numpy()[:, None]
        means = (means * p / values) ** (1 / p)
    look["markersize"], look["capsize"] = (4, 2) if len(means) < 10 else (2.5, 0)
    bars = [means[0] - means[1], means[2] - means[0]]
    ax.errorbar(means.index, means[0], bars, elinewidth=0.8, **look)


def _x_axis(ax: Axes, values: np.ndarray) -> None:
    if values[0] > 0 and values[-1] >= 8 * values[0]:
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    if len(values) <= 4:
        ax.set_xticks(values, [f"{value:g}" for value in values])
    elif ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=values.dtype.kind == "i"))


@job
def sweep(table: str, axis: str, values: int) -> Figure:
    """`values` is the number in a solution."""
    frame = pd.read_csv(table)
    (down, across), held = _other_axes(frame, axis)
    for key, value in held.items():
        frame = _at(frame, key, value)
    shown = {key: _spread(_values(frame, key)) for key in (down, across)}
    rows, columns = len(shown[down]), len(shown[across])
    figure, axes = style.panels(rows, columns, 1.2 + 1.7 * rows, sharex=True, sharey="row")
    for ax, (row, column) in zip(axes.flat, product(shown[down], shown[across]), strict=True):
        here = _at(_at(frame, down, row), across, column)
        for method, points in here.groupby("method", sort=False):
            _draw(ax, str(method), points, axis, values)
        ax.set(title=f"{down} = {row:g}, {across} = {column:g}", yscale="log")
    _x_axis(axes[0, 0], _values(frame, axis))
    for ax in axes[:, 0]:
        style.log_ticks(ax.yaxis)
    label = r"Validation (mean $|e|^p)^{1/p}$" if axis == "p" else style.MEAN_ERROR
    figure.supylabel(label, fontsize="medium")
    hidden = [key for key in shown if len(shown[key]) < frame[key].nunique()]
    notes = [f"{key} = {value:g}" for key, value in held.items()]
    notes += [f"the ends and the middle of {' and '.join(hidden)}"] if hidden else []
    note = f"\n(panels show {', '.join(notes)}; sweep.csv has all)" if notes else ""
    figure.supxlabel(LABELS[axis] + note, fontsize="medium")
    style.legend_above(figure, *axes.flat)
    return figure
