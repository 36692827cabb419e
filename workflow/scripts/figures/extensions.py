"""The learned filter, and Experiment 4."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.scripts.artifacts import grouped, read, read_records
from workflow.scripts.figures import style
from workflow.scripts.figures.curves import draw_curves
from workflow.scripts.figures.samples import draw_reconstructions


def learned_filter(filters: str, tikhonov: str, methods: dict[str, str], count: int) -> Figure:
    frame = pd.DataFrame(read_records(filters)).set_index("K")
    learned, plain = (frame["validation_mean"][frame["method"] == m] for m in ("filter", "orim"))
    plain[count] = read(methods["orim"])["errors"].mean()
    figure, ((left, right),) = style.panels(1, 2, height=3.5)

    draw_curves(left, methods, ranks_in_legend=False)
    left.axhline(learned[count], **style.line("filter"))
    left.set(title=f"By rank, $K$ = {count:,}")
    lowest = min(learned.min(), read(tikhonov)["error"], left.get_ylim()[0] * 1.15)
    left.set_ylim(lowest / 1.1, None)

    right.plot(plain, **style.line("orim", marked=True))
    right.plot(learned, **style.line("filter", marked=True))
    best = read(methods["tsvd"])["curve"].min()
    right.axhline(best, **style.line("tsvd"))
    right.set(xscale="log", yscale="log", xlabel="Training images $K$")
    right.set(title="By number of training images", ylim=(lowest / 1.1, 2 * best))
    for ax in (left, right):
        ax.axhline(read(tikhonov)["error"], **style.line("tikhonov"))
        style.log_ticks(ax.yaxis)
    style.legend_above(figure, left, columns=3)
    return figure


def varying_curves(assessed: dict[str, str]) -> Figure:
    kinds = grouped(assessed)
    figure, (axes,) = style.panels(1, len(kinds), height=3.3)
    for ax, (kind, methods) in zip(axes, kinds.items(), strict=True):
        draw_curves(ax, methods, ranks_in_legend=False)
        ax.set_title(kind.capitalize())
    style.legend_above(figure, *axes)
    return figure


def varying_reconstructions(assessed: dict[str, str], data: dict[str, str]) -> Figure:
    kinds = grouped(assessed)
    figure, axes = style.panels(2 * len(kinds), len(assessed) // len(kinds) + 1, 3.1 * len(kinds))
    for i, (kind, methods) in enumerate(kinds.items()):
        draw_reconstructions(figure, axes[2 * i : 2 * i + 2], data[kind], methods)
    return figure
