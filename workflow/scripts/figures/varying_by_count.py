"""Experiment 4: error against the number of training images, for each kind of sample."""

from matplotlib.figure import Figure

from workflow.scripts.artifacts import read, read_means
from workflow.scripts.figures import style
from workflow.scripts.job import job


@job
def varying_by_count(
    kinds: list[str], local: list[str], filter: list[str], **levels: list[str]
) -> Figure:
    figure, (axes,) = style.panels(1, len(kinds), height=3.3)
    for i, (ax, kind) in enumerate(zip(axes, kinds, strict=True)):
        for method, paths in levels.items():
            ax.axhline(read(paths[i])["errors"].mean(), **style.line(method))
        for method, paths in (("filter", filter), ("local", local)):
            ax.plot(read_means(paths[i]), **style.line(method, marked=True))
        ax.set(xscale="log", xlabel="Training images $K$", title=kind.capitalize())
        ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    axes[0].set_ylabel(style.MEAN_ERROR)
    style.legend_above(figure, *axes)
    return figure
