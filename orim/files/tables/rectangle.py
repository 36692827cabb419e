"""Putting a table's rows under their header, and checking that none is short."""

import re
from dataclasses import replace

import numpy as np

from orim.files.axes import runs_one_way
from orim.files.columns import named_labels
from orim.files.layout import FileLayout
from orim.files.samples import counted
from orim.files.tables.asides import remarks, side_notes
from orim.files.tables.cells import is_number
from orim.files.tables.grid import EMPTY, MARKED, NUMBER, WORD, Grid, Table
from orim.files.tables.labels import has_model_axis, holds_names, is_axis_row, is_names_label
from orim.files.tables.outline import are_alike, usual_width

_MOST_HEADS = 6  # the most rows that a header may have
_MOST_SETTINGS = 100  # the most rows of settings above a header that may be mistaken for samples
# The label of a column whose cell may be left out at the end of a row.
_NOTE = re.compile(r"comment|note|remark", re.IGNORECASE)


def find_table(
    grid: Grid, above: np.ndarray, rows: np.ndarray, source: object, layout: FileLayout
) -> Table:
    """Return the table made of the `rows` of data, and of its header among the rows `above`."""
    width = usual_width(grid, rows)
    header, corner = _header(grid, above, rows, width, layout)
    if (named := _named_row(grid, header, rows, width, layout)) is not None:
        above, rows = np.append(above, rows[rows < named]), rows[rows > named]
        header, corner = [named, *(row for row in header[1:] if row > named)], False
    elif not (header or corner or layout.header is False) and _has_units(grid, rows):
        header, above, rows = [rows[0]], np.append(above, rows[1]), rows[2:]
    body, rows = rows, np.concatenate([header, rows]).astype(int)
    widths, written = grid.widths[rows], grid.parsed.written[rows]
    widths[0], written[0] = widths[0] + corner, written[0] + corner
    table = grid.table(rows, corner)
    # An empty cell matters only if its column is read, but a missing one may shift the others.
    short = written < widths.max()
    if short.any() and not _lack_only_notes(table, short, written.min()):
        raise ValueError(_ragged(grid, rows[widths != width], rows[widths == width], source))
    return replace(table, heads=() if corner else _heads(grid, above, rows[0], body[0], width))


def _named_row(
    grid: Grid, header: list[int], rows: np.ndarray, width: int, layout: FileLayout
) -> int | None:
    """Return the row that holds the named labels, if that is not the `header` found by its form.

    The result is None if the header stands, or if no row holds the labels.
    """
    asks = any(side.columns or side.model_labels for side in layout.sides)
    if not asks or layout.samples_in_columns or layout.header is False:
        return None

    def named(row: int) -> set[str]:
        cells = grid.cells(row)
        # A small whole number in the command means a column's position, and not a label.
        labels = (x for x in cells if not (x.isdecimal() and int(x) <= width + 1))
        return named_labels(layout, list(labels))

    top, written = header[0] if header else rows[0], grid.parsed.written
    if header and len(rows) > 2 and written[rows[0]] >= width:
        # A row of wavelengths below a row of words has the same form as a sample.
        values = grid.table(rows[:100]).values
        is_named = named(rows[0]) - named(top) or has_model_axis(values[0], layout)
        if is_named and is_axis_row(values):
            return int(rows[0])
    if named(top):
        return None
    # The true header may look like a title or a comment, or it may come after settings that look
    # like samples.
    before = range(max(0, rows[0] - _MOST_HEADS), rows[0])
    others = [row for row in before if grid.words[row] > grid.numbers[row]]
    others += [row for row in rows[:-1][:_MOST_SETTINGS].tolist() if not grid.numbers[row]]
    others = [row for row in others if written[row] >= width and named(row)]
    return max(reversed(others), key=lambda row: len(named(row)), default=None)


def _has_units(grid: Grid, rows: np.ndarray) -> bool:
    """Whether the first row is an axis, and the second has only words, such as units."""
    if len(rows) < 4 or grid.numbers[rows[1]] or grid.words[rows[1]] < 2:
        return False
    others = grid.table(np.delete(rows[:100], 1)).values
    return not are_alike(grid, *rows[1:3]) and is_axis_row(others)


def _heads(grid: Grid, above: np.ndarray, top: int, first: int, width: int) -> tuple[int, ...]:
    """Return the other rows of a header that has several.

    They stand directly above the table's `top` row, or between that row and the `first` sample.
    Each must have as many cells as the table, so that its cells line up with the columns. A row
    with only its first cell filled is a title, and is left out.
    """
    near, line = [row for row in above.tolist() if top < row < first], grid.lines[top]
    for row in above[above < top][::-1][:_MOST_HEADS].tolist():
        if grid.lines[row] < line - 1:
            break
        near.append(row)
        line = grid.lines[row]
    lengths = width, grid.parsed.written[top]
    aligned = (row for row in near if grid.parsed.written[row] in lengths)
    return tuple(row for row in aligned if grid.widths[row] > 1)


def _lack_only_notes(table: Table, short: np.ndarray, length: int) -> bool:
    """Return whether the `short` rows lack only remarks or side notes, and no values.

    `length` is the number of cells in the shortest row.
    """
    beyond = np.logical_or.accumulate((table.kinds == EMPTY).all(axis=0))
    unwritten = (table.kinds[1:] == EMPTY).all(axis=0)
    optional = {i for i in side_notes(table) if beyond[i]}
    optional |= {i for i in remarks(table) if table.kinds[0, i] >= WORD and not short[0]}
    optional |= {i for i, x in enumerate(table.cells(0)) if unwritten[i] and _NOTE.match(x)}
    # If a row has lost a number, its remark stands one place too early, in a column of numbers.
    numeric = np.isfinite(table.values).mean(axis=0) > 0.5
    shifted = (table.kinds[1:][short[1:]][:, numeric] >= WORD).any()
    has_header = not np.isfinite(table.values[0, :length]).any() or beyond[length]
    return optional.issuperset(range(length, table.width)) and has_header and not shifted


def _header(
    grid: Grid, above: np.ndarray, rows: np.ndarray, width: int, layout: FileLayout
) -> tuple[list[int], bool]:
    """Find the header by its form, among the rows above the data.

    Return its rows, and whether it lacks the cell above the names. If there are no such rows, the
    first row of the data may still turn out to be a header later.
    """
    named, top, spaced = holds_names(grid, rows), rows[0], grid.reading.delimiter == " "
    corner = grid.cells(top)[0]
    one_short = (spaced or named) and grid.widths[top] == width - 1 > 1
    if one_short and runs_one_way(grid.table(rows[:1]).values[0]):
        return [], True  # The first row holds wavelengths, or pandas' labels 0 1 2.
    # The first row is a header such as sample,400,402. Capitals are excluded, since NO may be a
    # sample from Norway.
    if is_names_label(corner) and not corner.isupper():
        return [], False
    full = above[grid.widths[above] == width]
    if len(full):
        # Take the last group of adjacent full rows. Its first row is the header, and the rows below
        # may hold units.
        together = full[np.flatnonzero(np.diff(grid.lines[full], prepend=-9) > 1)[-1] :]
        row = next((i for i in together if is_names_label(grid.cells(i)[0])), together[0])
        return [row, *(i for i in above[above > row] if grid.has_values[i] and named)], False
    if top and grid.widths[top - 1] == width and _only_looks_like_a_comment(grid, top - 1, layout):
        return [top - 1], False
    if not len(above):
        return [], False
    last = above[-1]
    # A row with numbers or empty cells is a title, unless those belong to notes beside the table.
    if grid.words[last] < grid.widths[last]:
        kinds = grid.table(above[-1:]).kinds[0]
        has_notes = len(kinds) > width and kinds[width] == EMPTY and NUMBER not in kinds[:width]
        has_notes = has_notes and np.count_nonzero(kinds[:width] == EMPTY) < min(2, width - 1)
        return [last] if has_notes else [], False
    if grid.widths[last] == width - 1:
        return _short_header(grid, last, rows, layout)
    return [last] if grid.widths[last] > width > 1 and not spaced else [], False


def _only_looks_like_a_comment(grid: Grid, row: int, layout: FileLayout) -> bool:
    """Return whether a row that starts with a comment mark is really the header.

    It is if it starts with a label such as %fat, or if it holds a label that is asked for.
    """
    if grid.first_kinds[row] != MARKED:
        return False
    first = grid.cells(row)[0]
    if re.match(r"%[^\W\d]|#$", first) and grid.first_kinds[row + 1] == NUMBER:
        return True
    return bool(named_labels(layout, [x for x in grid.cells(row) if not is_number(x)]))


def _short_header(
    grid: Grid, row: int, rows: np.ndarray, layout: FileLayout
) -> tuple[list[int], bool]:
    """Do the work of `_header` for a row of words that is one cell shorter than the data.

    R writes such a header, with no cell above the names.
    """
    named, top, width = holds_names(grid, rows), rows[0], grid.widths[row] + 1
    # If --header and --index are given and the first row is a sample, the labels can only be in the
    # row above it.
    is_sample = are_alike(grid, *rows[:2]) if named else grid.numbers[top] == width
    promised = layout.header and layout.index and is_sample
    if width == 2 and not promised:
        return [], False  # A single cell above two columns is a title.
    if grid.reading.delimiter and grid.parsed.written[row] == grid.parsed.written[top]:
        return [row], False  # The row ends in an empty cell, so the last column has no label.
    if promised or (len(rows) > 1 and (np.diff(grid.first_values[rows]) == 1).all()):
        return [row], True
    # If the header does have a cell above the names, it lacks another one. That causes an error
    # later.
    over_names = is_names_label(grid.cells(row)[0]) and is_number(grid.cells(top)[1])
    return ([row], not over_names) if named else ([], False)


def _ragged(grid: Grid, odd: np.ndarray, usual: np.ndarray, source: object) -> str:
    """Return the message for the first row whose length differs from the usual one."""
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
