"""Accounting for the rows that a reading leaves out, so that no number vanishes."""

import re
from dataclasses import replace

import numpy as np

from orim.files.layout import Reading
from orim.files.samples import numbered
from orim.files.tables.cells import is_number
from orim.files.tables.grid import MARKED, WORD, Grid
from orim.files.tables.outline import are_alike

# This many numbers in neighbouring unused rows are too many for a setting, and get a warning.
_BLOCK = 4
# A number alone on its line counts for only this much, because some preambles have dozens of such
# lines in a row.
_LONE = 0.05
_SEPARATOR = re.compile(r"[\s;|]+|,(?!\d+(?:[\s;|]|$))")  # any delimiter, but no decimal comma


def account(grid: Grid, used: np.ndarray, source: object) -> Reading:
    """Return the grid's record, with the rows that are not `used` listed as left out.

    A block of numbers among those rows gets a warning. It is an error if the block has three or
    more rows and at least half as many numbers as the rows that are used.
    """
    unused = np.delete(np.arange(len(grid.lines)), used)
    if not len(unused):
        return grid.reading
    weights = np.array([_weight(grid, row, used) for row in unused.tolist()])
    heavy, doubts, taken = np.flatnonzero(weights), [], numbered("row", grid.lines[used])
    for block in np.split(heavy, np.flatnonzero(np.diff(unused[heavy]) > 1) + 1):
        if weights[block].sum() < _BLOCK:
            continue
        place = f"{source}, {numbered('row', grid.lines[unused[block]])}"
        count = sum(sum(_numeric(grid, row)) for row in unused[block])
        if len(block) > 2 and 2 * count >= grid.numbers[used].sum():
            raise ValueError(
                f"{place}: another spectrum or table stands beside the one in {taken}; "
                "a file may hold only one"
            )
        doubts.append(f"{place}: numbers are left out; only {taken} are read")
    left_out = f"{numbered('row', grid.lines[unused])} skipped"
    return replace(grid.reading, left_out=(left_out,), doubts=tuple(doubts))


def _weight(grid: Grid, row: int, used: np.ndarray) -> float:
    """Return how much an unused row counts towards `_BLOCK`. Titles and settings count nothing."""
    first, last = used[0], used[-1]
    numeric = _numeric(grid, row)
    count = sum(numeric)
    as_many = count >= max(1, grid.numbers[last]) and 2 * count >= len(numeric) - grid.words[last]
    # A comment counts only if it could be mistaken for one of the samples.
    if grid.first_kinds[row] == MARKED:
        return _BLOCK if as_many and first < row and (row < last or grid.words[first]) else 0
    named_alike = grid.first_kinds[row] == WORD and grid.numbers[row] and are_alike(grid, row, last)
    if named_alike or (as_many and used[:2][-1] < row < last):
        return _BLOCK
    if count and count == len(numeric):
        if row > first:
            return _BLOCK
        return count if count > 1 else _LONE
    return count - 0.5 if count > 1 and 2 * count >= len(numeric) else 0


def _numeric(grid: Grid, row: int) -> list[bool]:
    """Return whether each word of a row is a number.

    The row is split at any delimiter, since a row outside the table may use a different one.
    """
    parts = ([cell] if is_number(cell) else _SEPARATOR.split(cell) for cell in grid.cells(row))
    return [is_number(word) for part in parts for word in part if word]
