"""ORIM₂'s semi-convergence on images, for several numbers of training pairs."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from workflow.scripts.errors import error_table
from workflow.scripts.figures import style
from workflow.scripts.job import job


@job
def semiconvergence(errors: list[str]) -> Figure:
    figure, ((curves, rises),) = style.panels(1, 2, height=3.4)
    by_count = error_table(errors).drop_duplicates(["K", "fitted_rank"]).groupby("K")
    colours = mpl.colormaps["viridis"](np.linspace(0.85, 0, len(by_count)))
    for (K, frame), colour in zip(by_count, colours, strict=True):
        means, label = frame.set_index("fitted_rank")["validation_mean"], f"$K$ = {K:,}"
        curves.plot(means, color=colour, label=label)
        curves.plot(means.idxmin(), means.min(), color=colour, gid=label, **style.HINDSIGHT)
        past = means.loc[means.idxmin() :]
        rises.plot(100 * (past / means.min() - 1), color=colour, label=label)
    curves.set(yscale="log", xlabel="Rank $r$", ylabel=style.MEAN_ERROR, xlim=(0, None))
    low, high = curves.get_ylim()
    curves.set_ylim(low, min(high, 4 * low))  # the first ranks would flatten all the rest
    style.log_ticks(curves.yaxis)
    rises.set(xlabel="Rank $r$", ylabel="Error above its lowest (%)", xlim=curves.get_xlim())
    style.legend_above(figure, curves)
    return figure
