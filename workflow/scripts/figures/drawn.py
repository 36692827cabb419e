"""A figure that can also write the numbers that it draws.

The numbers are read back from the lines, bands and boxes themselves, so the table cannot disagree
with the picture. A series is named by its artist's `gid`, or else by its label.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

GUIDE = "guide"  # the gid of an artist that only helps the eye, and is left out of the table
COLUMNS = ["panel", "title", "series", "part", "x", "y"]
BOX_PARTS = {
    "whislo": "lower whisker",
    "q1": "q25",
    "med": "median",
    "mean": "mean",
    "q3": "q75",
    "whishi": "upper whisker",
    "fliers": "outlier",
}
Row = tuple[str, str, Any, Any]  # the series, the part of it, x and y


class Plot(Figure):
    """A figure whose `numbers` a job writes to an output that ends in .csv."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # For each panel of boxes, the statistics that were given to `Axes.bxp`.
        self.boxes: dict[Axes, list[dict[str, Any]]] = {}
        self.x_words: list[str] = []  # what x = 0, 1, 2, … stand for, if the axis holds words

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure. The first call lays it out, and later formats keep that layout."""
        super().savefig(*arguments, **options)
        self.set_layout_engine(None)  # This saves about a quarter of the time for a PNG and a PDF.

    def curves(self, ax: Axes) -> pd.DataFrame:
        """The `series`, `x` and `y` of the lines and points in one panel."""
        table = pd.DataFrame(_curves(ax), columns=COLUMNS[2:])
        return table[table["part"].isin(["curve", "point", "level"]) & (table["series"] != GUIDE)]

    def numbers(self) -> pd.DataFrame:
        """One row for each number that is drawn, with the panels counted from 1."""
        panels = [ax for ax in self.axes if ax.axison and ax.get_label() != "<colorbar>"]
        rows = [
            (panel, plain(ax.get_title()), plain(series), part, x, y)
            for panel, ax in enumerate(panels, 1)
            for series, part, x, y in (_boxes(self.boxes[ax]) if ax in self.boxes else _curves(ax))
            if series != GUIDE
        ]
        table = pd.DataFrame(rows, columns=COLUMNS)
        if self.x_words:
            table["x"] = table["x"].astype(float).round().map(dict(enumerate(self.x_words)))
        return table


def plain(text: str) -> str:
    """A label on one line and without its TeX, so that ORIM$_{1.2}$ is ORIM_1.2."""
    text = re.sub(r"\$([^$]*)\$", lambda math: re.sub(r"[\\{}]", "", math[1]), text)
    return " ".join(text.replace("₂", "_2").split())


def _boxes(boxes: list[dict[str, Any]]) -> Iterator[Row]:
    for box in boxes:
        for key, part in BOX_PARTS.items():
            yield from ((box["label"], part, None, y) for y in np.sort(np.atleast_1d(box[key])))


def _curves(ax: Axes) -> Iterator[Row]:
    # The line and the bars of an `errorbar` carry no label; their container does.
    names: dict[Artist, str] = {}
    for container in ax.containers:
        if isinstance(container, ErrorbarContainer):
            line, caps, bars = container.lines
            names |= dict.fromkeys([line, *bars], _name(container)) | dict.fromkeys(caps, GUIDE)
    for line in ax.lines:
        yield from _line(ax, line, names.get(line) or _name(line))
    for collection in ax.collections:
        yield from _collection(collection, names.get(collection) or _name(collection))


def _name(artist: Any) -> str:
    label = str(artist.get_label() or "")
    gid = artist.get_gid() if isinstance(artist, Artist) else None
    return gid or ("" if label.startswith("_") else label)


def _line(ax: Axes, line: Line2D, series: str) -> Iterator[Row]:
    points = np.asarray(line.get_xydata())
    if line.get_transform() is ax.get_yaxis_transform():  # from axhline
        yield series, "level", None, points[0, 1]
    elif line.get_transform() is ax.get_xaxis_transform():  # from axvline
        yield series, "position", points[0, 0], None
    else:
        part = "point" if line.get_linestyle() == "None" else "curve"
        yield from ((series, part, x, y) for x, y in points)


def _collection(collection: Collection, series: str) -> Iterator[Row]:
    """Scattered points; or the two ends, at each x, of a band or of vertical bars."""
    if isinstance(collection, PathCollection):
        yield from ((series, "point", x, y) for x, y in np.asarray(collection.get_offsets()))
        return
    corners = [corner for path in collection.get_paths() for corner in np.asarray(path.vertices)]
    heights = pd.DataFrame(corners, columns=["x", "y"]).groupby("x")["y"]
    for part, ends in (("low", heights.min()), ("high", heights.max())):
        yield from ((series, part, x, y) for x, y in ends.items())
