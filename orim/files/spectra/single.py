"""A file as one spectrum: an axis and columns of values, under any preamble."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from orim.files.axes import is_smooth, runs_one_way
from orim.files.columns import Header, column_items
from orim.files.layout import FileLayout
from orim.files.samples import Headings, listed, numbered
from orim.files.spectra.scans import Scan
from orim.files.tables.grid import Grid, Table
from orim.files.tables.labels import is_axis_label, is_names_label
from orim.files.tables.leftovers import account
from orim.files.tables.table import bad_cell

# A rising or falling stretch needs this many points to count as an axis. A shorter one may be the
# levels of a factor in an experiment.
_FEWEST_POINTS = 12
_UNIT_SETTING = re.compile(r"\W*(y\W?units?|(data|photometric|measuring) mode)\W+(.+)", re.I)


@dataclass(frozen=True)
class Block:
    """A file's longest run of similar rows of numbers whose first column rises or falls.

    `labels` holds the cell above each column, and `headings` holds each column's cells in all the
    rows of the header. `heading` is the start of the line just above the block. `numbered` says
    that a column of row numbers stands before the axis, and has been removed.
    """

    table: Table
    labels: list[str]
    headings: Headings
    heading: str
    numbered: bool

    @property
    def axis(self) -> np.ndarray:
        return self.table.values[:, 0]

    def scan(self, path: Path, layout: FileLayout) -> Scan:
        """Return the block as a spectrum, or raise an error if it is only part of one."""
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
        fault = partial(bad_cell, table, column=column, source=path, layout=layout)
        return Scan(path.stem, self.axis, table.values[:, column], str(path), reading, unit, fault)

    def _column(self, path: Path, layout: FileLayout) -> tuple[int, str]:
        """Return the column of values, and the item of `layout.columns` that named it."""
        places = [self.table.place(i) for i in range(self.table.width)]
        items = column_items(layout.columns, self.labels)
        header = Header(str(path), self.labels, places, self.headings)
        by_place = [str(places[1])] if self.numbered else []
        asked = [item for item in items if any(header.labelled(item)) or item in by_place]
        # There is only one column of values, so an item that does not name it is a range on the
        # axis.
        if len(places) == 2:
            return 1, "".join(asked[:1])
        for item in (asked or items)[:1]:
            chosen, _ = header.choose(replace(layout, columns=[item]))
            if len(chosen) == 1 and chosen[0]:
                return chosen[0], item
        offered = listed(self.labels[1:] or [str(place) for place in places[1:]], 8)
        raise ValueError(
            f"{path} has {len(places) - 1} columns beside its axis ({offered}); "
            f"name the one with the spectrum, with {layout.flag('columns')}"
        )


def find_block(grid: Grid, layout: FileLayout) -> Block | None:
    """Return the file's `Block`, or None if it has none of at least three rows."""
    is_point = np.isfinite(grid.first_values) & (grid.numbers > 1)
    rows = _longest_run(np.where(is_point, grid.numbers, 0))
    rows = rows[_stretch(grid.first_values[rows])] if len(rows) > 2 else rows[:0]
    if not len(rows):
        return None
    if layout.in_folder or layout.model_takes_spectra:  # The file is known to be a spectrum.
        rows = _across_gaps(grid, rows)
    table = grid.table(rows)
    table = table.without(np.flatnonzero(np.isnan(table.values).all(axis=0)).tolist())
    # Of the lines of text just above, the first may name the columns and a second give units.
    above = [row for row in range(max(0, rows[0] - 2), rows[0]) if grid.words[row]]
    cells = [[cell.lstrip("# ") for cell in grid.cells(row) if cell.strip("#% ")] for row in above]
    numbered = _has_row_numbers(table, cells, layout)
    if numbered:
        cells = [row[1:] if len(row) == table.width else row for row in cells]
        table = table.without([0])
    headers = [row for row in cells if len(row) == table.width]
    if table.width == 2:  # A setting has two cells too, so only the last line can be a header.
        if not (headers and headers[-1] is cells[-1] and not grid.numbers[above[-1]]):
            headers = []
        labels = headers[-1] if headers else []
    else:
        labels = headers[0] if headers else []
    line = (grid.reading.delimiter or "\t").join(cells[-1]) if cells else ""
    heading = re.split(r"[\t;,|]", line)[0].strip('"% []')
    return Block(table, labels, list(zip(*headers, strict=True)), heading, numbered)


def _longest_run(forms: np.ndarray) -> np.ndarray:
    """Return the positions of the longest run of equal values in `forms`, ignoring zeros."""
    edges = np.flatnonzero(np.diff(forms, prepend=-1, append=-1))
    lengths = np.diff(edges) * (forms[edges[:-1]] > 0)
    if not lengths.any():
        return np.arange(0)
    return np.arange(*edges[lengths.argmax() :][:2])


def _across_gaps(grid: Grid, rows: np.ndarray) -> np.ndarray:
    """Extend the rows on both sides by those that continue the axis, even if a cell is bad."""
    axis, written, start, stop = grid.first_values, grid.parsed.written, rows[0], rows[-1] + 1
    steps = np.diff(axis[rows])
    reach = 5 * steps[abs(steps).argmax()]

    def goes_on(before: int) -> bool:
        step = (axis[before + 1] - axis[before]) / reach
        return bool(written[before] == written[before + 1] and 0 < step <= 1)

    while start and goes_on(start - 1):
        start -= 1
    while stop < len(axis) and goes_on(stop - 1):
        stop += 1
    return np.arange(start, stop)


def _has_row_numbers(table: Table, cells: list[list[str]], layout: FileLayout) -> bool:
    """Whether the axis is in the second column, after an index such as pandas and R write."""
    if table.width < 3 or not runs_one_way(table.values[:, 1]) or (table.values[:, 0] % 1).any():
        return False
    for row in cells:
        unheaded = len(row) == table.width - 1
        if unheaded or (len(row) == table.width and is_names_label(row[0])):
            known = layout.in_folder or layout.model_takes_spectra
            counts = table.values[0, 0] in (0, 1) and is_smooth(table.values[:, 1])
            if is_axis_label(row[not unheaded]) or (known and counts):
                return True
    return bool(layout.index and not layout.samples_in_columns and is_smooth(table.values[:, 1]))


def _stretch(axis: np.ndarray) -> slice:
    """Return the longest part that rises or falls, or an empty slice if this is not an axis."""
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
    """Raise an error if a bad row ends the block, and the axis continues within three rows."""
    axis, onward = grid.first_values[rows], rows[1] - rows[0]
    reach = 5 * np.diff(axis)[abs(np.diff(axis)).argmax()]
    beyond = [row for row in rows[-1] + onward * np.arange(1, 4) if 0 <= row < len(grid.lines)]
    if any(0 < (grid.first_values[row] - axis[-1]) / reach <= 1 for row in beyond):
        text = " ".join(grid.cells(beyond[0]))[:40]
        raise ValueError(
            f"{path}, row {grid.lines[beyond[0]]}: {text!r} is unlike the rows beside it, which "
            f"have a point on the axis and {grid.numbers[rows[0]] - 1} more"
        )
