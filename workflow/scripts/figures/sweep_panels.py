"""How a table of the sweep, with any number of axes, is laid out as panels."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from workflow.scripts import tables
from workflow.scripts.figures import looks, style

LABELS = {
    "p": "Norm $p$",
    "K": "Training pairs $K$",
    "rank": "Rank $r$",
    "noise": "Noise level",
    "forward_rank": r"Rank $\bar{r}$ of Â",
}
MOST_PANELS = 3  # along one axis of numbers
MOST_WORDS = 4  # along one axis of words, which has no ends and no middle to stand for the rest
# An error this many times the best one leaves the frame. An unregularised TSVD climbs by many
# decades, which would flatten everything of interest.
FAR = 30
CHOICE = ", (best )?rank.*"  # what follows a method in the name of a series of best ranks


def read_table(path: str, over: list[str]) -> pd.DataFrame:
    """A key whose values are not all numbers is categorical, in the order of the table."""
    as_text = dict.fromkeys(["method", *over], str)
    frame = tables.read(path, dtype=as_text)
    for key in over:
        try:
            frame[key] = pd.to_numeric(frame[key])
        except ValueError:
            words = tables.file_names(frame[key])
            frame[key] = pd.Categorical(words, words.unique())
    return frame


def values_of(frame: pd.DataFrame, key: str) -> list[Any]:
    return frame[key].dropna().drop_duplicates().sort_values().tolist()


def at(frame: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    """The rows at these values, and those of the methods that have no such setting."""
    for key, value in settings.items():
        frame = frame[(frame[key] == value) | frame[key].isna()]
    return frame


def layout(
    frame: pd.DataFrame, axis: str, candidates: list[str], count: int
) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The `count` axes that get panels, with the values shown; and the others, held at one value.

    Seeds are averaged, so they get no panels. Nor does a column that merely follows from others,
    as `noise` does from `signals.noise.level`.
    """
    others = [key for key in candidates if key not in (axis, "seed")]
    free: list[str] = []
    for key in others:
        if frame.groupby([axis, *free], dropna=False, observed=True)[key].nunique().max() > 1:
            free.append(key)
    constant = [key for key in others if frame[key].nunique() == 1]
    chosen = [*free, *constant][:count]
    held: dict[str, Any] = {}
    for key in free[count:]:
        values = values_of(at(frame, held), key)
        held[key] = values[len(values) // 2]
    frame = at(frame, held)
    return {key: _spread(values_of(frame, key)) for key in others if key in chosen}, held


def _spread(values: list[Any]) -> list[Any]:
    most = MOST_WORDS if isinstance(values[0], str) else MOST_PANELS
    return [values[round(i)] for i in np.linspace(0, len(values) - 1, min(most, len(values)))]


def written(value: Any) -> str:
    """A value as text, in which Matplotlib will find no mathematics."""
    return value.replace("$", r"\$") if isinstance(value, str) else f"{value:g}"


def title(settings: dict[str, Any], columns: int, notes: Iterable[str] = ()) -> str:
    """A panel's settings, on one line if they fit. A long key goes without its section."""
    width = int(0.8 * style.characters() / columns)
    parts = []
    for key, value in settings.items():
        short = key if len(key) <= width // 2 else key.split(".", 1)[-1]
        parts.append(f"{short} = {written(value)}")
    lines = parts if len(", ".join(parts)) > width else [", ".join(parts)]
    return "\n".join(piece for line in (*lines, *notes) for piece in textwrap.wrap(line, width + 4))


def x_label(
    frame: pd.DataFrame, axis: str, shown: dict[str, list[Any]], held: dict[str, Any], table: str
) -> str:
    """The axis, and under it what the panels leave out of the table."""
    notes = [f"{key} = {written(value)}" for key, value in held.items()]
    notes += [
        f"{len(values)} of the {frame[key].nunique()} values of {key}"
        for key, values in shown.items()
        if len(values) < frame[key].nunique()
    ]
    note = f"(the panels show {', '.join(notes)}; {table} has all)" if notes else ""
    return "\n".join([LABELS.get(axis, axis), *textwrap.wrap(note, style.characters())])


def positions(column: pd.Series, shift: float) -> pd.Series:
    """Where each row lies along the x axis. Words stand at 0, 1, 2 and so on, plus the shift."""
    return column.cat.codes + shift if isinstance(column.dtype, pd.CategoricalDtype) else column


def shifts(frame: pd.DataFrame) -> dict[Any, float]:
    """How far each method stands from a word on the x axis, so that their marks do not overlap."""
    methods = frame["method"].unique()
    places = np.arange(len(methods)) - (len(methods) - 1) / 2
    return dict(zip(methods, places * min(0.1, 0.7 / len(methods)), strict=True))


def look_along(column: pd.Series, look: dict[str, Any]) -> dict[str, Any]:
    """The look of a curve along this column. Words have no order, so no line joins them."""
    return look | {"linestyle": ""} if isinstance(column.dtype, pd.CategoricalDtype) else look


def set_x_axis(axes: Any, values: list[Any]) -> None:
    """For a grid of panels that share it."""
    ax: Axes = axes[0, 0]
    if isinstance(values[0], str):
        ax.set_xticks(range(len(values)), list(map(written, values)))
        axes[0, 0].figure.x_words = values  # for the table of the figure's numbers
        ax.set_xlim(-0.5, len(values) - 0.5)
        if len(values) * (2 + max(map(len, values))) > 0.9 * style.characters() / axes.shape[1]:
            for label in (label for bottom in axes[-1] for label in bottom.get_xticklabels()):
                label.set(rotation=35, ha="right", rotation_mode="anchor")
        return
    if values[0] > 0 and values[-1] >= 8 * values[0]:
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    elif values[0] == 0 and len(values) > 2 and values[-1] >= 30 * values[1]:  # such as ridges
        ax.set_xscale("symlog", linthresh=values[1])
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    is_linear = ax.get_xscale() == "linear"
    if len(values) <= (4 if is_linear else 4 + 4 // axes.shape[1]):
        ax.set_xticks(values, list(map(written, values)))
    elif is_linear:
        is_whole = all(isinstance(value, int) for value in values)
        ax.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=is_whole))


def look_of(method: str, *, marked: bool = True) -> dict[str, Any]:
    """As in every figure, but that the sweep's ORIM may be fitted in any norm."""
    look = looks.line(method, marked=marked)
    return look | {"label": "ORIM$_p$"} if method == "orim" else look


def error_label(frame: pd.DataFrame) -> str:
    """It names the norm if `sweep.error_norm` has set one."""
    norms = frame["error_norm"]
    is_fixed = norms.nunique() == 1 and not (norms == frame["p"]).all()
    return f"{style.MEAN_ERROR}, {norms.iloc[0]:g}-norm" if is_fixed else style.MEAN_ERROR


def set_error_axis(row: Any) -> None:
    """Logarithmic, unless no error is above zero. Call it once a row of panels is drawn.

    It ends at `FAR` times the best error of the point where that is largest, and each panel names
    the methods that lie wholly above it.
    """
    curves = [ax.figure.curves(ax) for ax in row]
    places = [each["x"].astype(float) for each in curves]
    places = [x.round() for x in places] if row[0].figure.x_words else places
    best = [each["y"].groupby(x).min().max() for each, x in zip(curves, places, strict=True)]
    values = pd.concat(curves)["y"]
    if not values.max() > 0:
        return
    row[0].set_yscale("log")
    if values.max() > (top := FAR * np.nanmax([*best, values[values > 0].min()])):
        row[0].set_ylim(values[values > 0].min() / 1.3, top)
        for ax, each in zip(row, curves, strict=True):
            lowest = each.groupby(each["series"].str.replace(CHOICE, "", regex=True))["y"].min()
            if hidden := ", ".join(lowest.index[lowest > top]):
                note = textwrap.fill(
                    f"Above the frame: {hidden}", int(0.8 * style.characters() / len(row))
                )
                ax.set_title(f"{ax.get_title()}\n{note}".strip())
    style.log_ticks(row[0].yaxis)
