"""Box plots of the sample errors, with a panel for each norm."""

import math

from matplotlib.figure import Figure

from workflow.scripts.artifacts import read
from workflow.scripts.figures import style
from workflow.scripts.figures.boxes import draw_boxes
from workflow.scripts.job import job


@job
def boxes_by_norm(orims: list[str], norms: list[float], **rivals: list[str]) -> Figure:
    """Every ORIM_p is in every panel; a rival is there as fitted in that panel's norm."""
    columns = min(3, len(orims))
    rows = math.ceil(len(orims) / columns)
    figure, axes = style.panels(rows, columns, height=3.4 * rows)
    looks = [style.norm_line(p, i) for i, p in enumerate(norms)] + list(map(style.line, rivals))
    for i, (p, ax) in enumerate(zip(norms, axes.flat, strict=False)):
        paths = [*orims, *(fits[i] for fits in rivals.values())]
        errors = [read(path)["errors"][i] for path in paths]
        labels = [look["label"] for look in looks]
        draw_boxes(ax, dict(zip(labels, errors, strict=True)), [look["color"] for look in looks])
        ax.set_title(style.error_label(p))
        ax.tick_params("x", labelrotation=45)
    for ax in axes.flat[len(orims) :]:
        ax.set_axis_off()
    for ax in axes[:, 0]:
        ax.set_ylabel("Sample error")
    return figure
