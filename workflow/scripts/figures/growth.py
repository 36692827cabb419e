"""Error against the number of training pairs."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.scripts.artifacts import read, read_records
from workflow.scripts.figures import style

COUNT = "Training pairs $K$"


def pareto(scores: str, length: int) -> Figure:
    frame = pd.DataFrame(read_records(scores))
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
    lower.set(xscale="log", yscale="log", xlabel=COUNT)
    style.log_ticks(lower.xaxis)
    style.log_ticks(lower.yaxis)
    style.legend_above(figure, upper)
    return figure


def bayes(scores: str, risks: str) -> Figure:
    frame, found = pd.DataFrame(read_records(scores)), read(risks)
    counts, rank = frame["K"], found["rank"]
    figure, ((left, right),) = style.panels(1, 2, height=3.3)
    left.plot(counts, found["learned"], "-o", color=style.BLUE, label="Risk of ORIM$_2$")
    left.plot(counts, frame["validation_mean"], "x", color=style.BLACK, label="Validation error")
    left.plot(counts, frame["training_mean"], ":s", color=style.SKY, label="Training error")
    left.axhline(found["at_rank"], color=style.ORANGE, ls="--", label=f"Bayes risk at rank {rank}")
    left.axhline(found["floor"], color=style.VERMILION, lw=1, label="Bayes risk, any rank")
    left.set(xscale="log", yscale="log", xlabel=COUNT, ylabel="Mean error")
    style.log_ticks(left.yaxis)

    excess = found["learned"] - found["at_rank"]
    right.plot(counts, excess, "-o", color=style.BLUE)
    right.plot(
        counts, excess[-1] * counts.max() / counts, ":", color=style.GREY, label="Slope $1/K$"
    )
    right.set(
        xscale="log", yscale="log", xlabel=COUNT, ylabel=f"Risk above the rank-{rank} Bayes risk"
    )
    style.legend_above(figure, left, right, columns=3)
    return figure
