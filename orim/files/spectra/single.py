"""A file as one spectrum: an axis and columns of values, under any preamble."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from orim.files.axes import is_smooth
from orim.files.columns import choose, column_items
from orim.files.layout import FileLayout
from orim.files.samples import listed, numbered
from orim.files.spectra.scans import Scan
from orim.files.tables.grid import Grid, Table
from orim.files.tables.leftovers import account

_FEWEST_POINTS = 12  # in a stretch of an axis; a shorter one may be a factor in an experiment
_UNIT_SETTING = re.compile(r"\W*(y\W?units?|(data|photometric|measuring) mode)\W+(.+)", re.I)


@dataclass(frozen=True)
class Block:
    """A file's longest run of like rows of numbers, of which the first rises or falls.

    `labels` are the cells above its columns, and `heading` is the start of the line above.
    """

    table: Table
    labels: list[str]
    heading: str

    @property
    def axis(self) -> np.ndarray:
        return self.table.values[:, 0]

    def scan(self, path: Path, layout: FileLayout) -> Scan:
        """The spectrum, unless the block is only a part of one."""
        table, grid = self.table, self.table.grid
        _refuse_break(grid, table.rows[::-1], path)
        _refuse_break(grid, table.rows, path)
        column, asked = self._column(path, layout)
        used = np.r_[table.rows[0] - 1, table.rows] if self.labels else table.rows
        header = f"row {grid.lines[used[0]]}" if self.labels else ""
        reading = account(grid, used, path)
        reading = replace(reading, header=header, column=asked, names="from the file")
        if others := [table.place(i) for i in range(1, table.width) if i != column]:
            left_out = (*reading.left_out, f"{numbered('column', others)} skipped")
            reading = replace(reading, left_out=left_out)
        steps = abs(np.diff(self.axis))
        if len(steps) > 5 and steps[0] > 3 * steps[1:].max():
            doubt = f"{path}: row {table.line(0)} is read as a point, but lies far off the axis"
            reading = replace(reading, doubts=(*reading.doubts, doubt))
        units = [match[3].strip() for match in map(_UNIT_SETTING.match, table.preamble()) if match]
        unit = " ".join(units or self.labels[column : column + 1])
        return Scan(path.stem, self.axis, table.values[:, column], str(path), reading, unit)

    def _column(self, path: Path, layout: FileLayout) -> tuple[int, str]:
        """The column of values, and the item of `layout.columns` that named it."""
        places = [self.table.place(i) for i in range(self.table.width)]
        items = column_items(layout.columns, self.labels)
        labels = [label.casefold() for label in self.labels[1:]]
        asked = [item for item in items if item.casefold() in labels]
        if len(places) == 2:  # any other item is a range on the axis
            return 1, "".join(asked[:1])
        for item in (asked or items)[:1]:
            chosen = choose(self.labels, places, replace(layout, columns=[item]), str(path))
            if len(chosen) == 1 and chosen[0]:
                return chosen[0], item
        offered = listed(self.labels[1:] or [str(place) for place in places[1:]], 8)
        raise ValueError(
            f"{path} has {len(places) - 1} columns beside its axis ({offered}); "
            f"name the one with the spectrum, with {layout.flag('columns')}"
        )


def find_block(grid: Grid) -> Block | None:
    """The block of a file, if it has one of at least three rows."""
    is_point = np.isfinite(grid.first_values) & (grid.numbers > 1)
    form = np.where(is_point, grid.numbers, 0)
    edges = np.flatnonzero(np.diff(form, prepend=-1, append=-1))
    lengths = np.diff(edges) * is_point[edges[:-1]]
    if lengths.max(initial=0) < 3:
        return None
    longest = lengths.argmax()
    rows = np.arange(edges[longest], edges[longest + 1])
    rows = rows[_stretch(grid.first_values[rows])]
    if not len(rows):
        return None
    table = grid.table(rows)
    table = table.without(np.flatnonzero(np.isnan(table.values).all(axis=0)).tolist())
    # Of the lines of text just above, the first may name the columns and a second give units.
    above = [row for row in range(max(0, rows[0] - 2), rows[0]) if grid.words[row]]
    cells = [[cell.lstrip("# ") for cell in grid.cells(row) if cell.strip("#% ")] for row in above]
    headers = [row for row in cells if len(row) == table.width]
    if table.width == 2:  # where a setting is as long as a header
        headers = [row for row in cells[-1:] if len(row) == 2 and not grid.numbers[above[-1]]]
    line = (grid.reading.delimiter or "\t").join(cells[-1]) if cells else ""
    return Block(table, headers[0] if headers else [], re.split(r"[\t;,|]", line)[0].strip('"% []'))


def _stretch(axis: np.ndarray) -> slice:
    """The longest part that runs one way, or nothing if the whole is no axis."""
    steps = np.diff(axis)
    breaks = steps * np.median(steps) <= 0  # as where a second scan or a list of peaks begins
    # The first rows of a long axis may be settings, such as a count of rows and columns.
    first = 3 if len(steps) >= 10 else 0
    breaks[:first] |= abs(steps[:first]) > 50 * abs(steps[first:]).max()
    edges = np.flatnonzero(np.r_[True, breaks, True])
    start, stop = edges[np.diff(edges).argmax() :][:2]
    in_stretches = stop - start >= _FEWEST_POINTS and is_smooth(axis)
    return slice(start, stop) if in_stretches or not breaks[first:].any() else slice(0)


def _refuse_break(grid: Grid, rows: np.ndarray, path: Path) -> None:
    """Stop at the row that ends a block too early, if the axis goes on within three rows of it."""
    axis, onward = grid.first_values[rows], rows[1] - rows[0]
    reach = 5 * np.diff(axis)[abs(np.diff(axis)).argmax()]
    beyond = [row for row in rows[-1] + onward * np.arange(1, 4) if 0 <= row < len(grid.lines)]
    if any(0 < (grid.first_values[row] - axis[-1]) / reach <= 1 for row in beyond):
        text = " ".join(grid.cells(beyond[0]))[:40]
        raise ValueError(
            f"{path}, row {grid.lines[beyond[0]]}: {text!r} is unlike the rows beside it, which "
            f"have a point on the axis and {grid.numbers[rows[0]] - 1} more"
        )
