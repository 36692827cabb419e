"""The greedy and the joint solver, against rank."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.scripts.figures import style
from workflow.scripts.job import job


@job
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
