"""The sweep's validation errors against one of its axes."""

from itertools import product

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orim.learn.evaluation import statistics
from workflow.scripts.figures import style, sweep_panels
from workflow.scripts.figures.sweep_panels import at, look_along, look_of, positions, shifts
from workflow.scripts.job import job

MOST_MARKS = 15  # A long curve has about this many marks and bars.


def _interval(seeds: pd.DataFrame, per_value: bool) -> list[float]:
    """The mean and its interval: over seeds if there are several, and over samples if not."""
    keys = ("mean", "mean_low", "mean_high")
    if len(seeds) == 1:
        mean, low, high = (seeds[f"validation_{key}"].item() for key in keys)
    else:
        mean, low, high = map(statistics(seeds["validation_mean"].to_numpy()).__getitem__, keys)
    ends = [mean, max(low, mean / 10), high]
    p, n = seeds["p"].iloc[0], seeds["n"].iloc[0]
    return [(end * p / n) ** (1 / p) for end in ends] if per_value else ends


def _draw(
    ax: Axes, method: str, points: pd.DataFrame, axis: str, per_value: bool, shift: float
) -> None:
    if axis == "rank" and points["whole"].all():
        points = points[points["rank"] == points["rank"].min()].assign(rank=None)
    if points[axis].isna().all():
        ax.axhline(_interval(points, per_value)[0], **look_of(method, marked=False))
        return
    groups, look = (
        points.groupby(positions(points[axis], shift)),
        look_along(points[axis], look_of(method)),
    )
    means = pd.DataFrame({x: _interval(seeds, per_value) for x, seeds in groups}).T
    look["markersize"], look["capsize"] = (4, 2) if len(means) < 10 else (2.5, 0)
    look["markevery"] = look["errorevery"] = max(1, len(means) // MOST_MARKS)
    bars = [means[0] - means[1], means[2] - means[0]]
    ax.errorbar(means.index, means[0], bars, elinewidth=0.8, **look)


def _lower_ranks(points: pd.DataFrame) -> list[str]:
    """A line for each method whose data or r̄ could not supply the panel's rank."""
    lines = []
    for method, rows in points[~points["whole"]].groupby("method", sort=False):
        if rows["fitted_rank"].between(1, rows["rank"] - 1).any():
            ranks = dict.fromkeys(map(str, rows["fitted_rank"].agg(["min", "max"])))
            lines.append(f"{look_of(str(method))['label']} at rank {' to '.join(ranks)}")
    return lines


@job
def sweep(table: str, axis: str, over: list[str]) -> Figure:
    """`over` lists the keys of `sweep.over`."""
    whole = sweep_panels.read_table(table, over)
    shown, held = sweep_panels.layout(whole, axis, [*over, *sweep_panels.LABELS], 2)
    frame, sizes = at(whole, held), [1, 1, *map(len, shown.values())]
    if sizes[-1] == 1:  # a single row of panels, and not a column
        sizes.append(sizes.pop(-2))
    rows, columns = sizes[-2:]
    # Errors in different norms compare only as a size for each value.
    per_value = axis == "p" and bool((frame["error_norm"] == frame["p"]).all())
    figure, axes = style.panels(rows, columns, 1.3 + 1.9 * rows, sharex=True, sharey="row")
    for ax, values in zip(axes.flat, product(*shown.values()), strict=True):
        settings = dict(zip(shown, values, strict=True))
        here = at(frame, settings)
        for method, points in here.groupby("method", sort=False):
            _draw(ax, str(method), points, axis, per_value, shifts(frame)[method])
        notes = [] if axis == "rank" else _lower_ranks(here)
        ax.set_title(sweep_panels.title(settings, columns, notes))
    sweep_panels.set_x_axis(axes, sweep_panels.values_of(whole, axis))
    for row in axes:
        sweep_panels.set_error_axis(row)
    label = r"Validation (mean $|e|^p)^{1/p}$" if per_value else sweep_panels.error_label(frame)
    figure.supylabel(label, fontsize="medium")
    figure.supxlabel(sweep_panels.x_label(whole, axis, shown, held, "sweep.csv"), fontsize="medium")
    style.legend_above(figure, *axes.flat)
    # Long titles and a long legend must not squeeze the panels.
    lines = sum(max(ax.get_title().count("\n") for ax in row) for row in axes)
    figure.set_figheight(figure.get_figheight() + 0.16 * (lines + frame["method"].nunique() // 5))
    return figure
