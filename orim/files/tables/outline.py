"""Finding the table among a file's rows, and accounting for the rows around it."""

import re
from dataclasses import replace

import numpy as np

from orim.files.columns import mentioned
from orim.files.layout import FileLayout, Reading
from orim.files.samples import numbered
from orim.files.tables.cells import is_number
from orim.files.tables.grid import MARKED, NUMBER, WORD, Grid, Table
from orim.files.tables.labels import NAMES_LABEL, holds_names, is_names_label, is_our_header

_MARKED_NAME = re.compile(r"[#%/]\S[^:=]*$|#\s+\d+$")
_BLOCK = 4  # numbers in a row or in neighbouring rows that are more than a setting


def data_rows(grid: Grid, source: object) -> tuple[np.ndarray, np.ndarray]:
    """The rows above the table that are no comments, and the rows of the table.

    The table runs from the first to the last row of the usual width, and on over any rows of
    numbers that touch it. A bad row inside it is an error later, never a place to stop reading.
    """
    rows = np.flatnonzero(~_comments(grid))
    if not (grid.widths > grid.words)[rows].any():
        raise ValueError(f"{source} holds no numbers")
    width = _usual_width(grid, rows)
    usual = (grid.widths[rows] == width) & (grid.numbers[rows] > 0)
    is_data = _is_data(grid, width, np.median(grid.words[rows[usual]]) if usual.any() else 0)[rows]
    core = np.flatnonzero(
        is_data & usual if (is_data & usual).any() else grid.widths[rows] == width
    )
    start, stop = core[0], core[-1] + 1
    named = holds_names(grid, rows[start:stop])
    spacing = min(np.diff(grid.lines[rows[start:stop][:10]]), default=np.inf)  # 2 if double-spaced

    def belongs(i: int, neighbour: int) -> bool:
        row, other = rows[i], rows[neighbour]
        apart = abs(grid.lines[row] - grid.lines[other]) > spacing
        if apart and (grid.widths[row] < width or not grid.numbers[row]):
            return named and _alike(grid, row, other)
        return is_data[i] or (named and _is_sample(grid, row, other))

    while start and belongs(start - 1, start):
        start -= 1
    while stop < len(rows) and belongs(stop, stop - 1):
        stop += 1
    # Settings such as Gain,2 look like samples, until a header such as sample,fat follows them.
    early = range(min((start + stop) // 2, 50) if width == 2 else 0)
    header = next((i for i in early if is_names_label(grid.cells(rows[i])[0])), start)
    if header > start and not _alike(grid, rows[header], rows[header + 1]):
        start = header + (not is_data[header])
    if start and start + 1 < stop and _is_units(grid, rows[start], named):
        start += 1
    return rows[:start], rows[start:stop]


def find_table(
    grid: Grid, above: np.ndarray, rows: np.ndarray, source: object, layout: FileLayout
) -> Table:
    """The rows of data under their header, if any, checked to be complete."""
    width, top = _usual_width(grid, rows), rows[0]
    header: list[int] = []
    if grid.reading.delimiter == " " and grid.widths[top] == width - 1 > 1:
        corner = bool((np.diff(grid.table(rows[:1]).values) > 0).all())  # an axis
    else:
        header, corner = _header(grid, above, rows, width, layout)
    rows = np.concatenate([header, rows]).astype(int)
    widths = grid.widths[rows]
    widths[0] += corner
    # Empty cells under a header matter only if their columns are read.
    is_header = grid.words[rows[0]] > (grid.first_kinds[rows[0]] >= WORD)
    labelled = is_header or is_names_label(grid.cells(rows[0])[0]) or holds_names(grid, rows)
    if labelled and widths.max() == widths[0] <= grid.parsed.written[rows[1:]].min(initial=2**30):
        return grid.table(rows, corner)
    if len(odd := np.flatnonzero(widths != width)):
        raise ValueError(_ragged(grid, rows[odd], rows[widths == width], source))
    return grid.table(rows, corner)


def account(grid: Grid, used: np.ndarray, source: object) -> Reading:
    """The grid's record, with the rows that are not `used`. Blocks of numbers there are doubts."""
    unused = np.delete(np.arange(len(grid.lines)), used)
    if not len(unused):
        return grid.reading
    doubts = []
    weights = np.array([_weight(grid, row, used) for row in unused.tolist()])
    heavy = np.flatnonzero(weights)
    for block in np.split(heavy, np.flatnonzero(np.diff(unused[heavy]) > 1) + 1):
        if weights[block].sum() >= _BLOCK:
            place = f"{source}, {numbered('row', grid.lines[unused[block]])}"
            taken = numbered("row", grid.lines[used])
            if len(block) > 2 and 2 * grid.numbers[unused[block]].sum() >= grid.numbers[used].sum():
                raise ValueError(
                    f"{place}: another spectrum or table stands beside the one in {taken}; "
                    "a file may hold only one"
                )
            doubts.append(f"{place}: numbers are left out; only {taken} are read")
    left_out = f"{numbered('row', grid.lines[unused])} skipped"
    return replace(grid.reading, left_out=(*grid.reading.left_out, left_out), doubts=tuple(doubts))


def _weight(grid: Grid, row: int, used: np.ndarray) -> float:
    """How much of a block of numbers an unused row is. Titles and settings are none."""
    cells = grid.cells(row)
    if grid.first_kinds[row] == MARKED:  # a comment, unless it would pass for one of the samples
        among = used[0] < row and (row < used[-1] or grid.words[used[0]] > 0)
        return _BLOCK if among and grid.numbers[row] >= max(1, grid.numbers[used[-1]]) else 0
    if grid.has_values[row] and grid.first_kinds[row] >= WORD and _alike(grid, row, used[-1]):
        return _BLOCK
    parts = [
        [cell] if is_number(cell) else re.split(r"[\s;|]+|,(?!\d+\b[^.])", cell) for cell in cells
    ]
    numeric = [is_number(token) for part in parts for token in part if token]
    if numeric and all(numeric):  # above the data, a count or two is usual
        return _BLOCK if row > used[0] else len(numeric) if len(numeric) > 1 else 0.2
    return max(sum(numeric) - 1, 0) if 2 * sum(numeric) >= len(numeric) else 0


def _usual_width(grid: Grid, rows: np.ndarray) -> int:
    """The length of row that holds the most numbers."""
    numbers = np.bincount(grid.widths[rows], (grid.widths - grid.words)[rows], minlength=1)
    return int(np.flatnonzero(numbers == numbers.max())[-1])


def _is_data(grid: Grid, width: int, usual_words: float) -> np.ndarray:
    """For each row, whether it is numbers, perhaps with a name, remarks or a bad cell."""
    named = grid.first_kinds >= WORD
    few_words = grid.words <= np.maximum(grid.widths / 2, usual_words)
    is_data = ~named | ((grid.widths >= width) & (width > 1) & few_words)
    # Split at spaces, a title such as "2024 calibration" would pass for a row with a bad cell.
    bad_cell = (grid.widths == width) & np.isfinite(grid.first_values)
    text_only = ~grid.has_values & (grid.words > named)
    return np.where(text_only, bad_cell & (grid.reading.delimiter != " "), is_data) | (
        width == 1
    ) & (np.arange(len(named)) > np.argmin(named))


def _comments(grid: Grid) -> np.ndarray:
    """For each row, whether it is a comment. A sample may be called #7 or # 7."""
    comments = grid.first_kinds == MARKED
    if not (marked := np.flatnonzero(comments).tolist()):
        return comments
    like_names = {i for i in marked if _MARKED_NAME.match(grid.cells(i)[0])}
    rows = np.union1d(np.flatnonzero(~comments), list(like_names)).astype(int)
    rows = rows[grid.has_values[rows] & (grid.widths[rows] == _usual_width(grid, rows))]
    plain = rows[~comments[rows]]
    named = len(rows) > 0 and holds_names(
        grid, plain if len(plain) > min(2, len(rows) / 2) else rows
    )
    ours = is_our_header(grid.cells(0)) and grid.cells(0)[0] == NAMES_LABEL
    for row in marked:
        cells = grid.cells(row)
        is_name = ours or (named and row in like_names)
        is_sample = is_name and grid.has_values[row]
        comments[row] = not (is_sample or is_our_header(cells))
    return comments


def _is_sample(grid: Grid, row: int, neighbour: int) -> bool:
    """Whether a row beside named samples is one of them, with values missing or remarks added."""
    name, other = grid.cells(row)[0], grid.cells(neighbour)[0]
    if _alike(grid, row, neighbour):
        return grid.has_values[row] or grid.words[row] == 1 or bool(re.search(r"\d", name))
    touches = abs(grid.lines[row] - grid.lines[neighbour]) == 1
    if not (touches and other) or is_names_label(other) or name.endswith((":", "=")):
        return False
    remarks = grid.numbers[row] == grid.numbers[neighbour] and grid.reading.delimiter != " "
    return grid.has_values[row] and (remarks or grid.words[row] <= grid.words[neighbour])


def _alike(grid: Grid, *rows: int) -> bool:
    """Whether the first cells are names of one kind, such as S1 and S2."""
    names = [grid.cells(row)[0] for row in rows]
    return all(names) and len({re.sub(r"\d+|\b\w$", "", name) for name in names}) == 1


def _is_units(grid: Grid, row: int, named: bool) -> bool:
    """Whether a row under the header has only dashes, for values without a unit."""
    first, *others = grid.cells(row)[: grid.widths[row]]
    dashes = bool(others) and all(cell in ("-", "--", "") for cell in others)
    is_sample = np.isfinite(grid.first_values[row]) or (grid.first_kinds[row] >= WORD and named)
    return dashes and (not is_sample or first.casefold() in ("unit", "units"))


def _header(
    grid: Grid, above: np.ndarray, rows: np.ndarray, width: int, layout: FileLayout
) -> tuple[list[int], bool]:
    """The rows above the data that are no titles, and whether the first lacks its corner."""
    named, top = holds_names(grid, rows), rows[0]
    if is_names_label(grid.cells(top)[0]):  # as in sample,400,402
        return [], False
    full = above[(grid.widths[above] == width) & ~grid.has_values[above]]
    if not len(full):
        full = above[grid.widths[above] == width]
    if len(full):
        # Of the last such rows that stand together, the first: below it may be units.
        together = full[np.flatnonzero(np.diff(grid.lines[full], prepend=-9) > 1)[-1] :]
        row = next((i for i in together if is_names_label(grid.cells(i)[0])), together[0])
        return [row, *(i for i in above[above > row] if grid.has_values[i] and named)], False
    if top and grid.first_kinds[top - 1] == MARKED and grid.widths[top - 1] == width:
        cells = grid.cells(top - 1)
        asked = mentioned(layout.columns) & {
            cell.casefold() for cell in cells if not is_number(cell)
        }
        if asked or (re.match(r"%[^\W\d]|#$", cells[0]) and grid.first_kinds[top] == NUMBER):
            return [top - 1], False  # %fat is a label, and no comment
    if not len(above):
        return [], False
    last = above[-1]
    all_words = grid.words[last] == grid.widths[last]
    counting = len(rows) > 1 and (np.diff(grid.first_values[rows]) == 1).all()
    if all_words and grid.widths[last] == width - 1 > 1 and (named or counting):
        return [last], True  # R has no cell above the names
    longer = all_words and grid.widths[last] > width > 1 and grid.reading.delimiter != " "
    return [last] if longer else [], False


def _ragged(grid: Grid, odd: np.ndarray, usual: np.ndarray, source: object) -> str:
    """What is wrong with the first of the rows of another length."""
    row, other = odd[0], usual[0] if len(usual) else odd[-1]
    if not grid.numbers[row] and other < row < usual[-1] and grid.first_kinds[row] >= WORD:
        return (
            f"{source}, row {grid.lines[row]}: {grid.cells(row)[0][:40]!r} stands between rows of "
            "numbers; if another spectrum or table starts there, give each a file of its own"
        )
    short, long = sorted([row, other], key=grid.widths.__getitem__)
    if len(odd) > 2 and len(usual) and grid.parsed.written[short] < grid.widths[long]:
        return (
            f"{source}: the rows differ in length, with {grid.widths[other]} cells in "
            f"{numbered('row', grid.lines[usual])} but {grid.widths[row]} in row "
            f"{grid.lines[row]}; a file may hold one table, and no sample may be wrapped over lines"
        )
    return (
        f"{source}, row {grid.lines[short]}, column {grid.widths[short] + grid.margin + 1}: the "
        f"cell is empty (row {grid.lines[long]} has {grid.widths[long]} cells)"
    )
