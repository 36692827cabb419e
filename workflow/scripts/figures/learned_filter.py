"""The learned filter beside Experiment 3's methods."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.scripts.errors import by_method, means_by_count
from workflow.scripts.figures import looks, style
from workflow.scripts.figures.by_rank import draw_curves
from workflow.scripts.job import job


@job
def learned_filter(
    filters: list[str], known: list[str], errors: list[str], orims: list[str] | None = None
) -> Figure:
    methods, learned = by_method(errors), means_by_count(filters)
    count = learned.index[-1]
    levels = {method: found["errors"].mean() for method, found in by_method(known).items()}
    plain = means_by_count(orims) if orims else pd.Series(dtype=float)
    plain[count] = methods["orim"]["errors"].mean()
    figure, ((left, right),) = style.panels(1, 2, height=3.5)

    draw_curves(left, methods, ranks_in_legend=False)
    left.axhline(learned[count], **looks.line("filter"))
    left.set(title=f"By rank, $K$ = {count:,}")
    lowest = min(learned.min(), *levels.values(), left.get_ylim()[0] * 1.15)
    left.set_ylim(lowest / 1.1, None)

    right.plot(plain, **looks.line("orim", marked=True))
    right.plot(learned, **looks.line("filter", marked=True))
    truncated = methods["tsvd"]["errors"].mean()
    right.axhline(truncated, **looks.line("tsvd"))
    right.set(xscale="log", yscale="log", xlabel="Training images $K$")
    right.set(title="By number of training images", ylim=(lowest / 1.1, 2 * truncated))
    for ax in (left, right):
        for method, level in levels.items():
            ax.axhline(level, zorder=3, **looks.line(method))
        style.log_ticks(ax.yaxis)
    style.legend_above(figure, left, columns=3)
    return figure
