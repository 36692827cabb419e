"""Individual samples: pairs, reconstructions and their errors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orim.core.checks import Array
from workflow.scripts.artifacts import read, read_pairs
from workflow.scripts.figures import style

SHOWN = 4


def pairs(data: str) -> Figure:
    observations, solutions = read_pairs(data, SHOWN)
    if observations.ndim == solutions.ndim == 2 and observations.shape == solutions.shape:
        figure, axes = style.panels(2, 2, height=3.8, sharex=True, sharey=True)
        for i, (ax, b, xi) in enumerate(zip(axes.flat, observations, solutions, strict=False), 1):
            ax.plot(xi, color=style.BLACK, drawstyle="steps-mid", lw=1.1, label=r"True $\xi$")
            ax.plot(b, color=style.VERMILION, lw=0.8, label="Observed $b$")
            ax.set_title(f"Signal {i}")
        figure.supxlabel("Position", fontsize="medium")
        figure.supylabel("Value", fontsize="medium")
        style.legend_above(figure, axes[0, 0])
        return figure
    figure, axes = style.panels(2, len(solutions), height=3.1)
    for row, stack, label in zip(
        axes, (solutions, observations), ("True", "Observed"), strict=True
    ):
        limits = _limits(solutions if observations.shape == solutions.shape else stack)
        drawn = [_show(ax, sample, "gray", limits) for ax, sample in zip(row, stack, strict=True)]
        row[0].set_ylabel(label)
        if drawn[0]:
            figure.colorbar(drawn[0], ax=row, shrink=0.85, aspect=12)
    return figure


def absolute_errors(data: str, orims: dict[str, str]) -> Figure:
    _, solutions = read_pairs(data, SHOWN)
    shape = len(solutions), len(orims)
    figure, axes = style.panels(*shape, height=5, sharex=True, sharey=True)
    for i, ((p, path), column) in enumerate(zip(orims.items(), axes.T, strict=True)):
        look = style.norm_line(p, i)
        column[0].set_title(look["label"])
        column[-1].set_xlabel("Position")
        for ax, estimate, xi in zip(column, read(path)["examples"], solutions, strict=False):
            for jump in np.flatnonzero(np.diff(xi)):
                ax.axvline(jump + 0.5, color="#D0D0D0", lw=0.6, zorder=0)
            ax.plot(np.abs(estimate - xi), color=look["color"], lw=0.9)
            ax.grid(False)
    for i, ax in enumerate(axes[:, 0], 1):
        ax.set(ylabel=f"Signal {i}", ylim=(0, None))
    figure.supylabel("Absolute error", fontsize="medium")
    return figure


def reconstructions(data: str, methods: dict[str, str]) -> Figure:
    figure, axes = style.panels(2, len(methods) + 1, height=3.6)
    draw_reconstructions(figure, axes, data, methods)
    return figure


def draw_reconstructions(figure: Figure, axes: Any, data: str, methods: dict[str, str]) -> None:
    """Two rows: the truth and each reconstruction, then the observation and each error."""
    found = {method: read(path) for method, path in methods.items()}
    observations, solutions = read_pairs(data, len(next(iter(found.values()))["examples"]))
    k = np.argmax(np.abs(np.diff(solutions.reshape(len(solutions), -1))).sum(axis=1))
    limits = _limits(solutions[k])
    errors = {method: np.abs(f["examples"][k] - solutions[k]) for method, f in found.items()}
    error_limits = 0, np.quantile(list(errors.values()), 0.999 if solutions.ndim == 3 else 1)

    _show(axes[0, 0], solutions[k], "gray", limits)
    same = observations.shape == solutions.shape
    _show(axes[1, 0], observations[k], "gray", limits if same else _limits(observations[k]))
    axes[0, 0].set_title("True")
    axes[1, 0].set_title("Observed")
    for (method, f), (upper, lower) in zip(found.items(), axes.T[1:], strict=True):
        drawn = [
            _show(upper, f["examples"][k], "gray", limits),
            _show(lower, errors[method], "gray_r", error_limits),
        ]
        rank = f"rank {f['rank']}" if f["rank"] else "no correction"
        upper.set_title(f"{style.name(method)}\n{rank}", fontsize=8)
        lower.set_title(f"Error {f['errors'][0, k]:.3g}", fontsize=8)
    for image, row, label in zip(drawn, axes, ("Value", "Absolute error"), strict=True):
        if image:
            figure.colorbar(image, ax=row, shrink=0.85, aspect=12, pad=0.02, label=label)


def _limits(values: Array) -> tuple[float, float]:
    return values.min(), values.max()


def _show(ax: Axes, sample: Array, colours: str, limits: tuple[float, float]) -> Any:
    """An image if the sample has two axes, and a line otherwise."""
    if sample.ndim != 2:
        ax.plot(np.ravel(sample), color=style.BLACK, lw=0.8, marker="." if sample.size < 20 else "")
        ax.update_datalim([(0, limit) for limit in limits])
        return None
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=True, color=style.GREY)
    return ax.imshow(sample, cmap=colours, vmin=limits[0], vmax=limits[1], interpolation="nearest")
