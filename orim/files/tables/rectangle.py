"""Putting a table's rows under their header, and checking that none is short."""

import re

import numpy as np

from orim.files.axes import runs_one_way
from orim.files.columns import mentioned
from orim.files.layout import FileLayout
from orim.files.samples import counted
from orim.files.tables.cells import is_number
from orim.files.tables.grid import MARKED, NUMBER, WORD, Grid, Table
from orim.files.tables.labels import holds_names, is_names_label
from orim.files.tables.outline import are_alike, usual_width


def find_table(
    grid: Grid, above: np.ndarray, rows: np.ndarray, source: object, layout: FileLayout
) -> Table:
    """The rows of data, after those of the rows `above` that belong to them."""
    width = usual_width(grid, rows)
    header, corner = _header(grid, above, rows, width, layout)
    rows = np.concatenate([header, rows]).astype(int)
    widths, written = grid.widths[rows], grid.parsed.written[rows]
    widths[0], written[0] = widths[0] + corner, written[0] + corner
    # An empty cell matters only if its column is read, but a missing one may shift the others.
    if (written < widths.max()).any():
        raise ValueError(_ragged(grid, rows[widths != width], rows[widths == width], source))
    return grid.table(rows, corner)


def _header(
    grid: Grid, above: np.ndarray, rows: np.ndarray, width: int, layout: FileLayout
) -> tuple[list[int], bool]:
    """The rows above the data that are no titles, and whether the table lacks its corner."""
    named, top, spaced = holds_names(grid, rows), rows[0], grid.reading.delimiter == " "
    corner = grid.cells(top)[0]
    one_short = (spaced or named) and grid.widths[top] == width - 1 > 1
    if one_short and runs_one_way(grid.table(rows[:1]).values[0]):
        return [], True  # wavelengths, or pandas' 0 1 2
    if is_names_label(corner) and not corner.isupper():  # as in sample,400,402; NO is Norway
        return [], False
    full = above[grid.widths[above] == width]
    if len(full):
        # Of the last such rows that stand together, the first: below it may be units.
        together = full[np.flatnonzero(np.diff(grid.lines[full], prepend=-9) > 1)[-1] :]
        row = next((i for i in together if is_names_label(grid.cells(i)[0])), together[0])
        return [row, *(i for i in above[above > row] if grid.has_values[i] and named)], False
    if top and grid.first_kinds[top - 1] == MARKED and grid.widths[top - 1] == width:
        first = grid.cells(top - 1)[0]
        labels = [x.removeprefix("# ").casefold() for x in grid.cells(top - 1) if not is_number(x)]
        like_label = re.match(r"%[^\W\d]|#$", first) and grid.first_kinds[top] == NUMBER
        if like_label or mentioned(layout.columns).intersection([first.casefold(), *labels]):
            return [top - 1], False  # %fat is a label, and no comment
    if not len(above) or grid.words[above[-1]] < grid.widths[above[-1]]:
        return [], False
    counting = len(rows) > 1 and (np.diff(grid.first_values[rows]) == 1).all()
    last = above[-1]
    # If the flags promise labels and the first row is a sample, they can only be in the row above.
    is_sample = are_alike(grid, *rows[:2]) if named else grid.numbers[top] == width
    if layout.header and layout.index and is_sample and grid.widths[last] == width - 1:
        return [last], not _ends_in_empty_cell(grid, last, top)
    if grid.widths[last] == width - 1 > 1:
        if _ends_in_empty_cell(grid, last, top):
            return [last], False  # the last column has no label
        # R has no cell above the names. A header that has one is too short, which is an error.
        over_names = is_names_label(grid.cells(last)[0]) and is_number(grid.cells(top)[1])
        return ([last], counting or not over_names) if named or counting else ([], False)
    return [last] if grid.widths[last] > width > 1 and not spaced else [], False


def _ends_in_empty_cell(grid: Grid, header: int, sample: int) -> bool:
    written = grid.parsed.written
    return bool(grid.reading.delimiter and written[header] == written[sample])


def _ragged(grid: Grid, odd: np.ndarray, usual: np.ndarray, source: object) -> str:
    """What is wrong with the first of the rows of another length."""
    row, other = odd[0], usual[0]
    place = f"{source}, row {grid.lines[row]}"
    if row < other and grid.numbers[row]:
        return (
            f"{place} has {counted(grid.widths[row], 'cell')}, but row {grid.lines[other]} has "
            f"{grid.widths[other]}: correct it, or delete it if it is no part of the table, such "
            "as a line of dimensions"
        )
    if not grid.numbers[row] and other < row < usual[-1] and grid.first_kinds[row] >= WORD:
        return (
            f"{place}: {grid.cells(row)[0][:40]!r} stands between rows of numbers; if another "
            "spectrum or table starts there, give each a file of its own"
        )
    short, long = sorted([row, other], key=grid.widths.__getitem__)
    # A sample that is wrapped over lines looks like a table with rows that end early.
    wrapped = "; a file may hold one table, and no sample may be wrapped over lines"
    return (
        f"{source}, row {grid.lines[short]}, column {grid.widths[short] + grid.margin + 1}: the "
        f"cell is empty (row {grid.lines[long]} has {grid.widths[long]} cells)"
        + (wrapped if len(odd) > 1 or short > usual[-1] else "")
    )
