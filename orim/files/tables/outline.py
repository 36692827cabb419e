"""Finding a table's rows among a file's titles, settings and comments."""

import re

import numpy as np

from orim.files.tables.grid import MARKED, WORD, Grid
from orim.files.tables.labels import NAMES_LABEL, holds_names, is_names_label, is_our_header

# A sample's name that starts like a comment, such as "#7" or "# 7".
_MARKED_NAME = re.compile(r"[#%/]\S[^:=]*$|#\s+\d+$")
_EDGE = 100  # Settings are looked for only among this many rows at either end of a file.


def data_rows(grid: Grid, source: object) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows above the table, without comments, and the rows of the table itself.

    The table runs from the first to the last row of the usual width, and includes any rows of
    numbers next to those. A bad row inside it does not end the table, but causes an error later.
    """
    rows = np.flatnonzero(~_comments(grid) & ~_settings(grid))
    if not (grid.widths > grid.words)[rows].any():
        raise ValueError(f"{source} holds no numbers")
    width = usual_width(grid, rows)
    is_data, full = _is_data(grid, rows, width), grid.widths[rows] == width
    core = full & is_data & (grid.numbers[rows] > 0)
    start, last = np.flatnonzero(core if core.any() else full)[[0, -1]]
    named = holds_names(grid, rows[start : last + 1])
    spacing = min(np.diff(grid.lines[rows[start : last + 1][:10]]), default=np.inf)

    def belongs(i: int, neighbour: int) -> bool:
        """Return whether row `i` continues the table, which already includes its `neighbour`."""
        row, other = rows[i], rows[neighbour]
        apart = abs(grid.lines[row] - grid.lines[other]) > spacing
        if apart and (grid.widths[row] < width or not grid.numbers[row]):
            return named and are_alike(grid, row, other)
        return is_data[i] or (named and _is_sample(grid, row, other))

    while start and belongs(start - 1, start):
        start -= 1
    while last + 1 < len(rows) and belongs(last + 1, last):
        last += 1
    # Settings such as Gain,2 look like samples, until a header such as sample,fat follows them.
    for i in range(min((start + last + 1) // 2, _EDGE) if width == 2 else 0):
        after_blank = i and grid.lines[rows[i]] - grid.lines[rows[i - 1]] > 1
        if is_names_label(grid.cells(rows[i])[0]) or (after_blank and grid.words[rows[i]] == 2):
            if i > start and not are_alike(grid, rows[i], rows[i + 1]):
                start = i if is_data[i] else i + 1
            break
    if 0 < start < last and _is_units(grid, rows[start], named):
        start += 1
    return rows[:start], rows[start : last + 1]


def usual_width(grid: Grid, rows: np.ndarray) -> int:
    """Return the row length that accounts for the most numbers in the file."""
    numbers = np.bincount(grid.widths[rows], (grid.widths - grid.words)[rows], minlength=1)
    return int(np.flatnonzero(numbers == numbers.max())[-1])


def are_alike(grid: Grid, *rows: int) -> bool:
    """Whether the first cells are names of one kind, such as S1 and S2."""
    names = [grid.cells(row)[0] for row in rows]
    return all(names) and len({re.sub(r"\d+|\b\w$", "", name) for name in names}) == 1


def _is_data(grid: Grid, rows: np.ndarray, width: int) -> np.ndarray:
    """Return whether each row holds numbers, perhaps with a name, remarks or a bad cell."""
    named, words, widths = grid.first_kinds[rows] >= WORD, grid.words[rows], grid.widths[rows]
    if width == 1:  # after the first number, a word is a bad cell
        return np.logical_or.accumulate(~named & (words == 0))
    full = (widths == width) & (grid.numbers[rows] > 0)
    usual_words = np.median(words[full]) if full.any() else 0
    few_words = words <= np.maximum(widths / 2, usual_words)
    text_only = ~grid.has_values[rows] & (words > named)
    # Split at spaces, a title such as "2024 calibration" would pass for a row with a bad cell.
    bad_cell = full & ((grid.reading.delimiter != " ") | (words <= usual_words))
    if not grid.has_values[rows[full]].any():  # Each row holds one number, followed by remarks.
        bad_cell |= np.isfinite(grid.first_values[rows])
    return np.where(text_only, bad_cell, ~named | ((widths >= width) & few_words))


def _comments(grid: Grid) -> np.ndarray:
    """Return whether each row is a comment. Among named samples, a name such as #7 is not one."""
    comments = grid.first_kinds == MARKED
    if not (marked := np.flatnonzero(comments).tolist()):
        return comments
    like_names = np.zeros_like(comments)
    like_names[marked] = [bool(_MARKED_NAME.match(grid.cells(row)[0])) for row in marked]
    rows = np.flatnonzero((like_names | ~comments) & grid.has_values)
    rows = rows[grid.widths[rows] == usual_width(grid, rows)]
    plain = rows[~comments[rows]]
    named = holds_names(grid, plain if len(plain) > min(2, len(rows) / 2) else rows)
    if is_our_header(grid.cells(0)):
        return comments & (np.arange(len(comments)) > 0) & (grid.cells(0)[0] != NAMES_LABEL)
    return comments & ~(like_names & named & grid.has_values)


def _settings(grid: Grid) -> np.ndarray:
    """Return whether each row is a setting such as "Gain: 2".

    If nearly all of the file's numbers stand in such rows, they are the data and not settings.
    """
    settings = (grid.first_kinds == WORD) & (grid.numbers > 0) & (grid.numbers <= 2)
    settings[_EDGE:-_EDGE] = False
    for row in np.flatnonzero(settings).tolist():
        settings[row] = any(cell.endswith((":", "=")) for cell in grid.cells(row)[:-1][:4])
    return settings & (np.count_nonzero(grid.numbers[~settings]) > 1)


def _is_sample(grid: Grid, row: int, neighbour: int) -> bool:
    """Return whether a row next to named samples is one too, despite gaps or added remarks."""
    name, other = grid.cells(row)[0], grid.cells(neighbour)[0]
    if are_alike(grid, row, neighbour):
        return grid.has_values[row] or grid.words[row] == 1 or bool(re.search(r"\d", name))
    if abs(grid.lines[row] - grid.lines[neighbour]) > 1 or not other or is_names_label(other):
        return False
    remarks = grid.numbers[row] == grid.numbers[neighbour] and grid.reading.delimiter != " "
    return grid.has_values[row] and (remarks or grid.words[row] <= grid.words[neighbour])


def _is_units(grid: Grid, row: int, named: bool) -> bool:
    """Return whether a row under the header holds only dashes, as a rule or blank units do."""
    first, *others = grid.cells(row)[: grid.widths[row]]
    dashes = bool(others) and not any(cell.strip("-:=_") for cell in others)
    is_sample = np.isfinite(grid.first_values[row]) or (grid.first_kinds[row] >= WORD and named)
    return dashes and (not is_sample or first.casefold() in ("unit", "units"))
