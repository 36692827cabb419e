"""From the rows of a text file or a sheet to samples."""

from collections import Counter

import numpy as np

from orim.files.cells import Grid, Row, parse_number, parse_row
from orim.files.labels import (
    NAMES_LABEL,
    choose_names_column,
    detect_labels,
    holds_names,
    is_our_header,
    refuse_summary,
    text_columns,
)
from orim.files.samples import Layout, Samples, counted, describe


def table_samples(grid: Grid, source: object, layout: Layout) -> Samples:
    """Find the table among the rows, set its labels aside and check every value."""
    filled = _without_margin([row for row in grid.rows if len(row)])
    table = _find_table(_without_comments(filled), grid.spaced, source)
    texts = text_columns(table)
    names_column = choose_names_column(table, texts)
    full, table = table, [row.without(texts) for row in table]
    header, index = detect_labels(table, source, layout)
    body = table[header:]
    if not body or len(table[0]) == index:
        raise ValueError(f"{source} holds no values besides its labels")
    values = np.array([row.values[index:] for row in body])
    if not np.isfinite(values).all():
        row, column = np.unravel_index(np.isfinite(values).argmin(), values.shape)
        raise _bad_cell(body[row], int(column) + index, source, layout)

    if layout.samples_in_columns:
        values = np.ascontiguousarray(values.T)
        labels = table[0].cells[index:] if header and not is_our_header(table[0]) else None
        notes = ["samples in columns", "names in the header" * header]
        skipped = [0] * index + texts
    else:
        if names_column is None or (index and holds_names(body)):
            names_column = 0 if index else None
        labels, notes = None, ["header skipped" * header]
        if names_column is not None:
            labels = [row.cells[names_column] for row in full[header:]]
            notes.append(f"names in column {full[0].columns[names_column]}")
            if layout.index is None and not is_our_header(table[0]):
                refuse_summary(labels[-1], body[-1], source, layout)
        skipped = [column for column in [0] * index + texts if column != names_column]
    notes += [f"column {full[0].columns[column]} skipped" for column in skipped]
    blank = sum(not len(row) and body[0].line < row.line < body[-1].line for row in grid.rows)
    for count, noun in (len(filled) - len(table), "title or comment line"), (blank, "blank row"):
        notes.append(f"{counted(count, noun)} skipped" if count else "")
    names = None if labels is None else tuple(labels)
    return Samples(values, names, describe(values.shape, *notes, *grid.notes))


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drop empty columns on the left, as when a table starts in cell B2."""
    numeric = [row for row in rows if row.has_numbers]
    margin = min((len(row.joined) - len(row.joined.lstrip("\0")) for row in numeric), default=0)
    empty = "\0" * margin
    return [row.without(range(margin)) if row.joined.startswith(empty) else row for row in rows]


def _without_comments(rows: list[Row]) -> list[Row]:
    """Drop comment lines, but not a sample named #7, nor a row that starts with #N/A."""
    marks = "#", "%", "//"
    ours = bool(rows) and is_our_header(rows[0])
    plain = [row for row in rows if row.has_numbers and not row.first.startswith(marks)]
    named = holds_names(plain or rows)

    def keep(row: Row) -> bool:
        if not row.first.startswith(marks) or 0 not in row.words or is_our_header(row):
            return True
        is_name = (ours and rows[0].first == NAMES_LABEL) or (named and row.first[1:2].strip())
        return bool(is_name) and row.has_numbers and row.words == {0}

    return [row for row in rows if keep(row)]


def _find_table(rows: list[Row], spaced: bool, source: object) -> list[Row]:
    """The header and data rows, of equal length, without the titles and notes around them."""
    widths: Counter[int] = Counter()
    for row in rows:
        widths[len(row)] += len(row) - len(row.words)
    if not any(widths.values()):
        raise ValueError(f"{source} holds no numbers")
    width = max(widths, key=lambda length: (widths[length], length))

    def is_data(row: Row) -> bool:
        if not row.has_numbers and row.words - {0}:
            return len(row) == width and not spaced and bool(np.isfinite(row.values[0]))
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
            table.insert(
                0, parse_row(last.line, ["", *last.cells])
            )  # R leaves out the cell above the names
        elif named and last.has_numbers and last.words == {0} and table[0].first != "":
            table.insert(0, last)  # it may be a sample that lacks values
        elif len(last) == len(last.words) > width > 1 and not spaced:
            table.insert(0, last)  # a header whose last column is empty throughout

    for row in table:
        if len(row) != width:
            usual = next(other for other in table if len(other) == width)
            short, long = sorted([row, usual], key=len)
            raise ValueError(
                f"{source}, row {short.line}, column {long.columns[len(short)]}: "
                f"the cell is empty (row {long.line} has {len(long)} cells)"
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
    return ValueError(f"{source}, row {row.line}, column {row.columns[column]}: {problem}")
