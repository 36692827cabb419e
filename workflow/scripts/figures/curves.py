"""Error against rank."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow.scripts.artifacts import read
from workflow.scripts.figures import style


def draw_curves(ax: Axes, methods: dict[str, str], ranks_in_legend: bool = True) -> None:
    """Each method's validation curve, with a dot at the rank chosen on training data."""
    starts, lowest, highest = [], [], []
    for method, path in methods.items():
        found, look = read(path), style.line(method)
        curve, rank = found["curve"], found["rank"]
        if len(curve) == 1:
            ax.axhline(curve[0], **look)
        else:
            look["label"] += f", dot at rank {rank}" if ranks_in_legend else ""
            curve = curve[1:]
            ax.plot(np.arange(1, len(curve) + 1), curve, **look)
            ax.plot(
                rank, curve[rank - 1], "o", color=look["color"], markersize=6, mec="white", zorder=5
            )
        starts.append(curve[0])
        lowest.append(curve.min())
        highest.append(curve.max())
    ax.set(yscale="log", xlabel="Rank $r$", ylabel=style.MEAN_ERROR, xlim=(0, None))
    # An unregularised TSVD climbs by many decades, which would flatten everything of interest.
    top = min(max(highest), 10 * max(starts))
    ax.set_ylim(max(min(lowest), 1e-35 * top) / 1.15, top * 1.15)
    style.log_ticks(ax.yaxis)


def by_rank(methods: dict[str, str]) -> Figure:
    figure, ((ax,),) = style.panels(height=3.4)
    draw_curves(ax, methods)
    style.legend_above(figure, ax, columns=3 if len(methods) == 3 else 2)
    return figure


def semiconvergence(tsvd: str) -> Figure:
    figure, ((ax,),) = style.panels(height=3)
    draw_curves(ax, {"tsvd": tsvd})
    style.legend_above(figure, ax)
    return figure


def solvers(table: str) -> Figure:
    frame = pd.read_csv(table)
    figure, axes = style.panels(2, frame["p"].nunique(), height=4.8, sharex=True)
    for (p, rows), (upper, lower) in zip(frame.groupby("p"), axes.T, strict=True):
        errors = rows.pivot_table("training_mean", "rank", "method")
        for method in ("orim", "greedy", "joint"):
            look = style.line(method, marked=True)
            upper.plot(errors[method], **look)
            lower.plot(100 * (errors[method] / errors["orim"] - 1), **look)
        upper.set(yscale="log", title=f"$p$ = {p:g}")
        style.log_ticks(upper.yaxis)
        lower.set(xlabel="Rank $r$")
    axes[0, 0].set_ylabel("Mean training error")
    axes[1, 0].set_ylabel("Difference from ORIM$_2$ (%)")
    style.legend_above(figure, axes[0, 0])
    return figure
