"""The cells of a text file or a sheet as arrays, and a rectangle of them as a table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from orim.files.layout import Reading
from orim.files.limits import check_memory
from orim.files.tables.cells import parse_number

# The kinds of cell. A mark for a missing value is a NUMBER, and MARKED is a word after #, % or //.
EMPTY, NUMBER, WORD, MARKED = range(4)


class Parsed(NamedTuple):
    """The cells of all rows, concatenated into flat arrays.

    `widths` holds each row's number of cells without the empty cells at its end. `written` holds
    the number with those cells.
    """

    values: np.ndarray  # NaN wherever a cell holds no number
    kinds: np.ndarray
    widths: np.ndarray
    written: np.ndarray


def parse_rows(rows: Iterable[list[str]], decimal: str, missing: Sequence[str] = ()) -> Parsed:
    """Find the value and the kind of each cell. A word that is listed in `missing` becomes NaN."""
    values: list[float | None] = []
    kinds, widths, written = [], [], []
    for cells in rows:
        written.append(len(cells))
        while cells and not cells[-1].strip():
            cells.pop()
        widths.append(len(cells))
        plain = _plain_numbers("\0".join(cells[1:]), decimal)
        for cell in map(str.strip, cells[: len(cells) - len(plain)]):
            number = parse_number(cell, decimal)
            values.append(number := np.nan if number is None and cell in missing else number)
            if number is None:
                kinds.append(MARKED if cell.startswith(("#", "%", "//")) else WORD)
            else:
                kinds.append(NUMBER if cell else EMPTY)
        values += plain
        kinds += [NUMBER] * len(plain)
    counts = (np.array(each, np.int32) for each in (widths, written))
    return Parsed(np.array(values, float), np.array(kinds, np.int8), *counts)


def _plain_numbers(joined: str, decimal: str) -> list[float]:
    """Parse NUL-separated cells that are all plain numbers, or else return an empty list.

    Nearly every row is plain after its first cell, and this is ten times faster than calling
    `parse_number` on each cell.
    """
    if "_" in joined or (decimal == "," and "." in joined):
        return []
    try:
        return list(map(float, joined.replace(decimal, ".").split("\0")))
    except ValueError:
        return []


@dataclass(frozen=True)
class Grid:
    """The parsed rows of a file, without its blank rows.

    `lines` holds each row's number in the file, counting from 1. `cells(i)` returns the text of a
    row's cells, which is not stored but split again on demand. `margin` counts the empty columns
    that were removed on the left.

    `blank_widths` has an entry for every line of the file. It is the number of cells in a line
    whose cells are all empty, and 0 for any other line.
    """

    parsed: Parsed
    lines: np.ndarray
    cells: Callable[[int], list[str]]
    reading: Reading
    blank_widths: np.ndarray
    margin: int = 0

    @classmethod
    def of(cls, parsed: Parsed, split: Callable[[int], list[str]], reading: Reading) -> "Grid":
        """Make the grid of a whole file. `split(i)` returns the cells of the file's i-th line."""
        rows, blank_widths = np.flatnonzero(parsed.widths), parsed.written * (parsed.widths == 0)
        parsed = parsed._replace(widths=parsed.widths[rows], written=parsed.written[rows])

        def cells(row: int) -> list[str]:
            return list(map(str.strip, split(rows[row])))

        grid = cls(parsed, rows + 1, cells, reading, blank_widths)
        while grid._has_margin():
            grid = grid._without_margin()
        return grid

    @property
    def widths(self) -> np.ndarray:
        return self.parsed.widths

    @cached_property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.widths) - self.widths

    @cached_property
    def first_kinds(self) -> np.ndarray:
        return self.parsed.kinds[self.starts]

    @cached_property
    def first_values(self) -> np.ndarray:
        return self.parsed.values[self.starts]

    @cached_property
    def words(self) -> np.ndarray:
        """For each row, how many of its cells hold text."""
        return self._count(self.parsed.kinds >= WORD)

    @cached_property
    def numbers(self) -> np.ndarray:
        """For each row, how many of its cells hold a finite number."""
        return self.widths - self._count(~np.isfinite(self.parsed.values))

    @cached_property
    def has_values(self) -> np.ndarray:
        """For each row, whether numbers follow its first cell, which may be a name."""
        return self.numbers > np.isfinite(self.first_values)

    def table(self, rows: np.ndarray, corner: bool = False) -> "Table":
        """Return these rows as a table, padded to one length.

        With `corner`, the first row lacks the cell above the names, and is moved right by one cell.
        """
        width = self.widths[rows].max()
        check_memory("the table", 8.0 * len(rows) * width)
        chosen = np.zeros(len(self.lines), bool)
        chosen[rows] = True
        chosen, filled = chosen.repeat(self.widths), np.arange(width) < self.widths[rows, None]
        filled[0] = np.roll(filled[0], int(corner))
        values, kinds = np.full(filled.shape, np.nan), np.full(filled.shape, EMPTY, np.int8)
        values[filled], kinds[filled] = self.parsed.values[chosen], self.parsed.kinds[chosen]
        return Table(self, rows, np.arange(width), values, kinds, rows[0] if corner else None)

    def _count(self, flags: np.ndarray) -> np.ndarray:
        """Count the true flags in each row, given one flag for each cell."""
        rows = self.starts.searchsorted(np.flatnonzero(flags), "right") - 1
        return np.bincount(rows, minlength=len(self.lines)).astype(np.int32)

    def _has_margin(self) -> bool:
        """Return whether the table has an empty column to its left, as when it starts in B2."""
        indented = self.first_kinds == EMPTY
        if not (indented.any() and self.has_values.any() and indented[self.has_values].all()):
            return False
        full = self._count(self.parsed.kinds != EMPTY) == self.widths
        return not (full & (self.widths == self.widths[self.has_values].max())).any()

    def _without_margin(self) -> "Grid":
        cut = (self.first_kinds == EMPTY).astype(np.int32)
        values, kinds = (np.delete(flat, self.starts[cut > 0]) for flat in self.parsed[:2])
        parsed = Parsed(values, kinds, self.widths - cut, self.parsed.written - cut)
        return replace(
            self, parsed=parsed, cells=lambda i: self.cells(i)[cut[i] :], margin=self.margin + 1
        )


@dataclass(frozen=True)
class Table:
    """A rectangle made of some `rows` and `columns` of a grid.

    `corner` is the header's row if that row lacks its first cell in the file, as R writes it.
    `heads` lists the other rows of the grid that belong to the header, such as a row of units.
    """

    grid: Grid
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    kinds: np.ndarray
    corner: int | None = None
    heads: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> "Table":
        return replace(self, rows=self.rows[part], values=self.values[part], kinds=self.kinds[part])

    @property
    def width(self) -> int:
        return len(self.columns)

    def line(self, row: int) -> int:
        """Return a row's number in the file, counting from 1."""
        return int(self.grid.lines[self.rows[row]])

    def place(self, column: int) -> int:
        """Return a column's number in the file, counting from 1."""
        return int(self.columns[column]) + self.grid.margin + 1

    def empty_lines(self) -> list[int]:
        """Return the numbers of the rows inside the table that have all their cells, but empty."""
        first, last = self.line(0), self.line(-1)
        empty = np.flatnonzero(self.grid.blank_widths[first:last] >= self.width)
        return (empty + first + 1).tolist()

    def preamble(self) -> list[str]:
        """Return the file's first rows above the table, each with its cells joined by spaces."""
        return [" ".join(self.grid.cells(row)) for row in range(min(self.rows[0], 100))]

    def cells(self, row: int) -> list[str]:
        return self._cells(self.rows[row], self.columns.tolist())

    def headings(self) -> list[tuple[str, ...]]:
        """Return each column's header cells from the top down, with white space normalised."""
        columns = self.columns.tolist()
        rows = [self._cells(row, columns) for row in sorted({*self.heads, self.rows[0]})]
        return list(zip(*([" ".join(cell.split()) for cell in row] for row in rows), strict=True))

    def texts(self, columns: list[int]) -> dict[int, tuple[str, ...]]:
        """Return the cells of each of these columns, in one pass over the rows."""
        wanted = self.columns[columns].tolist()
        rows = [self._cells(row, wanted) for row in self.rows.tolist()] if columns else []
        return dict(zip(columns, zip(*rows, strict=True), strict=False))

    def _cells(self, row: int, wanted: list[int]) -> list[str]:
        cells = ["", *self.grid.cells(row)] if row == self.corner else self.grid.cells(row)
        return [cells[i] if i < len(cells) else "" for i in wanted]

    def without(self, columns: Sequence[int]) -> "Table":
        if not len(columns):
            return self
        kept = np.delete(np.arange(self.width), columns)
        values, kinds = self.values[:, kept], self.kinds[:, kept]
        return replace(self, columns=self.columns[kept], values=values, kinds=kinds)
