"""Signs that the rows of a table, once read, are not all samples or not whole samples."""

import re

import numpy as np

from orim.files.axes import is_axis, is_smooth, runs_one_way, stands_out
from orim.files.layout import FileLayout
from orim.files.samples import SampleReader, numbered
from orim.files.tables.grid import NUMBER, WORD, Table
from orim.files.tables.labels import counts_or_labels, is_axis_label, is_far_axis, looks_like_labels
from orim.files.tables.outline import are_alike
from orim.files.tables.summaries import computed_sample, refuse_named_summary, summarises

_FIRST = 3  # rows at an end of a table that may be titles or labels


def doubts_about(reader: SampleReader, table: Table, index: bool, layout: FileLayout) -> list[str]:
    """The doubts about the samples read from `table`. Rows that are surely none are an error."""
    turned, header = layout.samples_in_columns, bool(reader.reading.header)
    body = table[int(header) :]
    if header:
        _refuse_second_table(table, reader.source)
    if layout.header is None:
        _refuse_second_header(table, header, index, reader.source, layout)
    summary = None
    vouching = "header" if turned else "index"  # the flag that says that all names are samples'
    if getattr(layout, vouching) is None or vouching in layout.assumed:
        refuse_named_summary(reader, body, layout)
        summary = computed_sample(reader, body, layout)
    lines = body.grid.lines[body.rows]
    blocks = np.split(body.rows, np.flatnonzero(np.diff(lines) > np.diff(body.rows)) + 1)
    doubts = [_hidden_labels(body, index, layout) or _set_off(body, blocks, header) or summary]
    if not (turned or reader.names or reader.labels):
        doubts.append(_wrapped(body, blocks))
    corner = table.cells(0)[0] if header and layout.index and not turned else ""
    if len(body) > 2 and is_axis_label(corner) and runs_one_way(body.values[:, 0]):
        flag = layout.flag("samples_in_columns")
        doubts.append(f"each {corner!r} is read as a sample; if the columns are, pass {flag}")
    return [f"{reader.source}: {doubt}" for doubt in doubts if doubt]


def _hidden_labels(body: Table, index: bool, layout: FileLayout) -> str | None:
    """A title as wide as the table hides the labels, so they are looked for lower down too."""
    for row in range(min(_FIRST, len(body) - 2)) if layout.header is not False else ():
        if _heads_the_rest(body[row:], index, layout):
            return f"row {body.line(row)} is read as data, but may be a header or a title"
    return None


def _heads_the_rest(table: Table, index: bool, layout: FileLayout) -> bool:
    """Whether the first row is unlike those below it, in its first cell or in its values."""
    values, kinds = table.values[:1000], np.minimum(table.kinds[:1000, 0], WORD)
    if index and (kinds[1:] != kinds[0]).all():
        return True
    # A row that is named like the next is a sample, and named quantities may differ in any way.
    if index and (layout.samples_in_columns or are_alike(table.grid, *table.rows[:2])):
        return False
    if len(table) > 5 and not index:
        counts_rows = table.width <= 2 and values[0, 0] == len(table) - 1
        may_have_index = table.width > 1 and layout.index is None
        may_have_index = may_have_index and not runs_one_way(values[:, 0])  # in the first row too
        if counts_rows or (may_have_index and counts_or_labels(values[1:].T)):
            return True
    values = values[:, int(index) :]
    far_out = len(table) > 8 and stands_out(values).all()  # fewer have too small a range
    return bool(far_out) or looks_like_labels(values, not layout.samples_in_columns)


def _set_off(body: Table, blocks: list[np.ndarray], header: bool) -> str | None:
    """Rows at either end that a blank line parts from the rest, and that are not named like it."""
    grid, main = body.grid, max(blocks, key=len)
    if len(blocks) == 1 or len(main) <= max(2, len(body) / 2):
        return None
    series = grid.first_kinds[main[0]] >= WORD and are_alike(grid, *main)  # as S1, S2, …
    for end in blocks[0], blocks[-1]:
        row = int(body.rows.searchsorted(end[0]))
        few = len(end) <= _FIRST and (row > 0 or not header)  # no title stands under a header
        odd = few or (row > 2 and summarises(body.values[row], body.values[:row]))
        if end is not main and (not are_alike(grid, main[0], *end) if series else odd):
            rows = numbered("row", grid.lines[end])
            if grid.first_kinds[end[0]] >= WORD:
                return f"{rows} may be settings, and no samples"
            read = "is read as a sample" if len(end) == 1 else "are read as samples"
            return f"{rows} {read}, but may be a summary or a title"
    return None


def _wrapped(body: Table, blocks: list[np.ndarray]) -> str | None:
    """Bare rows in blocks of one length, or as many values as a setting such as NPOINTS says."""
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
    """Stop at a row near the top that is an axis beyond reasonable doubt."""
    for row in range(1, min(_FIRST + 1, len(table) - 1)) if table.width > 2 else ():
        named = index and table.kinds[row, 0] != NUMBER
        values = table.values[row : row + 1000, int(named) :]
        under_words = header and row == 1 and table.kinds[0, 1:].max() >= WORD
        is_sample = index and are_alike(table.grid, *table.rows[row : row + 2])
        telling = len(values) > 5 and not (is_sample or layout.samples_in_columns)
        even = telling and is_smooth(values[0]) and not any(map(is_smooth, values[1:]))
        far = (under_words or telling) and is_far_axis(values)
        if far or (even and looks_like_labels(values)):
            raise ValueError(
                f"{source}, row {table.line(row)} may be a second header: if so, delete it or the "
                f"rows above it; if it is data, pass {layout.flag('header', header)}"
            )


def _refuse_second_table(table: Table, source: str) -> None:
    """Stop where the header comes again, or after a blank line one with the same corner."""
    top, kinds, header = table.values[0], table.kinds, table.cells(0)
    if (kinds[0] == NUMBER).all() and not is_axis(top):  # as 0,1, which data may repeat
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
