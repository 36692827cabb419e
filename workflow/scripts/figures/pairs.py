"""The first pairs of a set."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orim.core.checks import Array
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.figures import looks, style
from workflow.scripts.job import job

SHOWN = 4


def span(values: Array) -> tuple[float, float]:
    return values.min(), values.max()


def show(ax: Axes, sample: Array, colours: str, limits: tuple[float, float]) -> Any:
    """An image if the sample is one, in grey even if it has colours; and a line otherwise."""
    if sample.ndim == 3 and sample.shape[2] in (3, 4):
        sample = sample[..., :3].mean(axis=2)
    if sample.ndim != 2:
        marker = "." if sample.size < style.FEW else ""
        ax.plot(np.ravel(sample), color=looks.BLACK, lw=0.8, marker=marker, gid="Sample")
        ax.update_datalim([(0, limit) for limit in limits])
        style.whole_ticks(ax)
        return None
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=True, color=looks.GREY)
    if max(sample.shape) > 4 * min(sample.shape):  # a sinogram of few views would be a sliver
        ax.set_box_aspect(1)
        return ax.imshow(sample, colours, vmin=limits[0], vmax=limits[1], aspect="auto")
    return ax.imshow(sample, cmap=colours, vmin=limits[0], vmax=limits[1], interpolation="nearest")


@job
def pairs(data: str) -> Figure:
    observations, solutions = read_pairs(data, SHOWN)
    if observations.ndim == solutions.ndim == 2 and observations.shape == solutions.shape:
        figure, axes = style.panels(2, 2, height=3.8, sharex=True, sharey=True)
        for i, (ax, b, xi) in enumerate(zip(axes.flat, observations, solutions, strict=False), 1):
            ax.plot(xi, color=looks.BLACK, drawstyle="steps-mid", lw=1.1, label=r"True $\xi$")
            ax.plot(b, color=looks.VERMILION, lw=0.8, label="Observed $b$")
            ax.set_title(f"Signal {i}")
        figure.supxlabel("Position", fontsize="medium")
        figure.supylabel("Value", fontsize="medium")
        style.legend_above(figure, axes[0, 0])
        return figure
    figure, axes = style.panels(2, len(solutions), height=3.1)
    for row, stack, label in zip(
        axes, (solutions, observations), ("True", "Observed"), strict=True
    ):
        limits = span(solutions if observations.shape == solutions.shape else stack)
        drawn = [show(ax, sample, "gray", limits) for ax, sample in zip(row, stack, strict=True)]
        row[0].set_ylabel(label)
        if drawn[0]:
            figure.colorbar(drawn[0], ax=row, shrink=0.85, aspect=12)
    return figure
