"""Telling a table's header and its column of names from its data.

Numbers are never dropped on a guess: where they only look like labels, the user is asked.
"""

import re
from collections.abc import Sequence

import numpy as np

from orim.files.axes import axis_values, is_axis
from orim.files.columns import mentions
from orim.files.samples import ROLES, Layout
from orim.files.tables.cells import Row

NAMES_LABEL = "sample"
_NAMES = re.compile(
    r"unnamed: 0|((sample|row|file|specimen)s?)?[\W_]*(name|id|index|no|nr|number)?s?\W*",
    re.IGNORECASE,
)
_AXIS = re.compile(
    r"(wave[\W_]*(length|number)|raman[\W_]*shift|lambda|λ|wl|nm|cm-1|frequency|channel|pixel|band)"
    r"s?(\b|_nm).*",
    re.IGNORECASE,
)
_PANDAS_INDEX = re.compile(r"Unnamed: 0(\.\d)?|index|level_\d")
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|avg|median|std|stdev):?", re.IGNORECASE)
_QUANTITY = re.compile(r"[$€£]?\s*[-+]?\d*[.,]\d+\s*\D*|[-+]?\d+\s*%")


def value_labels(count: int) -> list[str]:
    """The header of the tables we write, which is recognised without any doubt."""
    return [f"value_{i}" for i in range(1, count + 1)]


def is_our_header(row: Row) -> bool:
    """Whether this is `value_labels`, after a comment mark or the label of the names."""
    if not row.joined.endswith((f"value_{len(row)}", f"value_{len(row) - 1}")):
        return False
    cells = row.joined.removeprefix("# ").removeprefix(NAMES_LABEL + "\0").split("\0")
    return cells == value_labels(len(cells))


def is_names_label(cell: str) -> bool:
    """Whether a header's cell reads like "sample" or "ID"."""
    return bool(_NAMES.fullmatch(cell) and re.search(r"\w\w", cell))


def is_axis_label(cell: str) -> bool:
    """Whether a header's cell reads like "Wavelength (nm)"."""
    return bool(_AXIS.fullmatch(cell))


def runs_one_way(values: np.ndarray) -> bool:
    """Whether the values rise throughout, or fall throughout."""
    return bool(abs(np.sign(np.diff(values)).sum()) == len(values) - 1)


def holds_names(rows: list[Row]) -> bool:
    """Whether the first column is mostly text, or has numbers padded like 007."""
    padded = any(re.fullmatch(r"0\d+", row.first) for row in rows)
    padded = padded and not any(re.search(r"\x000\d", row.joined) for row in rows)
    return padded or 2 * sum(0 in row.words for row in rows) > len(rows)


def text_columns(rows: list[Row], header: bool | None) -> list[int]:
    """The columns after the first that hold no data: words throughout, or one more index."""
    top, body = rows[0], rows[1:] or rows
    # Numbers with a unit or a stray character are an error to report, not a remark.
    numeric = re.compile(r"\W*\d|.*\d[.,]\d")
    words = frozenset.intersection(top.words, *(row.words for row in body))
    columns = {i for i in words if not any(numeric.match(row.cells[i]) for row in body)}
    for i, label in enumerate(top.cells[:4]):
        unlabelled = not any(top.cells[: i + 1])  # the levels of an index, or a map's x and y
        if (unlabelled and len(rows) > 1 and (header or _is_header(top, body, i + 1))) or (
            (unlabelled or _PANDAS_INDEX.fullmatch(label))
            and all(i in row.words or row.values[i].is_integer() for row in body)
        ):
            columns.add(i)
    return sorted(columns - {0})


def _is_header(top: Row, body: list[Row], start: int) -> bool:
    """Whether the top row holds words or an axis from column `start` on."""
    lines = np.array([row.values[start:] for row in [top, *body[:1000]]])
    return bool(top.words) or _counts_or_labels(lines)


def choose_names_column(rows: list[Row], columns: list[int]) -> int | None:
    """The text column that is headed as names, or else the first without a repeated entry."""
    headed = [i for i in columns if _NAMES.fullmatch(rows[0].cells[i])]
    distinct = (i for i in columns if len({row.cells[i] for row in rows}) == len(rows))
    return headed[0] if headed else next(distinct, None)


def refuse_summary(name: str, row: Row, source: object, layout: Layout) -> None:
    """Stop at a last row of totals or averages, which would pass for a sample."""
    if _SUMMARY.fullmatch(name):
        raise ValueError(
            f"{source}, row {row.line} ({name!r}) may be a summary: delete it if so, "
            f"or pass {layout.flag('index')} if it is a sample"
        )


def detect_labels(rows: list[Row], source: object, layout: Layout) -> tuple[bool, bool]:
    """Whether rows of equal length have a header, and whether they have an index column."""
    if is_our_header(rows[0]):
        return True, rows[0].first == NAMES_LABEL
    header, index = layout.header, layout.index
    if not layout.samples_in_columns:
        # A column that is asked for by its label shows the header, and is no index.
        cells = rows[0].cells if layout.columns else []
        # A small number may count columns instead.
        plain = (i for i in range(len(cells)) if not rows[0].values[i] <= len(cells) + 1)
        asked = [i for i in plain if cells[i] and mentions(layout.columns, cells[i])]
        if header is None and (asked or _has_axis(rows[0], layout.model_labels)):
            header = True
        if index is None and 0 in asked:
            index = False
    if header is None:
        header = _detect_header(rows, source, layout)
    if index is None:
        index = _detect_index(rows[0] if header else None, rows[header:], source, layout)
    return header, index


def _has_axis(row: Row, labels: Sequence[str] | None) -> bool:
    """Whether the row holds the axis that is among these labels."""
    axis = axis_values(labels or ())
    return is_axis(axis) and bool(np.isin(axis[np.isfinite(axis)], row.values).all())


def _detect_header(rows: list[Row], source: object, layout: Layout) -> bool:
    top, below = rows[0], rows[1:]
    if not below:
        return False
    values = np.array([row.values for row in rows[:1000]])
    wide = len(top) > 1
    named = wide and bool(layout.index or holds_names(below) or 0 in top.words & below[0].words)
    text_corner = 0 in top.words and not named
    # A sample called "band 1" is no label if the next one is called "band 2".
    axis = _AXIS.fullmatch(top.first) and not _AXIS.fullmatch(below[0].first)
    labelled = wide and bool(top.first and (axis or _NAMES.fullmatch(top.first)))

    if top.words - {0} or (text_corner and not top.has_numbers):
        # Words among numbers may be 400,402,moisture, or a sample with a typing error.
        mostly_words = len(top) > 3 and 2 * len(top.words) > len(top)
        marked = labelled or mostly_words or (named and not top.first)
        doubtful = np.isfinite(top.values).any() and not marked
        if doubtful or (not wide and _QUANTITY.fullmatch(top.first)):
            raise _ask(source, top, "header", layout)
        if len(top) > 2 and _far_axis(values[1:, int(named) :]):
            raise ValueError(
                f"{source}, row {below[0].line} may be a second header: delete it if so, or pass "
                f"{layout.flag('header')} if row {top.line} is the only one"
            )
        return True
    # pandas leaves the corner empty, but so does a first sample that lacks its first value.
    indexed = not top.first and (named or _counts_or_labels(values[1:].T))
    if (labelled or indexed) and _counts_or_labels(values[:, 1:]):
        return True
    pandas_header = top.cells[named:] == [str(i) for i in range(len(top) - named)]
    # The first column may be an index, which would hide the pattern of the others.
    views = [values[:, 1:]] if named else [values, values[:, 1:]][: 1 + (len(top) > 4)]
    doubtful = any(map(_looks_like_labels, views))
    doubtful |= not layout.samples_in_columns and any(map(_uneven_axis, views))
    if labelled or indexed or text_corner or pandas_header or doubtful:
        raise _ask(source, top, "header", layout)
    return False


def _detect_index(header: Row | None, rows: list[Row], source: object, layout: Layout) -> bool:
    if not rows or len(rows[0]) == 1:
        return False
    label = header.first if header else None
    values = np.array([row.values[:1000] for row in rows])
    if label is not None:
        first = values[:, 0]
        identifiers = not (first % 1 > 0).any() and (not label or len(set(first)) == len(first))
        if _NAMES.fullmatch(label) and identifiers and label != "NO":  # that is nitric oxide
            return True
        if layout.samples_in_columns and (not label or _AXIS.fullmatch(label)):
            return True
    if holds_names(rows):
        if label == "" or not all(_QUANTITY.fullmatch(row.first) for row in rows):
            return True
    elif not (
        (label is not None and _NAMES.fullmatch(label))
        or (len(rows) > 2 and _counts(values[:, 0]))
        or _looks_like_labels(values.T)
        or (layout.samples_in_columns and _uneven_axis(values.T))
    ):
        return False
    raise _ask(source, rows, "index", layout)


def _counts(values: np.ndarray) -> bool:
    """Whether the values are 0, 1, 2, … or 1, 2, 3, …"""
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _counts_or_labels(lines: np.ndarray) -> bool:
    return _counts(lines[0]) or _looks_like_labels(lines)


def _far_axis(lines: np.ndarray) -> bool:
    """Whether the first line runs one way, far above every value after it."""
    first, others = lines[0], lines[1:]
    if others.size < 2:
        return False
    margin = np.ptp(others) * (3 if others.size >= 10 else 100)
    return bool(runs_one_way(first) and np.median(first) > others.max() + margin)


def _uneven_axis(lines: np.ndarray) -> bool:
    """Whether the first of some samples alone runs one way, in stretches or among wavelengths."""
    first, others = lines[0], lines[1:]
    if len(first) < 7 or not len(others) or not runs_one_way(first):
        return False
    steps = np.diff(first)
    in_stretches = np.isclose(steps[1:], steps[:-1], rtol=1e-3, atol=0).mean() > 0.5
    alone = np.mean([runs_one_way(line) for line in others]) < 0.1
    return bool(alone and (in_stretches or np.median(first) >= 100))


def _looks_like_labels(lines: np.ndarray) -> bool:
    """Whether the first line is an axis or a list of identifiers, unlike the lines after it."""
    first, others, size = lines[0], lines[1:], lines.shape[1]
    if not np.isfinite(first).all() or len(np.unique(first)) < size:
        return False
    others = others[np.isfinite(others).all(axis=1)]
    if not others.size:
        return False
    steps = np.diff(np.vstack([first, others]), axis=1)
    monotone = abs(np.sign(steps).sum(axis=1)) == size - 1
    whole = bool((first % 1 == 0).all())
    if _far_axis(np.vstack([np.sort(first) if whole else first, others])):
        return True
    if whole and size > 1 and (others % 1 != 0).mean() > 0.5 and (size > 2 or monotone[0]):
        return True
    if size < 3 or not monotone[0]:
        return False

    def regular(ratio: float) -> bool:
        even = monotone & (abs(steps).max(axis=1) <= ratio * abs(steps).min(axis=1))
        return bool(even[0] and even[1:].mean() < 0.1)

    nanometres = first[0] < first[-1] and first[0] >= 200 and first[-1] <= 2600
    bands = whole and size >= (4 if nanometres else 7) and monotone[1:].mean() < 0.1
    return bool(bands or ((whole or size > 4) and regular(1.001)) or (size > 9 and regular(2)))


def _ask(source: object, found: Row | list[Row], option: str, layout: Layout) -> ValueError:
    if isinstance(found, Row):
        place, cells, meaning = f"row {found.line}", found.cells, "a header, such as wavelengths"
    else:
        place, cells = "column 1", [row.first for row in found[:5]]
        meaning = "sample names or an index"
    shown = ", ".join(cell[:24] for cell in cells[:4]) + (", …" if len(cells) > 4 else "")
    both = f" (--{option} and --no-{option} answer for both files)" * (layout.role in ROLES)
    return ValueError(
        f"{source}, {place} ({shown}) may be {meaning}: pass {layout.flag(option)} if so, "
        f"or {layout.flag(option, negated=True)} if it is data{both}"
    )
