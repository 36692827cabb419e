"""The approach to the Bayes risk."""

from matplotlib.figure import Figure

from workflow.scripts.artifacts import read
from workflow.scripts.errors import error_table
from workflow.scripts.figures import looks, style
from workflow.scripts.job import job


@job
def bayes(errors: list[str], risks: str) -> Figure:
    frame, found = error_table(errors), read(risks)
    counts, learned, rank = frame["K"], found["learned"], found["rank"]
    figure, ((left, right),) = style.panels(1, 2, height=3.3)
    left.plot(counts, learned, "-o", color=looks.BLUE, label="Risk of ORIM$_2$")
    left.plot(counts, frame["validation_mean"], "x", color=looks.BLACK, label="Validation error")
    left.plot(counts, frame["training_mean"], ":s", color=looks.SKY, label="Training error")
    left.axhline(found["at_rank"], color=looks.ORANGE, ls="--", label=f"Bayes risk at rank {rank}")
    left.axhline(found["floor"], color=looks.VERMILION, lw=1, label="Bayes risk, any rank")
    left.set(xscale="log", yscale="log", xlabel=style.COUNT, ylabel="Mean error")
    left.set_title(f"ORIM$_2$ of rank {rank}")
    style.log_ticks(left.yaxis)

    excess = learned - found["at_rank"]
    right.plot(counts, excess, "-o", color=looks.BLUE, label="Risk of ORIM$_2$")
    right.plot(
        counts, excess[-1] * counts.max() / counts, ":", color=looks.GREY, label="Slope $1/K$"
    )
    right.set(
        xscale="log",
        yscale="log",
        xlabel=style.COUNT,
        ylabel=f"Risk above the rank-{rank} Bayes risk",
    )
    style.legend_above(figure, left, right, columns=3)
    return figure
