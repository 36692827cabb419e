"""ORIM₂'s errors against the number of training pairs."""

from matplotlib.figure import Figure

from workflow.scripts.artifacts import read_scores
from workflow.scripts.figures import style
from workflow.scripts.job import job


@job
def pareto(scores: str, length: int) -> Figure:
    frame = read_scores(scores)
    figure, ((upper,), (lower,)) = style.panels(2, height=4.8, sharex=True)
    for ax, split in ((upper, "training"), (lower, "validation")):
        quartiles = frame[f"{split}_q25"], frame[f"{split}_q75"]
        ax.plot(frame["K"], frame[f"{split}_median"], ".-", color=style.BLUE, label="Median")
        ax.fill_between(
            frame["K"],
            *quartiles,
            color=style.BLUE,
            alpha=0.2,
            lw=0,
            label="25th to 75th percentile",
        )
        if length <= frame["K"].max():
            ax.axvline(length, color=style.GREY, linestyle=":", label=f"$K$ = {length}")
        ax.set_ylabel(f"{split.capitalize()} error")
    # Training errors that are all rounding should look like zero.
    top = max(frame["training_q75"].max(), frame["validation_median"].min() / 10)
    upper.set_ylim(-0.04 * top, 1.05 * top)
    lower.set(xscale="log", yscale="log", xlabel=style.COUNT)
    style.log_ticks(lower.xaxis)
    style.log_ticks(lower.yaxis)
    style.legend_above(figure, upper)
    return figure
