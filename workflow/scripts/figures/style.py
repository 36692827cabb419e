"""The one style of every figure. Curves have dashes, so that grey print works too."""

import math
import textwrap
from typing import Any

import matplotlib as mpl
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from workflow.scripts.figures.drawn import Plot
from workflow.scripts.figures.looks import BLACK, ORANGE, PURPLE, SKY, line, name

SIZE = 6.5, 3.2  # inches: a page's text width, and the height of a figure with one panel
FEW = 20  # values in a sample; fewer are drawn as separate points
COUNT = "Training pairs $K$"
MEAN_ERROR = "Mean validation error"
# The mark of a curve's lowest validation error, which only hindsight could have chosen.
HINDSIGHT: dict[str, Any] = {"marker": "v", "ls": "", "mfc": "white", "markersize": 5, "zorder": 4}

mpl.rcdefaults()  # so that a user's matplotlibrc changes no figure
mpl.rcParams.update(
    {
        "figure.figsize": SIZE,
        "font.size": 9,
        "axes.titlesize": "medium",
        "legend.fontsize": "small",
        "xtick.labelsize": "small",
        "ytick.labelsize": "small",
        "legend.frameon": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#E6E6E6",
        "grid.linewidth": 0.6,
        "lines.linewidth": 1.4,
        "lines.markersize": 4,
        "savefig.dpi": 200,
        "pdf.fonttype": 42,
    }
)


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any
) -> tuple[Plot, Any]:
    """A page-wide figure, and its axes as a rows × columns array."""
    width, usual = mpl.rcParams["figure.figsize"]  # `figures.style` may have set another size.
    figure = Plot(figsize=(width, height * usual / SIZE[1]), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def characters() -> int:
    """How many characters of small type fit across a figure."""
    return int(133 * mpl.rcParams["figure.figsize"][0] / mpl.rcParams["font.size"])


def title(method: str, errors: dict[str, Any]) -> str:
    """A method's label on short lines, with its rank if one was chosen."""
    lines = textwrap.wrap(name(method), 12)
    ranked = len(errors["curve"]) > 1
    return "\n".join([*lines, f"rank {errors['rank']}"] if ranked else lines)


def norm_line(p: float, index: int) -> dict[str, Any]:
    """The look of ORIM_p, the index-th of several; p = 2 keeps ORIM₂'s."""
    if p == 2:
        return line("orim")
    colour, dashes = (ORANGE, SKY, PURPLE, BLACK)[index % 4], ("--", ":", "-.")[index % 3]
    return {"label": f"ORIM$_{{{p:g}}}$", "color": colour, "linestyle": dashes}


def error_label(p: float) -> str:
    return rf"$\frac{{1}}{{{p:g}}}\,\|Zb-\xi\|_{{{p:g}}}^{{{p:g}}}$"


def log_ticks(axis: Axis, most: int = 9) -> None:
    """Readable labels on a logarithmic axis, whatever its span. Call once the limits are set."""
    low, high = axis.get_view_interval()
    if high / low > 300:
        return
    if high / low < 3:
        axis.set_major_locator(ticker.MaxNLocator(min(5, most)))
    else:
        choices = [(1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)][int(high / low > 10) :]
        fitting = (subs for subs in choices if len(subs) * math.log10(high / low) <= most)
        axis.set_major_locator(ticker.LogLocator(subs=next(fitting, (1,))))
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_formatter(ticker.NullFormatter())


def whole_ticks(*axes: Axes) -> None:
    """For an x axis that counts, even if it counts only to one."""
    for ax in axes:
        ax.xaxis.set_major_locator(
            ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        )


def legend_above(figure: Figure, *axes: Axes, columns: int = 5) -> None:
    entries = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    legend_of(figure, entries, columns)


def legend_of(figure: Figure, entries: dict[str, Any], columns: int = 5) -> None:
    """A legend above the panels, in as many of these columns as fit."""
    while True:
        legend = figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
        if columns == 1 or legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()
        columns -= 1
