"""How the sample errors are distributed."""

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from workflow.scripts.artifacts import read
from workflow.scripts.figures import style
from workflow.scripts.job import job


@job
def densities(**methods: str) -> Figure:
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
