"""Telling a table's header and its column of names from its data.

Numbers are never dropped on a guess: where they only look like labels, the user is asked.
"""

import re

import numpy as np

from orim.files.axes import axis_values, is_axis, is_smooth, runs_one_way
from orim.files.columns import label_key, named_labels
from orim.files.layout import FileLayout, Question
from orim.files.samples import listed
from orim.files.tables.cells import is_number
from orim.files.tables.grid import WORD, Grid, Table

NAMES_LABEL = "sample"
_NAMES = re.compile(
    r"unnamed: 0|((sample|row|file|specimen)s?)?[\W_]*(name|id|index|no|nr|number)?s?\W*",
    re.IGNORECASE,
)
_AXIS = re.compile(
    r"(wave[\W_]*(length|number)?|raman[\W_]*shift|lambda|λ|wl|nm|cm-1|frequency|channel|pixel|band)"
    r"s?(\b|_nm).*",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"[$€£]?\s*[-+]?\d*[.,]\d+\s*\D*|[-+]?\d+\s*%")


def value_labels(count: int) -> list[str]:
    """Return the header that we write above results, which is always recognised when read back."""
    return [f"value_{i}" for i in range(1, count + 1)]


def is_our_header(cells: list[str]) -> bool:
    """Return whether the cells are `value_labels`, perhaps after a comment mark or "sample"."""
    cells = cells[1:] if cells[0] == NAMES_LABEL else [cells[0].removeprefix("# "), *cells[1:]]
    return cells[:1] == ["value_1"] and cells == value_labels(len(cells))


def is_names_label(cell: str) -> bool:
    """Whether a header's cell reads like "sample" or "ID"."""
    return bool(_NAMES.fullmatch(cell) and re.search(r"\w\w", cell))


def is_axis_label(cell: str) -> bool:
    """Whether a header's cell reads like "Wavelength (nm)"."""
    return bool(_AXIS.fullmatch(cell))


def holds_names(grid: Grid, rows: np.ndarray) -> bool:
    """Whether the first column is mostly text, or has numbers padded like 007."""
    if 2 * np.count_nonzero(grid.first_kinds[rows] >= WORD) > len(rows):
        return True
    some = rows[:: len(rows) // 50 + 1]
    cells = [grid.cells(row) for row in some if grid.first_values[row].is_integer()]
    padded = any(re.fullmatch(r"0\d+", row[0]) for row in cells)
    return padded and not any(re.match(r"0\d", cell) for row in cells for cell in row[1:50])


def detect_labels(table: Table, source: object, layout: FileLayout) -> tuple[bool, bool]:
    """Whether a table has a header, and whether it has an index column."""
    top, header, index = table.cells(0), layout.header, layout.index
    if is_our_header(top):
        return True, top[0] == NAMES_LABEL
    if not layout.samples_in_columns:
        # If a column is asked for by a label in the first row, then that row is the header, and
        # that column is not an index.
        asked = named_columns(table, layout)
        if header is None and (asked or has_model_axis(table.values[0], layout)):
            header = True
        if index is None and 0 in asked:
            index = False
    if header is None:
        header = len(table) > 1 and _detect_header(table, source, layout)
    if index is None:
        body, label = table[int(header) :], top[0] if header else None
        try:
            index = len(body) > 0 and table.width > 1 and _detect_index(label, body, source, layout)
        except Question:
            by_place = not (layout.samples_in_columns or (header and any(map(is_number, top))))
            if not (by_place and named_labels(layout, [str(table.place(0))])):
                raise
            index = False  # the command asks for the first column by its number
    return header, index


def named_columns(table: Table, layout: FileLayout) -> set[int]:
    """Return the columns whose header holds a label that the command or the model names."""
    if layout.samples_in_columns or not any(x.columns or x.model_labels for x in layout.sides):
        return set()
    headings = table.headings()
    named = named_labels(layout, [cell for cells in headings for cell in cells])
    # A small number in the command may mean a column's position, and is no evidence of a header.
    small = table.values[0] <= table.width + 1
    return {
        i for i, cells in enumerate(headings) if named & {*map(label_key, cells)} and not small[i]
    }


def has_model_axis(values: np.ndarray, layout: FileLayout) -> bool:
    """Return whether the values include every point of the axis in the model's labels."""
    axes = (axis_values(side.model_labels or ()) for side in layout.sides)
    return any(is_axis(axis) and np.isin(axis[np.isfinite(axis)], values).all() for axis in axes)


def _detect_header(table: Table, source: object, layout: FileLayout) -> bool:
    """Return whether the first row is a header, or raise a question if that is unclear."""
    top, values, words = table.cells(0), table.values[:1000], table.kinds[0] >= WORD
    corner, wide = top[0], table.width > 1
    two_words = table.kinds[:2, 0].min() >= WORD
    named = wide and bool(layout.index or two_words or holds_names(table.grid, table.rows[1:]))
    text_corner = words[0] and not named
    # A sample called "band 1" is no label if the next one is called "band 2".
    axis = is_axis_label(corner) and not is_axis_label(table.cells(1)[0])
    labelled = wide and bool(corner and (axis or _NAMES.fullmatch(corner)))
    question = Question(
        f"{source}, row {table.line(0)} ({_shown(top)}) may be a header, such as wavelengths",
        {"if so": {"header": True}, "if it is data": {"header": False}},
        layout,
    )
    numbers = np.isfinite(values[0])
    if (text_corner or words[1:].any()) and is_axis_row(values):
        return True  # In a row such as fat,400,402,404, the word cannot be data.
    if words[1:].any() or (text_corner and not numbers.any()):
        # A row of words and numbers may be a header such as 400,402,moisture, or a sample with a
        # typing error.
        mostly_words = table.width > 3 and 2 * words.sum() > table.width
        marked = labelled or mostly_words or (named and not corner)
        with_unit = not wide and _QUANTITY.fullmatch(corner)
        if with_unit or (numbers.any() and not marked):
            raise question
        return True
    # pandas leaves the top left cell empty, but that cell is also empty if the first sample lacks
    # its first value.
    indexed = wide and not corner and (named or counts_or_labels(values[1:].T))
    if words[0] and named and is_smooth(values[0, 1:]) and is_far_axis(values[:, 1:]):
        return True  # An axis follows the first cell, as in Probe,400,402.
    if (labelled or indexed) and counts_or_labels(values[:, 1:]):
        return True
    pandas_header = top[named:] == [str(i) for i in range(table.width - named)]
    views = [] if named else [values]
    if named or table.width > 4:  # an index in the first column would hide the others' pattern
        views.append(values[:, 1:])
    doubtful = any(looks_like_labels(view, not layout.samples_in_columns) for view in views)
    if labelled or indexed or text_corner or pandas_header or doubtful:
        raise question
    return False


def _detect_index(label: str | None, body: Table, source: object, layout: FileLayout) -> bool:
    """Return whether the first column is an index, or raise a question if that is unclear.

    `label` is the header's cell above that column, or None if there is no header.
    """
    columns, transposed = body.values[:, :1000].T, layout.samples_in_columns
    first, over_axis = columns[0], is_axis_label(label or "")
    over_names = label is not None and bool(_NAMES.fullmatch(label))
    identifiers = over_names and not (first > np.floor(first)).any()
    if identifiers and label != "NO" and (not label or len(set(first)) == len(first)):
        return True  # The label NO is excluded because it may mean nitric oxide.
    if transposed and (label == "" or over_axis):
        return True
    if holds_names(body.grid, body.rows):
        if label == "" or not all(_QUANTITY.fullmatch(body.cells(i)[0]) for i in range(len(body))):
            return True
    else:
        may_be_axis = transposed or over_axis or (first[0] >= 100 and is_smooth(first))
        counts = len(body) > 2 and _counts(first)
        if not (over_names or counts or looks_like_labels(columns, may_be_axis)):
            return False
    cells = [body.cells(i)[0] for i in range(min(5, len(body)))]
    doubt = f"{source}, column {body.place(0)} ({_shown(cells)}) may be "
    answers = {"if so": {"index": True}, "if it is data": {"index": False}}
    if transposed or not runs_one_way(first) or over_names or (_counts(first) and not over_axis):
        raise Question(doubt + ("the axis" if transposed else "names or an index"), answers, layout)
    if over_axis:
        answers["if so"] = {"samples_in_columns": True}
        if layout.role is None:
            doubt += f"the axis of one spectrum (name its column with {layout.flag('columns')}) or "
    else:
        answers["if so"] = {"samples_in_columns": True, "index": True}
        answers["if it numbers the samples"] = {"index": True}
    raise Question(doubt + "the axis of samples that stand in columns", answers, layout)


def _shown(cells: list[str]) -> str:
    return listed([cell[:24] for cell in cells[:5]], 4)


def _counts(values: np.ndarray) -> bool:
    """Whether the values are 0, 1, 2, … or 1, 2, 3, …"""
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def counts_or_labels(lines: np.ndarray) -> bool:
    """Return whether the first of the lines counts from 0 or 1, or looks like labels."""
    return _counts(lines[0]) or looks_like_labels(lines)


def is_axis_row(values: np.ndarray) -> bool:
    """Return whether the numbers in the first row look like labels. Its words are ignored."""
    numbers = np.isfinite(values[0])
    if numbers.sum() < 3:  # One or two numbers are labels only if they lie far from the data.
        return bool(numbers.any() and len(values) > 5 and is_far_axis(values[:, numbers]))
    return counts_or_labels(values[:, numbers])


def is_far_axis(lines: np.ndarray) -> bool:
    """Return whether the first line rises or falls, and lies far above all the other lines."""
    first, others = lines[0], lines[1:]
    if others.size < 2:
        return False
    margin = np.ptp(others) * (3 if others.size >= 10 else 100)
    return bool(runs_one_way(first) and np.median(first) > others.max() + margin)


def looks_like_labels(lines: np.ndarray, may_be_axis: bool = False) -> bool:
    """Return whether the first line looks like an axis or identifiers, and the others do not.

    The lines are a table's rows, or its columns. There are four signs: much larger values, whole
    numbers, even steps, and sorted order. The more easily data show a sign by chance, the more
    points it takes to count. For numbers with fractions, order alone counts only if `may_be_axis`
    is set.
    """
    first, others, size = lines[0], lines[1:], lines.shape[1]
    whole = bool(np.isfinite(first).all() and (first == first.round()).all())
    ordered = runs_one_way(first)
    if not (ordered or (whole and len(np.unique(first)) == size)):
        return False
    others = others[np.isfinite(others).all(axis=1)]
    if not others.size:
        return False
    far_above = is_far_axis(np.vstack([np.sort(first), others]))
    alone_whole = whole and size > (1 if ordered else 2) and (others % 1 != 0).mean() > 0.5
    if far_above or alone_whole or size < 3 or not ordered:
        return bool(far_above or alone_whole)

    steps = np.diff(np.vstack([first, others]), axis=1)
    monotone = abs(np.sign(steps).sum(axis=1)) == size - 1

    def alone_even(ratio: float) -> bool:
        even = monotone & (abs(steps).max(axis=1) <= ratio * abs(steps).min(axis=1))
        return bool(even[0] and even[1:].mean() < 0.1)

    large = np.median(first) >= 100  # as wavelengths are
    if ((whole or large or size > 4) and alone_even(1.001)) or (size > 9 and alone_even(2)):
        return True
    in_stretches = np.isclose(steps[0, 1:], steps[0, :-1], rtol=1e-3, atol=0).mean() > 0.5
    like_axis = whole or (may_be_axis and (in_stretches or large))
    bands = whole and 200 <= first[0] < first[-1] <= 2600  # in nanometres
    return bool(like_axis and size >= (4 if bands else 7) and monotone[1:].mean() < 0.1)
