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

LABELS = {"K": "Training pairs $K$", "p": "Norm $p$", "rank": "Rank $r$"}
MOST_PANELS = 3  # along each of the two other axes


def _spread(values: np.ndarray) -> np.ndarray:
    picks = np.linspace(0, len(values) - 1, min(MOST_PANELS, len(values)))
    return np.sort(values)[picks.round().astype(int)]


def _interval(seeds: pd.DataFrame) -> list[float]:
    """The mean and its interval: over seeds if there are several, and over samples if not."""
    keys = ("mean", "mean_low", "mean_high")
    if len(seeds) == 1:
        mean, low, high = (seeds[f"validation_{key}"].item() for key in keys)
    else:
        mean, low, high = map(statistics(seeds["validation_mean"].to_numpy()).__getitem__, keys)
    return [mean, max(low, mean / 10), high]


def _draw(ax: Axes, method: str, means: pd.DataFrame) -> None:
    look = style.line(method, marked=True)
    look["markersize"] = 4 if len(means) < 10 else 2.5
    if method == "orim":
        look["label"] = "ORIM$_p$"
    bars = [means[0] - means[1], means[2] - means[0]]
    ax.errorbar(
        means.index, means[0], bars, capsize=2 if len(means) < 10 else 0, elinewidth=0.8, **look
    )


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
    frame, (down, across) = pd.read_csv(table), (key for key in ("p", "K", "rank") if key != axis)
    shown = {key: _spread(frame[key].unique()) for key in (down, across)}
    rows, columns = len(shown[down]), len(shown[across])
    figure, axes = style.panels(rows, columns, 1.2 + 1.7 * rows, sharex=True, sharey="row")
    for ax, (row, column) in zip(axes.flat, product(shown[down], shown[across]), strict=True):
        here = frame[(frame[down] == row) & (frame[across] == column)]
        for method, points in here.groupby("method", sort=False):
            means = pd.DataFrame({x: _interval(seeds) for x, seeds in points.groupby(axis)}).T
            if axis == "p":  # errors in different norms compare only as a size for each value
                p = means.index.to_numpy()[:, None]
                means = (means * p / values) ** (1 / p)
            _draw(ax, str(method), means)
        ax.set(title=f"{down} = {row:g}, {across} = {column:g}", yscale="log")
    _x_axis(axes[0, 0], np.sort(frame[axis].unique()))
    for ax in axes[:, 0]:
        style.log_ticks(ax.yaxis)
    label = r"Validation (mean $|e|^p)^{1/p}$" if axis == "p" else style.MEAN_ERROR
    figure.supylabel(label, fontsize="medium")
    hidden = [key for key in shown if len(shown[key]) < frame[key].nunique()]
    note = f"\n(panels show the ends and the middle of {' and '.join(hidden)}; sweep.csv has all)"
    figure.supxlabel(LABELS[axis] + (note if hidden else ""), fontsize="medium")
    style.legend_above(figure, *axes.flat)
    return figure
