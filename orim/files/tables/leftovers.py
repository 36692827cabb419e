"""Accounting for the rows that a reading leaves out, so that no number vanishes."""

import re
from dataclasses import replace

import numpy as np

from orim.files.layout import Reading
from orim.files.samples import numbered
from orim.files.tables.cells import is_number
from orim.files.tables.grid import MARKED, WORD, Grid
from orim.files.tables.outline import are_alike

_BLOCK = 4  # numbers, in neighbouring rows, that are more than a setting
_LONE = 0.05  # the weight of a number alone on its line: some preambles have dozens in a row
_SEPARATOR = re.compile(r"[\s;|]+|,(?!\d+(?:[\s;|]|$))")  # any delimiter, but no decimal comma


def account(grid: Grid, used: np.ndarray, source: object) -> Reading:
    """The grid's record with the rows that are not `used`.

    A block of numbers among them is a doubt, and an error if it rivals the rows that are used.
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
    """How much of a block of numbers an unused row is. Titles and settings are none."""
    first, last = used[0], used[-1]
    numeric = _numeric(grid, row)
    count = sum(numeric)
    as_many = count >= max(1, grid.numbers[last]) and 2 * count >= len(numeric) - grid.words[last]
    if grid.first_kinds[row] == MARKED:  # a comment, unless it would pass for one of the samples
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
    """Whether each word of a row is a number. Outside the table, the delimiter may be another."""
    parts = ([cell] if is_number(cell) else _SEPARATOR.split(cell) for cell in grid.cells(row))
    return [is_number(word) for part in parts for word in part if word]
