"""The approach to the Bayes risk."""

import numpy as np
from matplotlib.figure import Figure

from workflow.scripts.artifacts import read, read_scores
from workflow.scripts.figures import style
from workflow.scripts.job import job


@job
def bayes(scores: list[str], risks: list[str]) -> Figure:
    frame, found = read_scores(*scores), read(risks[0])
    learned = np.array([read(path)["learned"] for path in risks])
    counts, rank = frame["K"], found["rank"]
    figure, ((left, right),) = style.panels(1, 2, height=3.3)
    left.plot(counts, learned, "-o", color=style.BLUE, label="Risk of ORIM$_2$")
    left.plot(counts, frame["validation_mean"], "x", color=style.BLACK, label="Validation error")
    left.plot(counts, frame["training_mean"], ":s", color=style.SKY, label="Training error")
    left.axhline(found["at_rank"], color=style.ORANGE, ls="--", label=f"Bayes risk at rank {rank}")
    left.axhline(found["floor"], color=style.VERMILION, lw=1, label="Bayes risk, any rank")
    left.set(xscale="log", yscale="log", xlabel=style.COUNT, ylabel="Mean error")
    left.set_title(f"ORIM$_2$ of rank {rank}")
    style.log_ticks(left.yaxis)

    excess = learned - found["at_rank"]
    right.plot(counts, excess, "-o", color=style.BLUE, label="Risk of ORIM$_2$")
    right.plot(
        counts, excess[-1] * counts.max() / counts, ":", color=style.GREY, label="Slope $1/K$"
    )
    right.set(
        xscale="log",
        yscale="log",
        xlabel=style.COUNT,
        ylabel=f"Risk above the rank-{rank} Bayes risk",
    )
    style.legend_above(figure, left, right, columns=3)
    return figure
