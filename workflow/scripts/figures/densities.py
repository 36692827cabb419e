"""How the sample errors are distributed."""

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from workflow.scripts.errors import by_method
from workflow.scripts.figures import drawn, looks, style
from workflow.scripts.job import job


@job
def densities(errors: list[str]) -> Figure:
    """A linear axis shows the widths of the densities, and a logarithmic one their shapes."""
    figure, ((linear, logarithmic),) = style.panels(1, 2, height=3)
    ends = []
    for method, found in by_method(errors).items():
        look, samples = looks.line(method), found["highest_errors"].clip(1e-300)
        ends.append(np.quantile(samples, [0.002, 0.99]))
        if found["highest_rank"]:
            look["label"] += f", rank {found['highest_rank']}"
        for ax in (linear, logarithmic):
            before = len(ax.lines)
            sns.kdeplot(x=samples, log_scale=ax is logarithmic, cut=0, gridsize=400, ax=ax, **look)
            for line in ax.lines[before:]:  # errors that are all equal have no density
                shade = {"color": look["color"], "alpha": 0.25, "lw": 0, "gid": drawn.GUIDE}
                ax.fill_between(*line.get_data(), **shade)
    label = f"Sample error {style.error_label(2)}"
    linear.set(xlabel=label, ylabel="Density", title="Linear axis")
    linear.set(xlim=(0, np.max(ends)), ylim=(0, None))
    logarithmic.set(xlabel=label, ylabel="Density per decade", title="Logarithmic axis")
    logarithmic.set(xlim=(np.min(ends), None), ylim=(0, None))
    style.legend_above(figure, linear, columns=3)
    return figure
