"""Box plots of the sample errors."""

import numpy as np
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orim.core.checks import Array
from workflow.scripts.errors import by_method
from workflow.scripts.figures import looks, style
from workflow.scripts.figures.drawn import Plot
from workflow.scripts.job import job


def draw_boxes(figure: Plot, ax: Axes, errors: dict[str, Array], colours: list[str]) -> None:
    figure.boxes[ax] = cbook.boxplot_stats(list(errors.values()), labels=list(errors))
    drawn = ax.bxp(
        figure.boxes[ax],
        widths=0.55,
        patch_artist=True,
        showmeans=True,
        medianprops={"color": looks.BLACK},
        meanprops={"marker": "D", "mfc": "white", "mec": looks.BLACK, "markersize": 4},
        flierprops={"marker": ".", "mfc": looks.GREY, "mec": "none", "markersize": 3},
    )
    for box, colour in zip(drawn["boxes"], colours, strict=True):
        box.set(facecolor=(colour, 0.75), linewidth=0.8)
    ax.grid(False, axis="x")
    # Skewed errors would leave the boxes as slivers on a linear axis.
    medians = [np.median(values) for values in errors.values()]
    largest = max(values.max() for values in errors.values())
    if 0 < 10 * min(medians) < largest:
        lowest = min(np.quantile(values, 0.02) for values in errors.values())
        ax.set(yscale="log", ylim=(lowest or None, 1.5 * largest))
        style.log_ticks(ax.yaxis)


@job
def boxes(errors: list[str]) -> Figure:
    figure, ((ax,),) = style.panels()
    found = by_method(errors)
    samples = {style.title(method, f): f["errors"][0] for method, f in found.items()}
    draw_boxes(figure, ax, samples, [looks.line(method)["color"] for method in found])
    ax.set_ylabel(f"Sample error {style.error_label(2)}")
    return figure
