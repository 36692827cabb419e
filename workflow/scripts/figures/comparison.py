"""Each method's mean error and its interval, with a panel for each point of the sweep."""

import math
import textwrap

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow.scripts.figures import looks, style, sweep_panels
from workflow.scripts.job import job
from workflow.scripts.report import results_table

MOST_PANELS = 12


def _draw(ax: Axes, rows: pd.DataFrame, labels: list[str]) -> None:
    lowest = rows["mean"].min()
    shown = rows[rows["mean"] <= sweep_panels.FAR * lowest]
    left, right = lowest / 1.1, 1.1 * shown["mean"].max()
    if lowest > 0:
        ends = shown["mean_low"].min(), shown["mean_high"].max()
        left, right = min(left, max(ends[0], lowest / 2)), max(right, min(ends[1], 2 * right))
        ax.set(xscale="log", xlim=(left, right))
        style.log_ticks(ax.xaxis, most=4)
    for row in rows.itertuples():
        place, colour = labels.index(row.label), looks.line(row.method)["color"]
        look = {"color": colour, "mfc": "white" if row.knows_operator else colour}
        if row.mean > right:
            ax.plot(1, place, ">", transform=ax.get_yaxis_transform(), clip_on=False, **look)
        else:
            ax.plot([row.mean_low, row.mean_high], [place] * 2, color=colour, linewidth=1)
            ax.plot(row.mean, place, "o", markersize=5, **look)
    ax.axvline(lowest, color=looks.GREY, linewidth=0.6, zorder=1)


@job
def comparison(table: str) -> Figure:
    frame = results_table.read(table)
    labels = list(frame.sort_values("knows_operator", kind="stable")["label"].unique())
    points = list(frame.groupby("problem", sort=False))
    shown = points[:MOST_PANELS]
    columns = 2 if len(shown) == 4 else min(3, len(shown))
    rows = math.ceil(len(shown) / columns)
    height = 0.4 + rows * (0.65 + 0.15 * len(labels))
    figure, axes = style.panels(rows, columns, height, sharey=True)
    for ax, (problem, found) in zip(axes.flat, shown, strict=False):
        _draw(ax, found, labels)
        title = textwrap.fill(str(problem), style.characters() * 2 // (3 * columns))
        ax.set_title(sweep_panels.written(title) if len(points) > 1 else "")
    for ax in axes.flat[len(shown) :]:
        ax.set_axis_off()
    axes[0, 0].set_ylim(len(labels) - 0.5, -0.5)
    axes[0, 0].yaxis.set_major_locator(ticker.FixedLocator(range(len(labels))))
    axes[0, 0].set_yticklabels(labels)
    note = f" (the first {len(shown)} of {len(points)} points)" * (len(shown) < len(points))
    figure.supxlabel(sweep_panels.error_label(frame) + note, fontsize="medium")
    return figure
