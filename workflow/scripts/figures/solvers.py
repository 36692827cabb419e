"""The greedy and the joint solver, against rank."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.scripts.figures import looks, style
from workflow.scripts.job import job


@job
def solvers(table: str) -> Figure:
    """For each norm and each set, the errors above and their differences from ORIM₂'s below."""
    frame = pd.read_csv(table)
    norms = frame["p"].nunique()
    figure, axes = style.panels(2, 2 * norms, height=4.8, sharex=True)
    for i, (p, rows) in enumerate(frame.groupby("p")):
        block = axes[:, 2 * i : 2 * i + 2]
        for split, (upper, lower) in zip(("training", "validation"), block.T, strict=True):
            errors = rows.pivot_table(f"{split}_mean", "rank", "method")
            for method in ("orim", "greedy", "joint"):
                look = looks.line(method, marked=True) | {"markersize": 3}
                upper.plot(errors[method], **look)
                lower.plot(100 * (errors[method] / errors["orim"] - 1), **look)
            upper.set(yscale="log", title=f"$p$ = {p:g}, {split}")
            lower.set(xlabel="Rank $r$")
        for training, validation in block:  # one scale, so that a gain that is lost shows
            validation.sharey(training)
            validation.tick_params(which="both", labelleft=False)
            training.autoscale()
        style.log_ticks(block[0, 0].yaxis)
    style.whole_ticks(axes[0, 0])
    axes[0, 0].set_ylabel("Mean error")
    axes[1, 0].set_ylabel("Difference from ORIM$_2$ (%)")
    style.legend_above(figure, axes[0, 0])
    return figure
