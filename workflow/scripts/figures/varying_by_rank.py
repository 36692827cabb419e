"""Experiment 4: error against rank, for each kind of sample."""

from matplotlib.figure import Figure

from workflow.scripts.artifacts import split_evenly
from workflow.scripts.errors import by_method
from workflow.scripts.figures import style
from workflow.scripts.figures.by_rank import draw_curves
from workflow.scripts.job import job


@job
def varying_by_rank(kinds: list[str], errors: list[str]) -> Figure:
    figure, (axes,) = style.panels(1, len(kinds), height=3.5)
    for ax, kind, paths in zip(axes, kinds, split_evenly(errors, len(kinds)), strict=True):
        draw_curves(ax, by_method(paths), ranks_in_legend=False)
        ax.set_title(kind.capitalize())
    style.legend_above(figure, *axes, columns=3)
    return figure
