"""Where along a signal each ORIM_p errs."""

import numpy as np
from matplotlib.figure import Figure

from workflow.scripts.artifacts import read_pairs
from workflow.scripts.errors import read_errors
from workflow.scripts.figures import style
from workflow.scripts.figures.pairs import SHOWN
from workflow.scripts.job import job


@job
def absolute_errors(data: str, errors: list[str]) -> Figure:
    (_, solutions), orims = read_pairs(data, SHOWN), read_errors(errors, "orim")
    shape = len(solutions), len(orims)
    figure, axes = style.panels(*shape, height=5, sharex=True, sharey=True)
    for i, (found, column) in enumerate(zip(orims, axes.T, strict=True)):
        look = style.norm_line(found["norm"], i)
        column[0].set_title(f"{look['label']}, rank {found['rank']}")
        column[-1].set_xlabel("Position")
        for ax, estimate, xi in zip(column, found["examples"], solutions, strict=False):
            for jump in np.flatnonzero(np.diff(xi)):
                ax.axvline(jump + 0.5, color="#D0D0D0", lw=0.6, zorder=0, gid="Jump")
            ax.plot(np.abs(estimate - xi), color=look["color"], lw=0.9, gid=look["label"])
            ax.grid(False)
    for i, ax in enumerate(axes[:, 0], 1):
        ax.set(ylabel=f"Signal {i}", ylim=(0, None))
    figure.supylabel("Absolute error", fontsize="medium")
    return figure
