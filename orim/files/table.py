"""From the rows of a text file or a sheet to samples."""

import re
from collections import Counter

import numpy as np

from orim.files.cells import Row, parse_number, unguard
from orim.files.labels import detect_labels, holds_names, is_our_header
from orim.files.samples import Layout, Samples, counted, describe


def table_samples(rows: list[Row], notes: list[str], source: object, layout: Layout) -> Samples:
    """Find the table among the rows, set its labels aside and check every value."""
    filled = _without_margin([row for row in rows if len(row)])
    table = _find_table(_without_comments(filled), source)
    header, index = detect_labels(table, source, layout)
    body = table[header:]
    if not body or len(table[0]) == index:
        raise ValueError(f"{source} holds no values besides its labels")
    values = np.array([row.values[index:] for row in body])
    if not np.isfinite(values).all():
        row, column = np.unravel_index(np.isfinite(values).argmin(), values.shape)
        raise _bad_cell(body[row], int(column) + index, source, layout)

    labels = [row.first for row in body] if index else None
    if layout.samples_in_columns:
        values = np.ascontiguousarray(values.T)
        labels = table[0].cells[index:] if header and not is_our_header(table[0]) else None
        layout_notes = ["samples in columns", "names in the header" * header]
        layout_notes.append("first column skipped" * index)
    else:
        layout_notes = ["header skipped" * header, "names in the first column" * index]
    blank = sum(not len(row) and body[0].line < row.line < body[-1].line for row in rows)
    for count, noun in (len(filled) - len(table), "title or comment line"), (blank, "blank row"):
        layout_notes.append(f"{counted(count, noun)} skipped" if count else "")
    names = None if labels is None else tuple(map(unguard, labels))
    return Samples(values, names, describe(values.shape, *layout_notes, *notes))


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drop empty columns on the left, as when a table starts in cell B2."""
    numeric = [row for row in rows if row.has_numbers]
    margin = min((len(row.joined) - len(row.joined.lstrip("\0")) for row in numeric), default=0)
    return [_shifted(row, -margin) if row.joined.startswith("\0" * margin) else row for row in rows]


def _shifted(row: Row, by: int) -> Row:
    """The row with empty cells put before it, or taken away if `by` is negative."""
    if by == 0:
        return row
    values = np.concatenate([np.full(max(by, 0), np.nan), row.values[max(-by, 0) :]])
    joined = "\0" * by + row.joined[max(-by, 0) :]
    return Row(row.line, values, frozenset(i + by for i in row.words), joined)


def _without_comments(rows: list[Row]) -> list[Row]:
    """Drop comment lines, but not a sample named #7, nor a row that starts with #N/A."""
    plain = [row for row in rows if not row.first.startswith(("#", "%", "//"))]
    named = holds_names([row for row in plain if row.has_numbers] or rows)

    def keep(row: Row) -> bool:
        if not row.first.startswith(("#", "%", "//")) or 0 not in row.words:
            return True
        if is_our_header(row):
            return True
        return named and row.has_numbers and row.words == {0} and bool(re.match(r".\S", row.first))

    # With spaces as the delimiter, the comment mark of our header is a cell of its own.
    kept = [row for row in rows if keep(row)]
    if kept and kept[0].first == "#":
        kept[0] = _shifted(kept[0], -1)
    return kept


def _find_table(rows: list[Row], source: object) -> list[Row]:
    """The header and data rows, of equal length, without the titles and notes around them."""
    widths: Counter[int] = Counter()
    for row in rows:
        widths[len(row)] += len(row) - len(row.words)
    if not any(widths.values()):
        raise ValueError(f"{source} holds no numbers")
    width = max(widths, key=lambda length: (widths[length], length))

    def is_data(row: Row) -> bool:
        if not row.has_numbers and row.words - {0}:
            return False
        return 0 not in row.words or (len(row) >= width > 1 and 2 * len(row.words) <= len(row))

    start = next((i for i, row in enumerate(rows) if is_data(row)), 0)
    above, table = rows[:start], rows[start:]
    named = holds_names(table)
    while (
        width > 1 and not named and len(table) > 1 and len(table[-1].words) == len(table[-1]) == 1
    ):
        table.pop()  # a closing remark

    headers = [row for row in above if len(row) == width]
    if headers:
        # Between the header and the data only text may stand, such as a row of units.
        after = above[next(i for i, row in enumerate(above) if row is headers[0]) + 1 :]
        table = [headers[0], *(row for row in after if row.has_numbers), *table]
    elif above:
        last = above[-1]
        counting = len(table) > 1 and bool((np.diff([row.values[0] for row in table]) == 1).all())
        if len(last) == width - 1 == len(last.words) and (named or (counting and width > 2)):
            table.insert(0, _shifted(last, 1))  # R leaves out the cell above the names
        elif named and last.has_numbers and last.words == {0} and table[0].first != "":
            table.insert(0, last)  # it may be a sample that lacks values

    for row in table:
        if len(row) != width:
            longest = max(len(row), width)
            short = row if len(row) < width else next(r for r in table if len(r) == width)
            other = row if len(row) > width else next(r for r in table if len(r) == width)
            raise ValueError(
                f"{source}, row {short.line}, column {len(short) + 1}: the cell is empty "
                f"(row {other.line} has {longest} cells)"
            )
    return table


def _bad_cell(row: Row, column: int, source: object, layout: Layout) -> ValueError:
    cell = row.cells[column]
    if not cell:
        problem = "the cell is empty"
    elif column in row.words:
        problem = f"{cell[:40]!r} is not a number"
        if parse_number(cell, ",") is not None or parse_number(cell, ".") is not None:
            problem += f" with the decimal mark in use; see {layout.flag('decimal')}"
        elif column == 0:
            problem += f"; if this column holds sample names, pass {layout.flag('index')}"
    else:
        kind = "infinite" if np.isinf(row.values[column]) else "missing (NaN)"
        problem = f"the value {cell!r} is {kind}"
    return ValueError(f"{source}, row {row.line}, column {column + 1}: {problem}")
