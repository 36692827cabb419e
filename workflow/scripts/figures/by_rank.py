"""Error against rank."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow.scripts.errors import Errors, by_method
from workflow.scripts.figures import looks, style
from workflow.scripts.job import job

VISIBLE = 1.02  # an error at the chosen rank that is this far above the lowest can be seen


def draw_curves(ax: Axes, methods: dict[str, Errors], ranks_in_legend: bool = True) -> None:
    """Each method's validation curve, with a dot at the rank chosen on training data.

    Where another rank is clearly better in hindsight, it is marked too.
    """
    starts, lowest, highest, hindsight = [], [], [], False
    for method, found in methods.items():
        look, curve, rank = looks.line(method), found["curve"], found["rank"]
        look["gid"] = look["label"]
        if len(curve) == 1:
            ax.axhline(curve[0], **look)
        else:
            look["label"] += f", dot at rank {rank}" if ranks_in_legend else ""
            curve = curve[1:]
            ax.plot(np.arange(1, len(curve) + 1), curve, **look)
            dot: dict[str, Any] = {
                "color": look["color"],
                "markersize": 6,
                "mec": "white",
                "zorder": 5,
            }
            ax.plot(rank, curve[rank - 1], "o", gid=f"{look['gid']}, chosen rank", **dot)
            if curve[rank - 1] > VISIBLE * curve.min():
                name = f"{look['gid']}, best rank in hindsight"
                ax.plot(
                    1 + curve.argmin(),
                    curve.min(),
                    color=look["color"],
                    gid=name,
                    **style.HINDSIGHT,
                )
                hindsight = True
        starts.append(curve[0])
        lowest.append(curve.min())
        highest.append(curve.max())
    if hindsight:
        ax.plot([], color=looks.GREY, label="Best rank in hindsight", **style.HINDSIGHT)
    ax.set(yscale="log", xlabel="Rank $r$", ylabel=style.MEAN_ERROR, xlim=(0, None))
    # An unregularised TSVD climbs by many decades, which would flatten everything of interest.
    top = min(max(highest), 10 * max(starts))
    ax.set_ylim(max(min(lowest), 1e-35 * top) / 1.15, top * 1.15)
    style.log_ticks(ax.yaxis)
    style.whole_ticks(ax)


@job
def by_rank(errors: list[str]) -> Figure:
    methods = by_method(errors)
    figure, ((ax,),) = style.panels(height=3.25 + 0.15 * math.ceil(len(methods) / 3))
    draw_curves(ax, methods)
    style.legend_above(figure, ax, columns=3)
    return figure
