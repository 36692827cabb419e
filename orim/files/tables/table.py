"""From a table of cells to samples, with its names, remarks and summaries set aside."""

import re
from dataclasses import replace

import numpy as np

from orim.files.axes import runs_one_way
from orim.files.layout import FileLayout, Reading
from orim.files.samples import SampleReader, numbered
from orim.files.tables.cells import UNSAVED, is_number
from orim.files.tables.grid import EMPTY, WORD, Table
from orim.files.tables.labels import (
    counts_or_labels,
    detect_labels,
    holds_names,
    is_axis_label,
    is_names_label,
    is_our_header,
)

_DATE = re.compile(r"(\d{1,4}([-/.])\w{1,3}\2\d{2,4}|\d\d?:\d\d)(\b|T).*")
_ALMOST_NUMBER = re.compile(r"\W*\d|.*\d[.,]\d")  # as 12% or <0.5: an error, and no remark
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|std|st(d|andard)?\W*dev\w*|"
    r"summe|mittelwert|moyenne|promedio)\W*(\(.*)?",
    re.IGNORECASE,
)
# These also name people and places, so the numbers must bear them out.
_MAYBE_SUMMARY = re.compile(r"|s\.?d\.?|min\w*|max\w*|(mean|av|tot|med).*|mw|ø|σ", re.IGNORECASE)
_STATISTICS = (np.mean, np.sum, np.std, np.median, np.min, np.max)


def table_samples(
    full: Table, reading: Reading, source: object, layout: FileLayout
) -> SampleReader:
    """The samples in a table, and `reading` with its header, names and columns filled in."""
    texts = _text_columns(full, layout)
    table = full.without(list(texts))
    header, index = map(int, detect_labels(table, source, layout))
    body, turned = table[header:], layout.samples_in_columns
    if not len(body) or table.width == index:
        raise ValueError(f"{source} holds no values besides its labels")
    values = np.ascontiguousarray(body.values[:, index:].T if turned else body.values[:, index:])

    def fault(sample: int, position: int, _: str) -> str:
        row, column = (position, sample) if turned else (sample, position)
        return bad_cell(body, row, column + index, source, layout)

    ours = is_our_header(table.cells(0))
    top = tuple(table.cells(0)[index:]) if header and not ours else None
    texts = (full.texts([0]) if index else {}) | texts
    if turned:
        used, places = [0] * index, body.grid.lines[body.rows].tolist()
        names, labels = top, texts[0][header:] if index else None
        axis = f"{labels[0]} to {labels[-1]}" if labels and is_number(labels[0]) else ""
        reading = replace(reading, names="in the header" if names else "", axis=axis)
    else:
        used = _names_columns(full, texts, header)
        places = [table.place(i) for i in range(index, table.width)]
        names = tuple(map(", ".join, zip(*(texts[i][header:] for i in used), strict=True))) or None
        labels = top
        if used:
            reading = replace(reading, names=f"in {numbered('column', [*map(full.place, used)])}")
    if names and not ours and (layout.header if turned else layout.index) is None:
        _refuse_summary(names, values, body, source, layout)
    reading = replace(
        reading, samples_in_columns=turned, header=f"row {table.line(0)}" if header else ""
    )
    reader = SampleReader.of(
        values, source, reading=reading, names=names, labels=labels, fault=fault, places=places
    )
    skipped = [full.place(i) for i in texts if i not in used]
    parts = [skipped] if len(skipped) > 3 else [[place] for place in skipped]
    reader = reader.noting(left_out=[f"{numbered('column', part)} skipped" for part in parts])
    over_axis = index and header and not turned and is_axis_label(texts[0][0])
    if over_axis and runs_one_way(body.values[:, 0]):
        doubt = f"{source}: each {texts[0][0]!r} is taken for a sample; if the samples are the "
        doubt += f"columns, pass {layout.flag('samples_in_columns')}"
        return reader.noting(doubts=[doubt])
    return reader


def _text_columns(table: Table, layout: FileLayout) -> dict[int, tuple[str, ...]]:
    """The columns after the first that hold no data: remarks, dates, nothing, or one more index."""
    body = table[1:] if len(table) > 1 else table
    filled = (body.kinds >= WORD).any(axis=0) if body.grid.words.any() else False
    spacer = (table.kinds == EMPTY).all(axis=0) & (len(table) > 2)
    candidates = [i for i in np.flatnonzero(filled | spacer).tolist() if i]
    texts = table.texts([i for i in candidates if not np.isfinite(table.values[:, i]).any()])
    texts = {
        i: cells
        for i, cells in texts.items()
        if not any(_ALMOST_NUMBER.match(x) and not _DATE.match(x) for x in cells[-len(body) :])
    }
    texts |= table.texts([] if layout.index is False else _index_levels(table, body, layout))
    return dict(sorted(texts.items()))


def _index_levels(table: Table, body: Table, layout: FileLayout) -> list[int]:
    """The columns that go on with an index: a map's y after its x, or pandas' further levels."""
    top, levels = table.cells(0), []
    whole = (body.values[:1000] == body.values[:1000].round()) | (body.kinds[:1000] >= WORD)
    for i in range(1, min(4, table.width - 1)):
        if not any(top[: i + 1]):
            labelled = (table.kinds[0] >= WORD).any() or counts_or_labels(
                table.values[:1000, i + 1 :]
            )
            is_level = whole[:, i].all() or (len(table) > 1 and (layout.header or labelled))
        elif top[i] == "index" or top[i].startswith("Unnamed: 0"):
            is_level = whole[:, i].all() and len(set(body.values[:, i].tolist())) > len(body) / 2
        else:  # pandas counts its levels from 0, and they are unlike the values after them
            is_level = "level_0" in top and re.fullmatch(r"level_\d", top[i]) and whole[:, i].all()
            is_level = is_level and not whole[:, i + 1 :].all()
        if is_level:
            levels.append(i)
    return levels


def _names_columns(table: Table, texts: dict[int, tuple[str, ...]], header: int) -> list[int]:
    """The column that names the samples, if any, or those that do so together."""
    distinct = {i for i, cells in texts.items() if len(set(cells[header:])) == len(table) - header}
    usable = [i for i, cells in texts.items() if all(cells[1:]) and not _DATE.match(cells[-1])]
    headed = [i for i in usable if i and (is_names_label(texts[i][0]) or not texts[i][0])]
    if 0 in texts and holds_names(table.grid, table.rows[header:]):
        # A date or a variety may stand before the names.
        is_name = (0 in distinct and 0 in usable) or is_names_label(texts[0][0])
        return [0] if is_name else [i for i in headed if texts[i][0]][:1] or [0]
    column = next(iter(headed + [i for i in usable if i and i in distinct]), None)
    if column is None:
        return [0] if 0 in texts else []
    coordinates = [i for i in texts if not any(table.cells(0, range(i + 1)))] if 0 in texts else []
    if column in coordinates and column not in distinct and table.kinds[-1, column] < WORD:
        return coordinates
    return [column]


def _refuse_summary(
    names: tuple[str, ...], values: np.ndarray, body: Table, source: object, layout: FileLayout
) -> None:
    """Stop at totals or averages, which would pass for samples."""
    for i, name in enumerate(names):
        near_end = 2 < i >= len(names) - 8
        if _SUMMARY.fullmatch(name) or (
            near_end and _MAYBE_SUMMARY.fullmatch(name) and _summarises(values[i], values[:i])
        ):
            turned = layout.samples_in_columns
            place = "the column" if turned else f"row {body.line(i)}"
            raise ValueError(
                f"{source}, {place} ({name!r}) may be a summary: delete it if so, "
                f"or pass {layout.flag('header' if turned else 'index')} if it is a sample"
            )


def _summarises(sample: np.ndarray, earlier: np.ndarray) -> bool:
    """Whether a sample is a statistic of the earlier ones, up to rounding."""
    statistics = [each(earlier, axis=0) for each in _STATISTICS] + [earlier.std(axis=0, ddof=1)]
    return any(np.isclose(sample, each, rtol=0.02).mean() > 0.7 for each in statistics)


def bad_cell(table: Table, row: int, column: int, source: object, layout: FileLayout) -> str:
    """What is wrong with a cell that holds no finite number, and where it is."""
    cell = table.cells(row)[column]
    if not cell:
        problem = "the cell is empty"
    elif cell == UNSAVED:
        problem = "the formula has no saved result; open the workbook in a spreadsheet and save it"
    elif table.kinds[row, column] >= WORD:
        problem = f"{cell[:40]!r} is not a number"
        if is_number(cell):
            problem += f" with the decimal mark in use; see {layout.flag('decimal')}"
        elif (
            column == 0
            and table.width > 1
            and not (table.values[:, 0] > table.values[:, 0] // 1).any()
        ):
            problem += f"; if this column holds sample names, pass {layout.flag('index')}"
    else:
        kind = "infinite" if np.isinf(table.values[row, column]) else "missing (NaN)"
        problem = f"the value {cell!r} is {kind}"
    return f"{source}, row {table.line(row)}, column {table.place(column)}: {problem}"
