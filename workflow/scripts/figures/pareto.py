"""ORIM₂'s errors against the number of training pairs."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow.scripts.errors import error_table
from workflow.scripts.figures import looks, style
from workflow.scripts.job import job

LOOKS = {"training": (looks.ORANGE, "--"), "validation": (looks.BLUE, "-")}


def _draw(ax: Axes, frame: pd.DataFrame, split: str) -> None:
    """The median of one set's sample errors, in a band between their quartiles."""
    (colour, dashes), label = LOOKS[split], split.capitalize()
    ax.plot(frame["K"], frame[f"{split}_median"], marker=".", color=colour, ls=dashes, label=label)
    quartiles = frame[f"{split}_q25"], frame[f"{split}_q75"]
    ax.fill_between(frame["K"], *quartiles, color=colour, alpha=0.2, lw=0, gid=label)


@job
def pareto(errors: str, length: int) -> Figure:
    """The paper's two panels; and under them both errors on one axis, where they can meet."""
    frame = error_table(errors)
    figure, ((training,), (validation,), (both,)) = style.panels(3, height=6.2, sharex=True)
    for ax, split in ((training, "training"), (validation, "validation")):
        _draw(ax, frame, split)
        _draw(both, frame, split)
        ax.set_ylabel(f"{split.capitalize()} error")
    if length <= frame["K"].max():
        for ax in (training, validation, both):
            ax.axvline(length, color=looks.GREY, linestyle=":", label=f"$K$ = {length}")
    rank = frame["rank"].max()
    fewer = f", or $K$ where $K$ < {rank}" if frame["K"].min() < rank else ""
    training.set_title(f"ORIM$_2$ of rank {rank}{fewer}")
    # Training errors that are all rounding should look like zero.
    top = max(frame["training_q75"].max(), frame["validation_median"].min() / 10)
    training.set_ylim(-0.04 * top, 1.05 * top)
    validation.set(xscale="log", yscale="log")
    top = max(top, 3.5 * frame["validation_median"].min())
    both.set(xlabel=style.COUNT, ylabel="Both errors", ylim=(-0.04 * top, 1.05 * top))
    style.log_ticks(both.xaxis)
    style.log_ticks(validation.yaxis)
    style.legend_above(figure, both)
    return figure
