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
    if top and grid.widths[top - 1] == width and _only_looks_like_a_comment(grid, top - 1, layout):
        return [top - 1], False
    if not len(above) or grid.words[above[-1]] < grid.widths[above[-1]]:
        return [], False
    last = above[-1]
    if grid.widths[last] == width - 1:
        return _short_header(grid, last, rows, layout)
    return [last] if grid.widths[last] > width > 1 and not spaced else [], False


def _only_looks_like_a_comment(grid: Grid, row: int, layout: FileLayout) -> bool:
    """Whether a row starts with a label such as %fat, or has a column that is asked for."""
    if grid.first_kinds[row] != MARKED:
        return False
    first = grid.cells(row)[0]
    if re.match(r"%[^\W\d]|#$", first) and grid.first_kinds[row + 1] == NUMBER:
        return True
    labels = [x.removeprefix("# ").casefold() for x in grid.cells(row) if not is_number(x)]
    return bool(mentioned(layout.columns).intersection([first.casefold(), *labels]))


def _short_header(
    grid: Grid, row: int, rows: np.ndarray, layout: FileLayout
) -> tuple[list[int], bool]:
    """`_header` for a row of words with one cell less than the data: R has none above the names."""
    named, top, width = holds_names(grid, rows), rows[0], grid.widths[row] + 1
    # If the flags promise labels and the first row is a sample, they can only be in the row above.
    is_sample = are_alike(grid, *rows[:2]) if named else grid.numbers[top] == width
    promised = layout.header and layout.index and is_sample
    if width == 2 and not promised:
        return [], False  # a title
    if grid.reading.delimiter and grid.parsed.written[row] == grid.parsed.written[top]:
        return [row], False  # it ends in an empty cell, so the last column has no label
    if promised or (len(rows) > 1 and (np.diff(grid.first_values[rows]) == 1).all()):
        return [row], True
    # A header that has a cell above the names is too short, which is an error later.
    over_names = is_names_label(grid.cells(row)[0]) and is_number(grid.cells(top)[1])
    return ([row], not over_names) if named else ([], False)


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
