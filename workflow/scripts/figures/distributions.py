"""How the sample errors are distributed."""

import math

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orim.core.checks import Array
from workflow.scripts.artifacts import read
from workflow.scripts.figures import style


def boxes(methods: dict[str, str]) -> Figure:
    figure, ((ax,),) = style.panels()
    found = {method: read(path) for method, path in methods.items()}
    _boxes(
        ax,
        {f"{style.name(m)}\nrank {f['rank']}": f["errors"][0] for m, f in found.items()},
        [style.line(method)["color"] for method in methods],
    )
    ax.set_ylabel(f"Sample error {style.error_label(2)}")
    return figure


def boxes_by_norm(orims: dict[str, str], estimates: dict[str, str]) -> Figure:
    columns = min(3, len(orims))
    rows = math.ceil(len(orims) / columns)
    figure, axes = style.panels(rows, columns, height=3.4 * rows)
    looks = [style.norm_line(p, i) for i, p in enumerate(orims)] + [style.line("tsvd_estimated")]
    for i, (p, ax) in enumerate(zip(orims, axes.flat, strict=False)):
        errors = [read(path)["errors"][i] for path in (*orims.values(), estimates[p])]
        labels = [look["label"] for look in looks]
        _boxes(ax, dict(zip(labels, errors, strict=True)), [look["color"] for look in looks])
        ax.set_title(style.error_label(float(p)))
        ax.tick_params("x", labelrotation=45)
    for ax in axes.flat[len(orims) :]:
        ax.set_axis_off()
    for ax in axes[:, 0]:
        ax.set_ylabel("Sample error")
    return figure


def densities(methods: dict[str, str]) -> Figure:
    figure, ((ax,),) = style.panels(height=3)
    starts = []
    for method, path in methods.items():
        found, look = read(path), style.line(method)
        errors = found["highest_errors"].clip(1e-300)
        starts.append(np.quantile(errors, 0.002))
        sns.kdeplot(
            x=errors,
            log_scale=True,
            fill=True,
            alpha=0.25,
            color=look["color"],
            linestyle=look["linestyle"],
            label=f"{look['label']}, rank {found['highest_rank']}",
            ax=ax,
        )
    ax.set_xlim(min(starts), None)
    ax.set(xlabel=f"Sample error {style.error_label(2)}", ylabel="Density per decade")
    style.legend_above(figure, ax)
    return figure


def _boxes(ax: Axes, errors: dict[str, Array], colours: list[str]) -> None:
    drawn = ax.boxplot(
        list(errors.values()),
        tick_labels=list(errors),
        widths=0.55,
        patch_artist=True,
        showmeans=True,
        medianprops={"color": style.BLACK},
        meanprops={"marker": "D", "mfc": "white", "mec": style.BLACK, "markersize": 4},
        flierprops={"marker": ".", "mfc": style.GREY, "mec": "none", "markersize": 3},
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
