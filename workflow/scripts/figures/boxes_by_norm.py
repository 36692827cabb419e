"""Box plots of the sample errors, with a panel for each norm."""

import math

from matplotlib.figure import Figure

from workflow.scripts.errors import read_errors
from workflow.scripts.figures import looks, style
from workflow.scripts.figures.boxes import draw_boxes
from workflow.scripts.job import job


@job
def boxes_by_norm(errors: list[str]) -> Figure:
    """Every ORIM_p is in every panel; a rival is there as fitted in that panel's norm."""
    entries = read_errors(errors)
    orims = [found for found in entries if found["method"] == "orim"]
    columns = min(3, len(orims))
    rows = math.ceil(len(orims) / columns)
    figure, axes = style.panels(rows, columns, height=3.8 * rows)
    for i, (p, ax) in enumerate(zip(orims[0]["norms"], axes.flat, strict=False)):
        rivals = [found for found in entries if found["method"] != "orim" and found["norm"] == p]
        styles = [style.norm_line(found["norm"], j) for j, found in enumerate(orims)]
        styles += [looks.line(found["method"]) for found in rivals]
        samples = {
            look["label"] + (f", rank {found['rank']}" if found["rank"] else ""): found["errors"][i]
            for look, found in zip(styles, orims + rivals, strict=True)
        }
        draw_boxes(figure, ax, samples, [look["color"] for look in styles])
        ax.set_title(style.error_label(p))
        for label in ax.get_xticklabels():
            label.set(rotation=45, ha="right", rotation_mode="anchor")
    for ax in axes.flat[len(orims) :]:
        ax.set_axis_off()
    for ax in axes[:, 0]:
        ax.set_ylabel("Sample error")
    return figure
