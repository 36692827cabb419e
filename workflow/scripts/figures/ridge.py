"""ORIM₂ and TSVD-Â on images, with and without a ridge."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.scripts.errors import by_method
from workflow.scripts.figures import looks, style
from workflow.scripts.figures.by_rank import draw_curves
from workflow.scripts.job import job


@job
def ridge(table: str, errors: list[str]) -> Figure:
    frame = pd.read_csv(table)
    figure, ((choice, curves),) = style.panels(1, 2, height=3.6)
    for method, rows in frame.groupby("method", sort=False):
        look, chosen = looks.line(f"{method}_ridge", marked=True), rows[rows["chosen"]]
        choice.plot(rows["ridge"], rows["held_out_mean"], **look)
        ring = {"mfc": "none", "mec": looks.BLACK, "markersize": 10, "gid": look["label"]}
        choice.plot(chosen["ridge"], chosen["held_out_mean"], "o", **ring)
    ridges = sorted(set(frame["ridge"]))
    # The axis is logarithmic from the least positive ridge on, and has a place for zero.
    choice.set_xscale("symlog", linthresh=min(filter(None, ridges), default=1), linscale=0.5)
    choice.set_xticks(ridges, [f"{value:g}" for value in ridges])
    choice.set_xticks([], minor=True)
    choice.set(yscale="log", xlabel="Ridge", ylabel="Mean held-out error, at the best rank")
    choice.set_title("The choice, on training images")
    style.log_ticks(choice.yaxis)
    draw_curves(curves, by_method(errors), ranks_in_legend=False)
    curves.set_title("The result, on validation images")
    style.legend_above(figure, curves, columns=3)
    return figure
