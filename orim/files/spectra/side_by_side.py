"""Spectra side by side, with the axis repeated among their columns."""

from dataclasses import replace

import numpy as np

from orim.files.axes import runs_one_way
from orim.files.columns import named_labels
from orim.files.layout import FileLayout
from orim.files.spectra.scans import Scan
from orim.files.tables.cells import is_number
from orim.files.tables.grid import EMPTY, Grid
from orim.files.tables.labels import is_axis_label
from orim.files.tables.leftovers import account


def side_by_side(grid: Grid, rows: np.ndarray, source: object, layout: FileLayout) -> list[Scan]:
    """Return the scans in these rows if several columns are axes, or else an empty list.

    The scans may differ in length.
    """
    numeric = np.flatnonzero((grid.numbers[rows] > 3) & (grid.words[rows] == 0))
    if len(numeric) < 2 or layout.index is False:
        return []
    rows = rows[numeric[0] :]
    above = [grid.cells(row) for row in range(max(0, rows[0] - 3), rows[0])]
    if named_labels(layout, [cell for row in above for cell in row if not is_number(cell)]):
        return []  # Columns are named by their labels, so the file is an ordinary table.
    axes = _headed_axes(above, grid.widths[rows[0]])
    if len(rows) < 3 or not (axes or layout.samples_in_columns):
        return []
    table = grid.table(rows)
    filled = np.flatnonzero((table.kinds != EMPTY).any(axis=0))
    axes = axes or filled[_repeated_axes(table.values.T[filled])].tolist()
    if not axes:
        return []
    own = {
        i: max((a for a in axes if a < i), default=axes[0])
        for i in filled.tolist()
        if i not in axes
    }
    names = _names(above, own)
    reading = replace(account(grid, rows, source), samples_in_columns=True)
    reading = replace(reading, names="in the header" if any(names) else "")
    scans = []
    for name, (i, axis) in zip(names, own.items(), strict=True):
        length = np.flatnonzero((table.kinds[:, [axis, i]] != EMPTY).any(axis=1))[-1] + 1
        points, values = table.values[:length, [axis, i]].T
        if length < 2 or not runs_one_way(points):
            return []  # Reading the file as a table will report the bad cell.
        unit = "".join(above[-1][i : i + 1]) if above else ""
        place = f"{source}, column {table.place(i)}"
        scans.append(Scan(name, points, values, place, reading, unit if unit != name else ""))
    return scans


def _headed_axes(above: list[list[str]], width: int) -> list[int]:
    """Return the columns headed like "Wavelength", if there are several and none are adjacent."""
    for cells in above:
        axes = [i for i, cell in enumerate(cells) if is_axis_label(cell)]
        if len(axes) > 1 and axes[-1] < width and min(np.diff(axes)) > 1:
            return axes
    return []


def _repeated_axes(columns: np.ndarray) -> list[int]:
    """Find the columns that are axes from their values alone.

    They are the first column and its copies, if those come at regular intervals. Otherwise they are
    every other column, if none of the columns between them rises or falls throughout.
    """
    count, length = columns.shape
    copies = np.flatnonzero((columns == columns[0]).all(axis=1)).tolist()
    period = copies[1] if len(copies) > 1 else 0
    # Short columns may be equal for another reason: they may be the solutions of a sample that was
    # measured twice.
    if length > 4 and period > 1 and not count % period and copies == list(range(0, count, period)):
        return copies
    if length > 6 and count > 4 and not count % 2 and not any(map(runs_one_way, columns[1::2])):
        return list(range(0, count, 2))
    return []


def _names(above: list[list[str]], own: dict[int, int]) -> list[str]:
    """Return the spectra's names, from the first row above them that tells them all apart.

    `own` maps each column of values to the column of its axis. A name may stand above either.
    """
    for cells in above:
        for columns in own.keys(), own.values():
            names = [cells[i] for i in columns if i < len(cells) and cells[i]]
            if len(set(names)) == len(own):
                return names
    return [""] * len(own)
