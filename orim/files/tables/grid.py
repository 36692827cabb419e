"""Every cell of a file, as a number and a kind."""

import io
import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain

import numpy as np

from orim.core.cells import unguard
from orim.files.layout import FileLayout
from orim.files.limits import check_memory
from orim.files.tables import text
from orim.files.tables.words import GAPS, number

EMPTY, GAP, NUMBER, TEXT = range(4)
# This many cells at each end of a file are read as text. A title or a footer would make pandas
# read its whole columns as text, which takes five times as long.
EDGE = 6000
_RULE = re.compile(r"[-=_|:+\s]*(---|===)[-=_|:+\s]*")


@dataclass
class Grid:
    """The cells of a file's rows. Row i of each array is row i + 1 of the file.

    `counts` holds the number of cells that each row was written with. The rows in `comments` count
    as empty. `decimal` is None if the file leaves the mark open.
    """

    source: str
    lines: list[str]
    delimiter: str
    decimal: str | None
    values: np.ndarray
    kinds: np.ndarray
    counts: np.ndarray
    comments: dict[int, str]
    encoding: str = ""
    notes: tuple[str, ...] = ()
    _cells: dict[int, list[str]] = field(default_factory=dict)

    def cells(self, row: int) -> list[str]:
        """A row's cells as text, filled up to the grid's width."""
        if row not in self._cells:
            cells = list(map(unguard, text.cells_of(self.lines[row], self.delimiter)))
            self._cells[row] = cells + [""] * (self.kinds.shape[1] - len(cells))
        return self._cells[row]

    def column(self, column: int, rows: np.ndarray) -> list[str]:
        """A column's cells in these rows, as text."""
        cells = text.split(map(self.lines.__getitem__, rows.tolist()), self.delimiter)
        return [unguard(row[column].strip()) if column < len(row) else "" for row in cells]


def parse(lines: list[str], source: object, layout: FileLayout) -> Grid:
    """Split a file's rows into cells, up to the last row that is asked for."""
    first, last = layout.row_range
    if first > len(lines):
        raise ValueError(f"{layout.flag('rows')}: {source} has only {len(lines):,} rows")
    lines = lines[: int(min(last, len(lines)))]
    delimiter = text.find_delimiter(lines[first - 1 :], source, layout)
    decimal = layout.decimal or text.find_decimal(lines[first - 1 :], delimiter)
    comments = _comments(lines, delimiter)
    for row in comments:
        lines[row] = ""
    counts = np.array(_counts(lines, delimiter))
    width = max(1, counts.max())
    check_memory(source, 3 * 8 * len(lines) * width)
    edge = EDGE // width + 3
    end = max(edge, len(lines) - edge)
    marks = delimiter, decimal or ".", {code.casefold() for code in layout.missing} | GAPS
    parts = [
        read(part, width, *marks)
        for read, part in (
            (_as_text, lines[:edge]),
            (_typed, lines[edge:end]),
            (_as_text, lines[end:]),
        )
        if part
    ]
    values, kinds = map(np.concatenate, zip(*parts, strict=True))
    if width == 1:  # pandas writes a gap so, since an empty line would be skipped.
        kinds[[line == '""' for line in lines]] = GAP
    return Grid(str(source), lines, delimiter, decimal, values, kinds, counts, comments)


def _comments(lines: list[str], delimiter: str) -> dict[int, str]:
    """The rows of comments and rules. Among names, "#4" is one more name."""
    starts = "#", "%", "//", "--", "==", "|", "+-", "sep=", " ", "\t"
    marked = [i for i, line in enumerate(lines) if line.startswith(starts)]
    found = {
        i: lines[i]
        for i in marked
        if text.COMMENT.match(lines[i]) or _RULE.fullmatch(lines[i]) or lines[i].startswith("sep=")
    }
    name = re.compile(r"#\d+\s" if delimiter == " " else rf"#\s?\d+{re.escape(delimiter)}")
    others = (line for i, line in enumerate(lines) if i not in found)
    if any(map(name.match, found.values())) and not any(re.match(r"\s*-?[\d.]", x) for x in others):
        return {i: line for i, line in found.items() if not name.match(line)}
    return found


def _counts(lines: list[str], delimiter: str) -> list[int]:
    if delimiter == " ":
        return [len(text.cells_of(x, " ") if '"' in x else x.split()) for x in lines]
    return [
        len(text.cells_of(x, delimiter)) if '"' in x else x.count(delimiter) + bool(x)
        for x in lines
    ]


def _converted(cells: list[str], decimal: str, gaps: set[str]) -> tuple[np.ndarray, np.ndarray]:
    """The value and the kind of each cell."""

    @lru_cache(10_000)
    def convert(cell: str) -> tuple[float, int]:
        if (value := number(cell := cell.strip(), decimal)) is not None:
            return value, NUMBER
        return np.nan, EMPTY if not cell else GAP if cell.casefold() in gaps else TEXT

    found = np.fromiter(chain.from_iterable(map(convert, cells)), float, 2 * len(cells))
    return found[::2], found[1::2].astype(np.uint8)


def _as_text(
    lines: list[str], width: int, delimiter: str, decimal: str, gaps: set[str]
) -> tuple[np.ndarray, np.ndarray]:
    rows = ((text.cells_of(line, delimiter) + [""] * width)[:width] for line in lines)
    values, kinds = _converted(list(chain.from_iterable(rows)), decimal, gaps)
    return values.reshape(-1, width), kinds.reshape(-1, width)


def _typed(
    lines: list[str], width: int, delimiter: str, decimal: str, gaps: set[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The same as `_as_text`, but pandas parses the columns that hold only numbers."""
    import pandas as pd

    if len(lines) < 50 or not delimiter.isascii():  # pandas spends some time on each column.
        return _as_text(lines, width, delimiter, decimal, gaps)
    is_exact = np.lib.NumpyVersion(pd.__version__) >= "3.1.0"  # Older ones round the last digit.
    # The first line fixes the width, and the last keeps any empty lines before it.
    full = delimiter.join("0" * width)
    frame = pd.read_csv(
        io.BytesIO("\n".join([full, *lines, full]).encode()),
        sep=r"\s+" if delimiter == " " else delimiter,
        decimal="." if delimiter == "," else decimal,
        header=None,
        skipinitialspace=True,
        skip_blank_lines=False,
        keep_default_na=False,
        na_values=[""],
        **({} if is_exact else {"float_precision": "round_trip"}),
        low_memory=False,
    )[1:-1]
    if len(frame) != len(lines):  # Some quotes are not paired as we paired them.
        return _as_text(lines, width, delimiter, decimal, gaps)
    is_numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes])
    values = np.empty(frame.shape)
    values[:, is_numeric] = frame.loc[:, is_numeric].to_numpy(float)
    kinds = np.where(np.isnan(values), np.uint8(EMPTY), np.uint8(NUMBER))
    cells = frame.loc[:, ~is_numeric].to_numpy(object, na_value="")
    others = _converted(list(map(str, cells.flat)), decimal, gaps)
    values[:, ~is_numeric], kinds[:, ~is_numeric] = (x.reshape(cells.shape) for x in others)
    return values, kinds
