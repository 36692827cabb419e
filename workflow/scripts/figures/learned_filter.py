"""The learned filter beside Experiment 3's methods."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.scripts.artifacts import read, read_means
from workflow.scripts.figures import style
from workflow.scripts.figures.by_rank import draw_curves
from workflow.scripts.job import job


@job
def learned_filter(filters: str, tikhonov: str, orims: str | None = None, **methods: str) -> Figure:
    learned = read_means(filters)
    count = learned.index[-1]
    plain = read_means(orims) if orims else pd.Series(dtype=float)
    plain[count] = read(methods["orim"])["errors"].mean()
    figure, ((left, right),) = style.panels(1, 2, height=3.5)

    draw_curves(left, methods, ranks_in_legend=False)
    left.axhline(learned[count], **style.line("filter"))
    left.set(title=f"By rank, $K$ = {count:,}")
    lowest = min(learned.min(), read(tikhonov)["error"], left.get_ylim()[0] * 1.15)
    left.set_ylim(lowest / 1.1, None)

    right.plot(plain, **style.line("orim", marked=True))
    right.plot(learned, **style.line("filter", marked=True))
    known = read(methods["tsvd"])["errors"].mean()
    right.axhline(known, **style.line("tsvd"))
    right.set(xscale="log", yscale="log", xlabel="Training images $K$")
    right.set(title="By number of training images", ylim=(lowest / 1.1, 2 * known))
    for ax in (left, right):
        ax.axhline(read(tikhonov)["error"], **style.line("tikhonov"))
        style.log_ticks(ax.yaxis)
    style.legend_above(figure, left, columns=3)
    return figure
