"""Experiment 4: error against the number of training images, for each kind of sample."""

from matplotlib.figure import Figure

from workflow.scripts.artifacts import split_evenly
from workflow.scripts.errors import by_method, means_by_count
from workflow.scripts.figures import looks, style
from workflow.scripts.job import job


@job
def varying_by_count(
    kinds: list[str], local: list[str], filters: list[str], errors: list[str]
) -> Figure:
    figure, (axes,) = style.panels(1, len(kinds), height=3.3)
    parts = (split_evenly(paths, len(kinds)) for paths in (errors, filters, local))
    for ax, kind, compared, *by_count in zip(axes, kinds, *parts, strict=True):
        found = by_method(compared)
        for method in "tsvd_nominal", "corrected":
            ax.axhline(found[method]["errors"].mean(), **looks.line(method))
        for method, paths in zip(("filter", "local"), by_count, strict=True):
            ax.plot(means_by_count(paths), **looks.line(method, marked=True))
        ax.set(xscale="log", xlabel="Training images $K$", title=kind.capitalize())
        ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    axes[0].set_ylabel(style.MEAN_ERROR)
    style.legend_above(figure, *axes)
    return figure
