"""Tell a table's header from its samples. Numbers that only look like labels raise a question."""

import re

import numpy as np

from orim.files.axes import axis_values, counts_up, is_even, runs_one_way, stands_out
from orim.files.columns import named_labels
from orim.files.layout import FileLayout
from orim.files.tables import words
from orim.files.tables.grid import EMPTY, NUMBER, TEXT
from orim.files.tables.rows import Shape
from orim.files.tables.text import SETTING, cells_of

Head = dict[int, list[str]]  # the cells of each row of the header, in line with the columns
MOST_ROWS = 4  # of a header


def find_header(shape: Shape, rows: np.ndarray, layout: FileLayout) -> tuple[Head, np.ndarray]:
    """The header, and the rows of the samples. Those may begin with some that have faults."""
    grid = shape.grid
    above = np.flatnonzero(shape.is_filled[: rows[0]]).tolist()
    while above and _is_sample(shape, above, rows, layout):
        rows = np.r_[above.pop(), rows]
    head = _head_above(shape, int(rows[0]), rows, layout)
    # The cell above an index may be empty.
    columns = [j for j in np.flatnonzero(shape.dense) if j or shape.dense.sum() == 1]
    is_whole = bool(head) and all(any(cells[j] for cells in head.values()) for j in columns)
    if is_whole and not (layout.header and _is_axis_row(shape, rows)):
        doubtful = rows
    elif is_whole or _is_header(shape, rows, head, layout):
        head, rows = head | {int(rows[0]): grid.cells(rows[0])}, rows[1:]
        doubtful = rows
    else:
        doubtful = rows[1:]  # The first row may be a title of numbers.
    is_ours = any(cells[shape.width - 1].startswith("value_") for cells in head.values())
    if not (layout.rows or is_ours) and _is_axis_row(shape, doubtful):
        row = doubtful[0] + 1
        raise ValueError(
            f"{grid.source}, row {row} may be a second header: pass {layout.flag('rows')} {row}: "
            f"{layout.flag('header')} if so, or {layout.flag('rows')} 1: if it is a sample"
        )
    return head, rows


def _is_sample(shape: Shape, above: list[int], rows: np.ndarray, layout: FileLayout) -> bool:
    """Whether the nearest row above the table is a sample with a fault."""
    grid, row = shape.grid, above[-1]
    if not shape.numbers[row]:
        # A title may be padded with empty cells, and then looks like a sample that has only a name.
        is_title = not grid.kinds[row, shape.numeric].any() and not _is_words(shape, above[:-1])
        return shape.has_failed(row) and not (is_title and (len(above) > 1 or row < rows[0] - 1))
    text = shape.words(row)
    is_next = row == rows[0] - 1 or (grid.counts[row] == shape.count and not text)
    if not is_next:
        return False
    if text and grid.counts[row] != shape.count:
        return shape.is_misfit(row) and not _are_labels(shape, row)
    if not text and grid.counts[row] < shape.width and re.fullmatch(r"\D+", grid.cells(row)[0]):
        return bool(2 * shape.numbers[row] > shape.dense.sum())  # or it is a title with a year
    if not text:
        has_names = not shape.numeric[0] or counts_up(grid.values[rows, 0])
        is_short = grid.counts[row] == shape.count - 1 and has_names
        return not (is_short and TEXT not in grid.kinds[row])  # R writes no cell above the names.
    if layout.header or _are_labels(shape, row):
        return False
    if layout.header is False or all(map(words.is_failure, text)) or _is_words(shape, above[:-1]):
        return True
    if len(above) > 1 and grid.kinds[row, 0] == TEXT and not re.search(r"\d", text[0]):
        return False  # the last setting of a preamble
    doubt = f"{grid.source}, row {row + 1} has {text[0]!r} among numbers, and may be a header"
    raise layout.question(doubt, "header")


def _is_words(shape: Shape, rows: list[int]) -> bool:
    """Whether the last of these rows has a word above every column of values."""
    return bool(rows) and len(shape.words(rows[-1])) >= shape.dense.sum()


def _are_labels(shape: Shape, row: int) -> bool:
    """Whether a row of words and numbers is a header, such as "fat,400,402,404"."""
    grid, text = shape.grid, shape.words(row)
    numbers = grid.values[row][grid.kinds[row] == NUMBER]
    if any(map(words.is_failure, text)) or any(map(words.is_quantity, text)):
        return False
    tests = words.is_names_label, words.is_spectral_label, words.is_axis_label, words.is_time_label
    is_likely = len(numbers) > 5 or is_even(numbers) or not (numbers % 1).any()
    is_axis = len(numbers) > 2 and runs_one_way(numbers) and is_likely
    return is_axis or len(text) > len(numbers) or any(test(text[0]) for test in tests)


def _head_above(shape: Shape, first: int, rows: np.ndarray, layout: FileLayout) -> Head:
    """The rows of labels above the samples. Only the lowest may be followed by empty rows."""
    head: Head = {}
    for row in range(first - 1, -1, -1):
        if not (shape.is_filled[row] or row in shape.grid.comments):
            if head:
                break
            continue
        cells = _as_labels(shape, row, rows, layout, is_lowest=not head)
        if cells is None and (head or row not in shape.grid.comments):
            break
        if cells is not None:
            head = {row: cells} | head
            is_single = shape.dense.sum() == 1 and not words.is_unit(cells[shape.width - 1])
            if (
                len(head) == MOST_ROWS
                or is_single
                or (row in shape.grid.comments and len(head) > 1)
            ):
                break
    return head


def _as_labels(
    shape: Shape, row: int, rows: np.ndarray, layout: FileLayout, *, is_lowest: bool
) -> list[str] | None:
    """A row's cells in line with the columns, or None if it is no part of a header."""
    grid = shape.grid
    if comment := grid.comments.get(row):
        line = re.sub(r"^\s*(#+|//)\s+|^%\s+(?=\S+\s)", "", comment)
        splits = [cells_of(line, mark) for mark in (grid.delimiter, "|", ",", "\t", ";")]
        splits.append(_between_spaces(line, shape.count))
        cells = next((each for each in splits if len(each) == shape.count), splits[0])
        is_remark = (
            SETTING.match(line) or not re.search(r"[^\W\d]", line) or line.startswith("sep=")
        )
        numbers = axis_values(list(filter(words.is_number, cells)))
        is_data = len(numbers) and not (len(numbers) > 2 and is_even(numbers))
        if is_remark or is_data or len(cells) > shape.count:
            return None
    else:
        cells = grid.cells(row)[: grid.counts[row]]
        is_setting = NUMBER in grid.kinds[row] and not shape.numbers[row]
        is_mixed = shape.numbers[row] and shape.words(row) and not _are_labels(shape, row)
        if is_setting or (is_mixed and not (is_lowest and layout.header)):
            return None
        if shape.numbers[row] and not (shape.words(row) or (is_lowest and row == rows[0] - 1)):
            return None
    if grid.delimiter == " " and not comment and len(cells) > grid.counts[rows].max():
        cells = _between_spaces(grid.lines[row], shape.count)  # Its labels hold spaces themselves.
    if len(cells) < shape.width:
        if not is_lowest:
            return None
        cells = _with_corner(shape, cells, row, rows, layout)
    cells += [""] * (grid.kinds.shape[1] - len(cells))
    labelled = [
        bool(cells[j]) for j in np.flatnonzero(shape.dense) if j or cells[0] or shape.width == 1
    ]
    return cells if any(labelled) and (2 * sum(labelled) > len(labelled) or not is_lowest) else None


def _between_spaces(line: str, count: int) -> list[str]:
    """So many labels, between wide gaps or with their units attached, or else none."""
    splits = (re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r"\s+(?![\s(\[])"))
    return next((cells for cells in splits if len(cells) == count), [])


def _with_corner(
    shape: Shape, cells: list[str], row: int, rows: np.ndarray, layout: FileLayout
) -> list[str]:
    """A header that is too short lacks its cell above the names, as R writes it, or is a title."""
    grid = shape.grid
    values = grid.values[rows[:1000]]
    is_whole = ~(values % 1 > 0).any(axis=0)
    is_comment = row in grid.comments
    splits_decimals = grid.delimiter == "," and is_whole.all() and len(cells) > 1
    names_first = len(cells) > 1 and words.is_names_label(cells[0])
    is_one_short = len(cells) == shape.count - 1
    if not (is_comment or layout.index or layout.rows) and (
        names_first or (splits_decimals and shape.numeric[0])
    ):
        raise ValueError(
            f"{grid.source}, row {row + 1} has {len(cells)} labels, but row {rows[0] + 1} has "
            f"{shape.count} cells. Quote any cell that holds the delimiter, or skip a title with "
            f"{layout.flag('rows')} {rows[0] + 1}:"
        )
    has_names = not shape.numeric[0] or layout.index or counts_up(np.sort(values[:, 0]))
    return ["", *cells] if is_one_short and has_names else []


def _is_axis_row(shape: Shape, rows: np.ndarray) -> bool:
    """Whether the first of these rows has even steps, and is unlike all the others."""
    if len(rows) < 4:
        return False
    values = shape.grid.values[rows[:200]][:, shape.dense]
    is_long = values.shape[1] > 3 or _is_exact(values) or stands_out(values).all()
    return bool(
        values.shape[1] > 2
        and is_even(values[0])
        and is_long
        and (_is_unlike(values) or _is_exact(values))
    )


def _is_exact(values: np.ndarray) -> bool:
    """Whether the first row alone has exactly even steps, in numbers that have many digits."""
    bends = np.abs(np.diff(values, 2)).max(axis=1, initial=0)
    return bool(
        bends[0] < 1e-4 * np.median(bends[1:])
        and (np.median(bends[1:]) > 100 or (values[1:] % 1 > 0).any())
    )


def _is_unlike(values: np.ndarray) -> bool:
    """Whether the first row lies far from the others, or runs one way where few of them do."""
    others = values[1:]
    return bool(stands_out(values).mean() > 0.5) or 10 * sum(map(runs_one_way, others)) <= len(
        others
    )


@np.errstate(invalid="ignore")  # An infinite cell is reported later, with its place.
def _is_header(shape: Shape, rows: np.ndarray, head: Head, layout: FileLayout) -> bool:
    """Whether the table's first row, which holds numbers, is its header."""
    grid = shape.grid
    if layout.header is not None or len(rows) == 1:
        return bool(layout.header) and len(rows) > 1
    cells, kinds = grid.cells(rows[0]), grid.kinds[rows[0]]
    corner = int(grid.kinds[rows].any(axis=0).argmax())
    values = grid.values[rows[:200]][:, shape.dense & (kinds == NUMBER)]
    if not values.size or TEXT in kinds[shape.numeric]:
        return False
    first, lead = values[0], grid.values[rows[1:200], corner]
    has_gap = any(kinds[j] == EMPTY and x for row in head.values() for j, x in enumerate(row))
    if has_gap and runs_one_way(first) and len(first) > 1:
        return True  # It labels the columns that the row above leaves open.
    is_axis = runs_one_way(first) and len(first) > 2
    if not shape.numeric[corner]:
        tests = words.is_names_label, words.is_spectral_label, words.is_time_label
        is_label, is_next = (
            any(test(grid.cells(row)[corner]) for test in tests) for row in rows[:2]
        )
        if not cells[corner] or (is_label and not is_next):
            return True
    elif kinds[corner] == EMPTY and (is_axis or not (lead % 1).any()):
        return True  # pandas leaves the cell above its index empty.
    is_counting = counts_up(first) and (first[0] == 0 or len(first) > 1)
    is_whole = len(first) > 3 and not (first % 1).any()
    is_round = not (first % 1).any() and bool((values[1:] % 1 > 0).mean() > 0.5)
    is_rough = len(first) > 5 and np.mean(np.diff(np.sign(np.diff(values[1]))) != 0) > 0.25
    is_odd = is_round or bool(stands_out(values).mean() > 0.5 and len(values) > 5)
    if is_counting:
        is_lowest = (
            len(values) > 5 and values[1:].min() > first[-1] and not runs_one_way(values[:, 0])
        )
        is_labels = is_odd or is_lowest or (len(first) > 2 and _is_unlike(values))
    else:
        is_regular = is_even(first) and (len(first) > 3 or _is_unlike(values) or _is_exact(values))
        is_labels = is_axis and (
            is_regular or is_odd or ((is_rough or is_whole) and _is_unlike(values))
        )
    if not is_labels:
        return False
    wanted = axis_values(layout.model_labels or ())
    is_models = len(wanted) and np.isin(wanted[np.isfinite(wanted)], first).sum() > min(
        2, len(first) - 1
    )
    if is_models or (layout.in_folder and len(rows) == 2) or (head and is_axis):
        return True
    is_named = is_axis and any(
        abs(x) > shape.count for x in axis_values([*named_labels(layout, cells)])
    )
    if is_named:
        return True
    raise layout.question(f"{grid.source}, row {rows[0] + 1} may be a header of numbers", "header")
