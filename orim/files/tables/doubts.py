"""Checks that each row that was read is a whole sample, and not a title, header or summary."""

import re

import numpy as np

from orim.files.axes import is_axis, is_smooth, runs_one_way, stands_out
from orim.files.layout import FileLayout
from orim.files.samples import SampleReader, numbered
from orim.files.tables.grid import NUMBER, WORD, Table
from orim.files.tables.labels import counts_or_labels, is_axis_label, is_far_axis, looks_like_labels
from orim.files.tables.outline import are_alike
from orim.files.tables.summaries import computed_sample, refuse_named_summary, summarises

_FIRST = 3  # At most this many rows at an end of a table are suspected of being titles or labels.


def doubts_about(reader: SampleReader, table: Table, index: bool, layout: FileLayout) -> list[str]:
    """Return warnings about rows that may not be samples. Raise an error for any that are not."""
    transposed, header = layout.samples_in_columns, bool(reader.reading.header)
    body = table[int(header) :]
    if header:
        _refuse_second_table(table, reader.source)
    if layout.header is None:
        _refuse_second_header(table, header, index, reader.source, layout)
    summary = None
    # By giving this flag, the user says that every name is a sample's, even a name such as "Mean".
    names_flag = "header" if transposed else "index"
    if getattr(layout, names_flag) is None or names_flag in layout.assumed:
        refuse_named_summary(reader, body, layout)
        summary = computed_sample(reader, body, layout)
    lines = body.grid.lines[body.rows]
    blocks = np.split(body.rows, np.flatnonzero(np.diff(lines) > np.diff(body.rows)) + 1)
    doubts = [_hidden_labels(body, index, layout) or _set_off(body, blocks, header) or summary]
    if not (transposed or reader.names or reader.labels):
        doubts.append(_wrapped(body, blocks))
    corner = table.cells(0)[0] if header and layout.index and not transposed else ""
    if len(body) > 2 and is_axis_label(corner) and runs_one_way(body.values[:, 0]):
        flag = layout.flag("samples_in_columns")
        doubts.append(f"each {corner!r} is read as a sample; if the columns are, pass {flag}")
    return [f"{reader.source}: {doubt}" for doubt in doubts if doubt]


def _hidden_labels(body: Table, index: bool, layout: FileLayout) -> str | None:
    """Return a warning if one of the first rows of data looks like a header or a title.

    Several rows are checked, because a title as wide as the table pushes the header down.
    """
    for row in range(min(_FIRST, len(body) - 2)) if layout.header is not False else ():
        if _heads_the_rest(body[row:], index, layout):
            return f"row {body.line(row)} is read as data, but may be a header or a title"
    return None


def _heads_the_rest(table: Table, index: bool, layout: FileLayout) -> bool:
    """Return whether the first row is unlike those below it, in its first cell or its values."""
    values, kinds = table.values[:1000], np.minimum(table.kinds[:1000, 0], WORD)
    if index and (kinds[1:] != kinds[0]).all():
        return True
    # A row whose name resembles the next row's is a sample. With samples in columns, each row is a
    # different quantity, and may differ from the others in any way.
    if index and (layout.samples_in_columns or are_alike(table.grid, *table.rows[:2])):
        return False
    if len(table) > 5 and not index:
        counts_rows = table.width <= 2 and values[0, 0] == len(table) - 1
        may_have_index = table.width > 1 and layout.index is None
        # If the first column runs one way from the very first row, that row belongs with the
        # others.
        may_have_index = may_have_index and not runs_one_way(values[:, 0])
        if counts_rows or (may_have_index and counts_or_labels(values[1:].T)):
            return True
    values = values[:, int(index) :]
    # With fewer rows, the range of the others is too small to judge by.
    far_out = len(table) > 8 and stands_out(values).all()
    return bool(far_out) or looks_like_labels(values, not layout.samples_in_columns)


def _set_off(body: Table, blocks: list[np.ndarray], header: bool) -> str | None:
    """Return a warning about rows at either end that a blank line separates from the rest.

    Rows whose names resemble those of the other samples get no warning.
    """
    grid, main = body.grid, max(blocks, key=len)
    if len(blocks) == 1 or len(main) <= max(2, len(body) / 2):
        return None
    series = grid.first_kinds[main[0]] >= WORD and are_alike(grid, *main)  # as S1, S2, …
    for end in blocks[0], blocks[-1]:
        row = int(body.rows.searchsorted(end[0]))
        # A title cannot stand below the header.
        few = len(end) <= _FIRST and (row > 0 or not header)
        odd = few or (row > 2 and summarises(body.values[row], body.values[:row]))
        if end is not main and (not are_alike(grid, main[0], *end) if series else odd):
            rows = numbered("row", grid.lines[end])
            if grid.first_kinds[end[0]] >= WORD:
                return f"{rows} may be settings, and no samples"
            read = "is read as a sample" if len(end) == 1 else "are read as samples"
            return f"{rows} {read}, but may be a summary or a title"
    return None


def _wrapped(body: Table, blocks: list[np.ndarray]) -> str | None:
    """Return a warning if a sample may be wrapped over several lines.

    One sign is that blank lines divide the rows into blocks of equal length. The other is a setting
    such as NPOINTS that equals the number of values in the whole table.
    """
    even = len(blocks) > 1 and len(blocks[0]) > 1 and len(set(map(len, blocks))) == 1
    grid, size = body.grid, body.values.size
    in_cell = size in grid.parsed.values[: grid.starts[body.rows[0]]]
    in_text = any(re.search(rf"[^\W\d]\W+{size}(\.0*)?\W*$", line) for line in body.preamble())
    if body.width > 2 and (even or in_cell or in_text):
        return "each line is read as a sample, but a sample may be wrapped over lines"
    return None


def _refuse_second_header(
    table: Table, header: bool, index: bool, source: str, layout: FileLayout
) -> None:
    """Raise an error if one of the first rows of data is almost certainly an axis."""
    for row in range(1, min(_FIRST + 1, len(table) - 1)) if table.width > 2 else ():
        named = index and table.kinds[row, 0] != NUMBER
        values = table.values[row : row + 1000, int(named) :]
        under_words = header and row == 1 and table.kinds[0, 1:].max() >= WORD
        is_sample = index and are_alike(table.grid, *table.rows[row : row + 2])
        can_judge = len(values) > 5 and not (is_sample or layout.samples_in_columns)
        even = can_judge and is_smooth(values[0]) and not any(map(is_smooth, values[1:]))
        far = (under_words or can_judge) and is_far_axis(values)
        if far or (even and looks_like_labels(values)):
            raise ValueError(
                f"{source}, row {table.line(row)} may be a second header: if so, delete it or the "
                f"rows above it; if it is data, pass {layout.flag('header', header)}"
            )


def _refuse_second_table(table: Table, source: str) -> None:
    """Raise an error where a second table starts.

    That is at a row that repeats the header, or that follows a blank line and starts like the
    header.
    """
    top, kinds, header = table.values[0], table.kinds, table.cells(0)
    # A header such as 0,1 may also occur as data.
    if (kinds[0] == NUMBER).all() and not is_axis(top):
        return
    alike = (kinds == kinds[0]).all(axis=1)
    same = ((table.values == top) | np.isnan(top)).all(axis=1)
    apart = (np.diff(table.grid.lines[table.rows], prepend=0) > 1) & (kinds[0, 0] >= WORD)
    for row in np.flatnonzero(alike & (same | apart))[1:].tolist():
        if table.cells(row) == header or (apart[row] and table.cells(row)[0] == header[0]):
            raise ValueError(
                f"{source}, row {table.line(row)} repeats the header: delete it if the samples go "
                "on, or give each a file of its own if another spectrum or table starts there"
            )
