"""The best rank and its validation error, against one key of `sweep.over`."""

from typing import Any

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workflow.scripts.figures import looks, style, sweep_panels
from workflow.scripts.figures.sweep_panels import at, look_along, look_of, positions, shifts
from workflow.scripts.job import job

# By the prefix of their columns. An open mark is the larger, so that both show where they agree.
CHOICES: dict[str, tuple[str, dict[str, Any]]] = {
    "": ("Rank of least training error", {"markersize": 4}),
    "hindsight_": (
        "Best rank in hindsight",
        {"markersize": 8, "mfc": "none", "mew": 0.8, "linestyle": ":", "linewidth": 0.8},
    ),
}


def _draw(ax: Axes, points: pd.DataFrame, axis: str, column: str) -> None:
    for method, rows in points.groupby("method", sort=False):
        look: dict[str, Any] = look_of(str(method)) | {"linestyle": "-"}
        name = look.pop("label")
        for prefix, (choice, changes) in CHOICES.items():
            groups = rows.groupby(positions(rows[axis], shifts(points)[method]))
            if len(means := groups[prefix + column].mean().dropna()):
                drawn = look_along(rows[axis], look | changes)
                ax.plot(means, gid=f"{name}, {choice.lower()}", **drawn)
                if column == "fitted_rank":
                    at_edge = groups[f"{prefix}rank_at_edge"].any()
                    for x, y in means[at_edge].items():
                        ax.annotate(
                            "†", (x, y), (-9, 0), textcoords="offset points", color=look["color"]
                        )


@job
def best(table: str, axis: str, over: list[str]) -> Figure:
    """`over` lists the keys of `sweep.over`."""
    whole = sweep_panels.read_table(table, over)
    candidates = [key for key in (*over, *sweep_panels.LABELS) if key != "rank"]
    shown, held = sweep_panels.layout(whole, axis, candidates, 1)
    frame, ((key, values),) = at(whole, held), shown.items()
    figure, axes = style.panels(2, len(values), 5, sharex=True, sharey="row")
    for (upper, lower), value in zip(axes.T, values, strict=True):
        _draw(upper, at(frame, {key: value}), axis, "fitted_rank")
        _draw(lower, at(frame, {key: value}), axis, "validation_mean")
        upper.set_title(sweep_panels.title({key: value}, len(values)))
    sweep_panels.set_x_axis(axes, sweep_panels.values_of(whole, axis))
    axes[0, 0].set(ylabel="Rank $r$", ylim=(0, 1.08 * axes[0, 0].get_ylim()[1]))
    axes[0, 0].yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
    axes[1, 0].set_ylabel(sweep_panels.error_label(frame))
    sweep_panels.set_error_axis(axes[1])
    label = sweep_panels.x_label(whole, axis, shown, held, "sweep_best.csv")
    figure.supxlabel(label, fontsize="medium")

    entries: list[dict[str, Any]] = [
        look_of(method) | {"linestyle": "-"} for method in frame["method"].unique()
    ]
    entries += [
        {"label": choice, "color": looks.GREY, "marker": "o"} | changes
        for choice, changes in CHOICES.values()
    ]
    handles = {look["label"]: Line2D([], [], **look_along(frame[axis], look)) for look in entries}
    style.legend_of(figure, handles)
    return figure
