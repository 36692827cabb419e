"""Finding the table among a file's rows, apart from its margin, titles and comments."""

import re
from collections import Counter

import numpy as np

from orim.files.tables.cells import Grid, Row
from orim.files.tables.labels import NAMES_LABEL, holds_names, is_names_label, is_our_header


def find_table(rows: list[Row], spaced: bool, source: object) -> list[Row]:
    """The header, if any, and the data rows, all of one length."""
    return _without_titles(_without_comments(rows), spaced, source)


def filled_rows(grid: Grid) -> list[Row]:
    """The rows without blank ones, and without empty columns on the left, as from cell B2."""
    rows = [row for row in grid.rows if len(row)]
    numeric = [row for row in rows if row.has_numbers]
    margin = min(map(_indent, numeric), default=0)
    if margin:  # a column that is empty under its header is no margin
        width = max(map(len, numeric))
        headers = [row for row in rows if len(row) == width and all(row.cells[_indent(row) :])]
        margin = min(map(_indent, numeric + headers))
    empty = "\0" * margin
    return [row.without(range(margin)) if row.joined.startswith(empty) else row for row in rows]


def _indent(row: Row) -> int:
    return len(row.joined) - len(row.joined.lstrip("\0"))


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


def _without_titles(rows: list[Row], spaced: bool, source: object) -> list[Row]:
    """Drop the lines of text around the table, and check that its rows are complete."""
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
    if start + 1 < len(rows) and start and _is_units(rows[start], rows[start + 1 :]):
        start += 1
    above, table = rows[:start], rows[start:]
    named = holds_names(table)
    while (
        width > 1 and not named and len(table) > 1 and len(table[-1].words) == len(table[-1]) == 1
    ):
        table.pop()  # a closing remark

    if spaced and len(table[0]) == width - 1 > 1 and (np.diff(table[0].values) > 0).all():
        table[0] = _with_corner(table[0])  # wavelengths, or pandas' 0 1 2
    table = _header(above, table, width, spaced) + table
    # Empty cells under a header matter only if their columns are read.
    if table[0].words - {0} or is_names_label(table[0].first):
        padded = [row.padded(len(table[0])) for row in table]
        if all(len(row) == len(table[0]) for row in padded):
            return padded
    for row in table:
        if len(row) != width:
            usual = next(other for other in table if len(other) == width)
            short, long = sorted([row, usual], key=len)
            raise ValueError(
                f"{source}, row {short.line}, column {long.columns[len(short)]}: "
                f"the cell is empty (row {long.line} has {len(long)} cells)"
            )
    return table


def _is_units(row: Row, below: list[Row]) -> bool:
    """Whether a row under the header has only dashes, for values without a unit."""
    dashes = len(row) > 1 and all(cell in ("-", "--", "") for cell in row.cells[1:])
    is_sample = np.isfinite(row.values[0]) or (0 in row.words and holds_names(below))
    return dashes and (not is_sample or row.first.casefold() in ("unit", "units"))


def _header(above: list[Row], table: list[Row], width: int, spaced: bool) -> list[Row]:
    """The rows above the data that are no titles: a header, and samples that lack values."""
    for i, row in enumerate(above):
        if len(row) == width:  # below it only text may be skipped, such as a row of units
            return [row, *(later for later in above[i + 1 :] if later.has_numbers)]
    if not above:
        return []
    last, named = above[-1], holds_names(table)
    all_words = len(last.words) == len(last)
    counting = len(table) > 1 and bool((np.diff([row.values[0] for row in table]) == 1).all())
    if len(last) == width - 1 and all_words and width > 2 and (named or counting):
        return [_with_corner(last)]
    lacks_values = named and last.words == {0} and (last.has_numbers or _alike(last, table[0]))
    lacks_column = all_words and len(last) > width > 1 and not spaced
    return [last] if (lacks_values and table[0].first) or lacks_column else []


def _with_corner(header: Row) -> Row:
    """R, and any table split at spaces, has no cell above the names."""
    values, words = np.append(np.nan, header.values), frozenset(i + 1 for i in header.words)
    return Row(header.line, values, words, "\0" + header.joined, range(1, len(values) + 1))


def _alike(one: Row, other: Row) -> bool:
    """Whether the first cells are names of one kind, such as S1 and S2."""
    return re.sub(r"\d+|\b\w$", "", one.first) == re.sub(r"\d+|\b\w$", "", other.first)
