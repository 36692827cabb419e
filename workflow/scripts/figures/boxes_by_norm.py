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
    figure, axes = style.panels(rows, columns, height=3.8 * rows)
    looks = [style.norm_line(p, i) for i, p in enumerate(norms)] + list(map(style.line, rivals))
    for i, (p, ax) in enumerate(zip(norms, axes.flat, strict=False)):
        paths = [*orims, *(fits[i] for fits in rivals.values())]
        errors = {
            look["label"] + (f", rank {found['rank']}" if found["rank"] else ""): found["errors"][i]
            for look, found in zip(looks, map(read, paths), strict=True)
        }
        draw_boxes(figure, ax, errors, [look["color"] for look in looks])
        ax.set_title(style.error_label(p))
        for label in ax.get_xticklabels():
            label.set(rotation=45, ha="right", rotation_mode="anchor")
    for ax in axes.flat[len(orims) :]:
        ax.set_axis_off()
    for ax in axes[:, 0]:
        ax.set_ylabel("Sample error")
    return figure
