"""The cells of a table: numbers as people spell them, and text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from orim.files.samples import Layout

_MISSING = re.compile(r"|-+|\?|na|n/a|null|none|#(n/a|nv|null!|[\w/]+[!?])", re.IGNORECASE)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,\s'’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.\s'’]\d{3})+(,\d*)?"),
}
UNSAVED = "#UNSAVED!"  # stands for a formula without a result, and reads as missing
_GUARDED = re.compile(r"'*([-=+@#%\t\r]|//)")


@dataclass(frozen=True, slots=True)
class Row:
    """A row without its trailing empty cells; `line` and `columns` count as an editor does.

    `values` has NaN wherever a cell is no number, and `words` lists those of them that hold text
    rather than a mark for a missing value. The cells are kept joined, in a fifth of the memory.
    `blanks` counts the trailing empty cells.
    """

    line: int
    values: np.ndarray
    words: frozenset[int]
    joined: str
    columns: Sequence[int]
    blanks: int = 0

    def __len__(self) -> int:
        return len(self.values)

    @property
    def cells(self) -> list[str]:
        return self.joined.split("\0")

    @property
    def first(self) -> str:
        return self.joined.partition("\0")[0]

    @property
    def has_numbers(self) -> bool:
        """Whether numbers follow the first cell, which may be a name."""
        return bool(np.isfinite(self.values[1:]).any())

    def padded(self, width: int) -> "Row":
        """The row with its trailing empty cells up to `width`, if it had that many."""
        extra = width - len(self)
        if not 0 < extra <= self.blanks:
            return self
        values = np.append(self.values, np.full(extra, np.nan))
        columns = [*self.columns, *range(self.columns[-1] + 1, self.columns[-1] + 1 + extra)]
        return Row(self.line, values, self.words, self.joined + "\0" * extra, columns)

    def without(self, positions: Sequence[int]) -> "Row":
        """The row with these cells taken out."""
        if not positions:
            return self
        kept, cells = [i for i in range(len(self)) if i not in positions], self.cells
        words = frozenset(new for new, old in enumerate(kept) if old in self.words)
        joined = "\0".join(cells[i] for i in kept)
        columns = [self.columns[i] for i in kept]
        return Row(self.line, self.values[kept], words, joined, columns, self.blanks)


@dataclass(frozen=True)
class Grid:
    """A file's rows and notes on their reading. If `spaced`, titles were split into words too."""

    rows: list[Row]
    notes: list[str]
    spaced: bool = False


def parse_number(cell: str, decimal: str = ".") -> float | None:
    """The number in a cell, NaN for a missing value, or None for text."""
    cell = cell.strip().replace("−", "-")
    if _MISSING.fullmatch(cell):
        return float("nan")
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(rf"[^-\d{decimal}]", "", cell)
    if "_" in cell or (decimal == "," and "." in cell):
        return None
    try:
        return float(re.sub(r"(?<=\d)[dD](?=[-+]\d\d)", "e", cell.replace(decimal, ".")))
    except ValueError:
        return None


def parse_row(line: int, cells: Sequence[str], decimal: str = ".") -> Row:
    """Read the numbers of a row."""
    cells, written = [cell.strip() for cell in cells], len(cells)
    while cells and not cells[-1]:
        cells.pop()
    joined = "\0".join(cells)
    rest = joined.partition("\0")[2]
    numbers = [parse_number(cell, decimal) for cell in cells[:1]]
    try:  # nearly every row is plain, and this is ten times faster
        if "_" in rest or (decimal == "," and "." in rest):
            raise ValueError
        numbers += list(map(float, rest.replace(decimal, ".").split("\0")))
    except ValueError:
        numbers += [parse_number(cell, decimal) for cell in cells[1:]]
    words = frozenset(i for i, number in enumerate(numbers) if number is None)
    columns = range(1, len(cells) + 1)
    return Row(line, np.array(numbers, dtype=float), words, joined, columns, written - len(cells))


def detect_decimal(cells: Iterable[str], usual: str, source: object, layout: Layout) -> str:
    """The decimal mark that the cells show.

    If all marks might separate thousands, as in 1,234, only the `usual` mark is taken on trust.
    """
    if layout.decimal:
        return layout.decimal
    votes, doubtful = {".": 0, ",": 0}, None
    for cell in cells:
        point, comma = parse_number(cell, "."), parse_number(cell, ",")
        if (point is None) != (comma is None):
            votes["." if comma is None else ","] += 1
        elif point != comma and usual not in cell and ("." in cell or "," in cell):
            doubtful = cell
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if doubtful:
        raise ask_decimal(f"{source}: the mark in {doubtful!r} may separate thousands", layout)
    return usual


def ask_decimal(doubt: str, layout: Layout) -> ValueError:
    """The error for a table whose decimal mark cannot be told."""
    flag = layout.flag("decimal")
    return ValueError(f"{doubt}; name the decimal mark with {flag} comma or {flag} point")


def guard(name: str) -> str:
    """Put an apostrophe before text that would be taken for a formula or a comment."""
    return f"'{name}" if _GUARDED.match(name) else name


def unguard(cell: str) -> str:
    """Undo `guard`."""
    return cell[1:] if cell.startswith("'") and _GUARDED.match(cell) else cell
