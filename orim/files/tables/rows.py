"""Find the rows of the table among those of a file, which may have a preamble and a footer."""

import re
from dataclasses import dataclass

import numpy as np

from orim.files.layout import FileLayout
from orim.files.samples import numbered
from orim.files.tables.grid import EMPTY, GAP, NUMBER, TEXT, Grid
from orim.files.tables.text import SETTING
from orim.files.tables.words import is_failure, is_names_label, is_unit

MARGIN = 300  # Settings are looked for in this many rows at each end of a file.
FEW_ROWS = 10  # Up to this many rows of numbers above a header are part of the preamble.


@dataclass(frozen=True)
class Shape:
    """What the table's rows are like, as judged from the longest run of like rows."""

    grid: Grid
    count: int  # of the cells in a row
    numeric: np.ndarray  # for each column, whether its cells are mostly numbers and not text
    dense: np.ndarray  # whether it also has a number in most rows
    numbers: np.ndarray  # for each row, how many numbers it holds; 0 for a setting
    is_filled: np.ndarray  # whether each row holds anything

    @property
    def width(self) -> int:
        """The number of cells that a row needs, up to its last column of values."""
        return int(np.flatnonzero(self.dense)[-1]) + 1

    def words(self, row: int) -> list[str]:
        """The text that stands in a row where the table has numbers."""
        cells = self.grid.cells(row)
        return [cells[j] for j in np.flatnonzero(self.numeric & (self.grid.kinds[row] == TEXT))]

    def is_misfit(self, row: int) -> bool:
        """Whether a row holds a sample's worth of numbers, if not where the others have them."""
        has_fractions = (self.grid.values[row] % 1 > 0).any()
        return bool(
            self.numbers[row] >= self.dense.sum() and (has_fractions or self.numbers[row] > 2)
        )

    def has_failed(self, row: int) -> bool:
        """Whether a row without numbers is a sample all the same, such as "S3,," or "ERR,ERR"."""
        kinds, words = self.grid.kinds[row], self.words(row)
        if self.grid.counts[row] < self.width or not self.is_filled[row]:
            return False
        if not words:
            is_units = self.grid.cells(row)[0].casefold() in ("", "-", "unit", "units")
            return bool(self.numeric[0] or not is_units)
        is_repeated = len(words) > 1 and len(set(words)) == 1 and not is_unit(words[0])
        is_full = bool((kinds[self.dense] != EMPTY).all())
        return is_full and (is_repeated or all(map(is_failure, words)))


def shape_of(grid: Grid) -> Shape:
    """Judge the table by the run of like rows that holds the most numbers."""
    is_number = grid.kinds == NUMBER
    numbers, is_filled = is_number.sum(axis=1), grid.kinds.max(axis=1) > EMPTY
    ends = {*range(min(MARGIN, len(numbers))), *range(max(0, len(numbers) - MARGIN), len(numbers))}
    for row in ends:
        setting = numbers[row] and SETTING.match(grid.lines[row])
        if setting and (grid.delimiter == " " or grid.cells(row)[0][-1:] in ":="):
            numbers[row] = 0
    if not numbers.any():
        raise ValueError(f"{grid.source} holds no numbers")
    rows = np.flatnonzero(is_filled)
    keys = (2 * grid.counts + (grid.kinds[:, 0] == TEXT)) * (numbers > 0)
    runs = np.cumsum(np.r_[0, np.diff(keys[rows]) != 0])
    key = keys[rows[np.searchsorted(runs, np.bincount(runs, numbers[rows]).argmax())]]
    alike = keys == key
    found = is_number[alike].sum(axis=0)
    numeric = found >= np.maximum(1, (grid.kinds[alike] == TEXT).sum(axis=0))
    numeric = numeric if numeric.any() else found > 0
    dense = numeric & (2 * found > min(alike.sum(), found[numeric].max()))
    return Shape(grid, int(key) // 2, numeric, dense, numbers, is_filled)


def find_rows(shape: Shape, layout: FileLayout) -> np.ndarray:
    """The rows from the first to the last that hold the table's numbers.

    A header of numbers may be among them. A second table is refused, since we cannot know which is
    meant.
    """
    grid, kinds = shape.grid, shape.grid.kinds
    is_sound = (
        (shape.numbers > 0)
        & (grid.counts >= shape.width)
        & ~(kinds[:, shape.numeric] == TEXT).any(axis=1)
        & (2 * (kinds[:, shape.dense] == NUMBER).sum(axis=1) >= shape.dense.sum())
        & ~(kinds[:, shape.count :] == NUMBER).any(axis=1)
    )
    sound = np.flatnonzero(is_sound if is_sound.any() else shape.numbers)
    first, last = sound[0], sound[-1]
    inside = np.flatnonzero(shape.is_filled[first:last] & (shape.numbers[first:last] == 0)) + first
    breaks = [row for row in inside.tolist() if not shape.has_failed(row)]
    for row in breaks:
        if _ends_preamble(shape, row, sound):
            first = sound[sound > row][0]
    for row in breaks:
        # In a table of one column, a word is as likely to stand for a value.
        is_value = shape.dense.sum() == 1 and grid.counts[row] >= shape.width
        if row > first and not (is_value and shape.is_filled[row - 1]):
            raise several_tables(grid, f"row {row + 1} stands between rows of numbers", layout)
    for row in (np.flatnonzero(shape.is_filled[last + 1 :]) + last + 1).tolist():
        if not _continues(shape, row, is_next=row == last + 1):
            break
        last = row
    return np.flatnonzero(shape.is_filled[first : last + 1]) + first


def _ends_preamble(shape: Shape, row: int, sound: np.ndarray) -> bool:
    """Whether this row is the header, and the few rows of numbers above it have none."""
    above, words = sound[sound < row], shape.words(row)
    if len(above) > min(FEW_ROWS, (len(sound) - len(above)) / 2) or len(words) < shape.dense.sum():
        return False
    if len(words) == 1:
        return is_names_label(shape.grid.cells(row)[0]) and not shape.is_filled[row - 1]
    return above[0] == 0 or len(shape.words(above[0] - 1)) < len(words)


def _continues(shape: Shape, row: int, *, is_next: bool) -> bool:
    """Whether a row under the table is a sample with a fault, and not the start of a footer."""
    kinds = shape.grid.kinds[row]
    if not shape.numbers[row]:
        is_remark = re.search(r"\bend\b|\s|^\W", shape.grid.lines[row], re.IGNORECASE)
        is_word = shape.dense.sum() == 1 and shape.grid.counts[row] >= shape.width and not is_remark
        return (is_next or GAP in kinds) and (shape.has_failed(row) or is_word)
    is_mostly = 2 * (kinds[shape.dense] == NUMBER).sum() > shape.dense.sum()
    if shape.grid.delimiter == " " and TEXT in kinds[shape.numeric]:  # a sentence with a number
        return bool(is_mostly and shape.grid.counts[row] == shape.count) or shape.is_misfit(row)
    return bool(is_next or is_mostly or kinds[0] == NUMBER)


def refuse_other_numbers(shape: Shape, used: np.ndarray, layout: FileLayout) -> None:
    """Refuse a file that holds a sizeable block of numbers outside the rows that are `used`."""
    numbers, is_other = shape.numbers, shape.numbers > 0
    is_other[used] = False
    others = np.flatnonzero(is_other)
    if numbers[others].sum() <= numbers[used].sum():  # Settings and sentences are then harmless.
        filled = (shape.grid.kinds[others] != EMPTY).sum(axis=1)
        others = others[(numbers[others] > 1) & (2 * numbers[others] > filled)]
    is_sizeable = len(others) > 1 and 4 * numbers[others].sum() > numbers[used].sum()
    if is_sizeable and not layout.rows:
        raise several_tables(shape.grid, f"{numbered('row', others + 1)} hold numbers", layout)


def several_tables(grid: Grid, cause: str, layout: FileLayout) -> ValueError:
    return ValueError(
        f"{grid.source}: {cause}, so it may hold another spectrum or table, or samples that are "
        f"wrapped over lines; pick the table's rows with {layout.flag('rows')} FIRST:LAST"
    )
