"""A table with its header, and what each of its columns holds."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orim.files.columns import full_labels
from orim.files.layout import FileLayout
from orim.files.samples import Reading, numbered
from orim.files.sources import Source
from orim.files.tables import words
from orim.files.tables.containers import read_lines
from orim.files.tables.grid import EMPTY, GAP, NUMBER, TEXT, Grid, parse
from orim.files.tables.header import Head, find_header
from orim.files.tables.rows import Shape, find_rows, refuse_other_numbers, several_tables, shape_of
from orim.files.times import is_stamp

JUDGED_ROWS = 20  # A column of text is judged by this many of its cells.
# Text that stands for a value, such as 12%, <0.5 or 0x1F. Among names, 1a is one more.
_VALUE = re.compile(r"[$€£<>≤≥~(]?\s*[-+]?\.?\d\S*([ ][\d.,]+)*(\s[^\d\s]{1,6})?")
_NAMED_VALUE = re.compile(r"[$€£<>]?\s*[-+]?(\d*[.,]\d+\s?[^\d\s]{0,6}|\d+\s?%)")


@dataclass(frozen=True)
class Table:
    """The `rows` of a grid that hold samples. Columns are counted from 0, as in the grid."""

    shape: Shape
    head: Head
    rows: np.ndarray

    @property
    def grid(self) -> Grid:
        return self.shape.grid

    @cached_property
    def kinds(self) -> np.ndarray:
        return self.grid.kinds[self.rows]

    @cached_property
    def is_ragged(self) -> np.ndarray:
        """Whether each row has lost or gained a cell, so that its others may have shifted."""
        width = max([self.shape.count, *(self.grid.counts[row] for row in self.head)])
        is_long = (self.kinds[:, width:] == NUMBER).any(axis=1)
        return is_long | (self.grid.counts[self.rows] < self.shape.width)

    @cached_property
    def values(self) -> np.ndarray:
        values = self.grid.values[self.rows]
        values[self.is_ragged] = np.nan
        return values

    @cached_property
    def headings(self) -> list[tuple[str, ...]]:
        """Each column's cells in all rows of the header."""
        return list(zip(*self.head.values(), strict=True)) or [()] * self.kinds.shape[1]

    @cached_property
    def labels(self) -> list[str]:
        """The first row of the header that tells the columns apart, and does not hold units."""
        dense = np.flatnonzero(self.shape.dense)
        rows = [
            row for row in self.head.values() if len({row[j] for j in dense} - {""}) == len(dense)
        ]
        wordy = [row for row in rows if not words.is_number(row[dense[-1]])]
        if named := [row for row in wordy if not self._are_units(row)] or rows:
            return named[0]
        lowest = [next(filter(None, cells[::-1]), "") for cells in self.headings]
        counts, joined = Counter(lowest), full_labels(self.headings)
        return [own if counts[own] == 1 else full for own, full in zip(lowest, joined, strict=True)]

    @cached_property
    def units(self) -> list[str]:
        """The row of units under the labels, if there is one."""
        lowest = list(self.head.values())[1:][-1:]
        is_units = lowest and lowest[0] is not self.labels and self._are_units(lowest[0])
        return lowest[0] if is_units else [""] * self.kinds.shape[1]

    def _are_units(self, cells: list[str]) -> bool:
        filled = [cells[j] for j in np.flatnonzero(self.shape.dense) if cells[j]]
        return 2 * sum(map(words.is_unit, filled)) > len(filled)

    def is_labelled(self, column: int, *tests: Callable[[str], bool]) -> bool:
        """Whether any of a column's cells in the header passes one of these tests."""
        return any(test(cell) for cell in self.headings[column] for test in tests)

    @cached_property
    def columns(self) -> list[int]:
        """The columns that hold anything, or that have a label."""
        filled = self.kinds[~self.is_ragged].any(axis=0) | self.shape.dense
        return [j for j, cells in enumerate(self.headings) if filled[j] or any(cells)]

    def some(self, column: int) -> list[str]:
        """Some of a column's cells that are not empty."""
        rows = self.rows[:: len(self.rows) // JUDGED_ROWS + 1]
        return list(filter(None, (self.grid.cells(row)[column] for row in rows.tolist())))

    def text(self, column: int) -> tuple[str, ...]:
        """All of a column's cells."""
        return tuple(self.grid.column(column, self.rows))

    @cached_property
    def text_columns(self) -> set[int]:
        """The columns of names, dates and remarks.

        One of values such as "12%" or "n.d." is not among them, so it cannot vanish in silence.
        """
        found = set()
        texts, numbers = ((self.kinds == kind).sum(axis=0) for kind in (TEXT, NUMBER))
        for j in np.flatnonzero(texts > numbers).tolist():
            cells = [cell for cell in self.some(j) if not words.is_number(cell)]
            is_first = j == self.columns[0] or self.is_labelled(j, words.is_names_label)
            form = _NAMED_VALUE if is_first else _VALUE
            values = sum(
                bool(form.fullmatch(x)) or words.is_failure(x) or x == words.UNSAVED for x in cells
            )
            # Without a header, a cell such as "10:11:12 -> 0.5" may hide a value.
            hidden = {
                x.split()[-1] for x in cells if not self.head and re.search(r"\s-?\d+\.\d+$", x)
            }
            if 2 * max(values, len(hidden)) <= len(cells) or not cells or is_stamp(cells[0]):
                found.add(j)
        return found

    def fault(self, sample: int, column: int, kind: str = "NaN") -> str:
        """Say where a bad value stands, and what is wrong with it."""
        row = int(self.rows[sample])
        cell, found = self.grid.cells(row)[column], self.kinds[sample, column]
        if self.is_ragged[sample]:
            return (
                f"{self.grid.source}, row {row + 1} has {self.grid.counts[row]} cells, but the "
                f"table has {self.shape.count}"
            )
        problem = {
            EMPTY: "the cell is empty",
            GAP: f"the value is missing ({cell or 'empty'})",
            NUMBER: f"the value is {kind}",
            TEXT: f"{cell!r} is not a number",
        }[found]
        if cell == words.UNSAVED:
            problem = "the formula has no saved result; open the workbook and save it"
        return f"{self.grid.source}, row {row + 1}, column {column + 1}: {problem}"

    def refusals(self, columns: list[int], *, by_column: bool) -> dict[tuple[int, bool], str]:
        """What `SampleReader.refusals` holds for these columns."""
        found = {}
        for j in columns:
            place = (j + 1) * by_column
            if self.grid.decimal is None and (open_cells := [x for x in self.text(j) if "," in x]):
                found[place, False] = (
                    f"{self.grid.source}, column {j + 1}: the comma in {open_cells[0]!r} may be a "
                    "decimal mark: pass --decimal comma if so, or --decimal point if not"
                )
            # A cell such as "<0.5" holds a value, and leaving all such cells out biases a fit.
            for i in np.flatnonzero(self.kinds[:, j] == TEXT).tolist():
                if re.search(r"\d", self.grid.cells(self.rows[i])[j]) and not self.is_ragged[i]:
                    found[place, True] = self.fault(i, j)
                    break
        return found

    @cached_property
    def empty_lines(self) -> list[int]:
        """The rows of empty cells under the header. In one column, a blank line is such a row."""
        grid, start = self.grid, max(self.head, default=self.rows[0]) + 1
        rows = np.flatnonzero(~self.shape.is_filled[start : self.rows[-1]]) + start
        rows = rows[grid.counts[rows] >= self.shape.width * (self.shape.count > 1)]
        return [row + 1 for row in rows.tolist() if row not in grid.comments]

    @cached_property
    def reading(self) -> Reading:
        """The record of how the table was found."""
        grid, is_text = self.grid, bool(self.grid.encoding)
        others = self.shape.is_filled.copy()
        others[self.rows] = others[[*self.head]] = False
        inside = [row for row in grid.comments if self.rows[0] < row < self.rows[-1]]
        skipped = np.union1d(np.flatnonzero(others), inside).astype(int) + 1
        return Reading(
            encoding=grid.encoding,
            delimiter=grid.delimiter * is_text,
            decimal=(grid.decimal or ".") * is_text,
            header=numbered("row", np.array([*self.head]) + 1) if self.head else "",
            left_out=(f"{numbered('row', skipped)} skipped",) if len(skipped) else (),
            notes=grid.notes,
        )


def read_table(source: Source, layout: FileLayout) -> Table:
    """Parse a file once, and find its table."""
    lines, layout, facts = read_lines(source, layout)
    grid = replace(parse(lines, source, layout), **facts)
    start = layout.row_range[0] - 1
    # Of the rows before those that were asked for, we keep only the words directly above them.
    top = start
    while (
        top
        and NUMBER in grid.kinds[start]
        and TEXT in grid.kinds[top - 1]
        and NUMBER not in grid.kinds[top - 1]
    ):
        top -= 1
    grid.kinds[:top], grid.comments = (
        EMPTY,
        {i: x for i, x in grid.comments.items() if i >= top - 1},
    )
    shape = shape_of(grid)
    head, rows = find_header(shape, find_rows(shape, layout), layout)
    table = Table(shape, head, rows[rows >= start])
    refuse_other_numbers(shape, np.r_[table.rows, np.array([*head], int)], layout)
    if table.is_ragged.sum() > 1 + len(rows) / 20 or (table.is_ragged[0] and not head):
        row = table.rows[table.is_ragged.argmax()]
        cause = f"row {row + 1} has {grid.counts[row]} cells, but the table has {shape.count}"
        raise several_tables(grid, cause, layout)
    return table
