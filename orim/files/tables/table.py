"""From a table of cells to samples, with its names, remarks and summaries set aside."""

import re
from dataclasses import replace

import numpy as np

from orim.files.axes import runs_one_way
from orim.files.layout import FileLayout, Reading
from orim.files.samples import SampleReader, numbered
from orim.files.tables.cells import UNSAVED, is_number
from orim.files.tables.doubts import doubts_about
from orim.files.tables.grid import EMPTY, WORD, Table
from orim.files.tables.labels import (
    counts_or_labels,
    detect_labels,
    holds_names,
    is_names_label,
    is_our_header,
)

_DATE = re.compile(r"(\d{1,4}([-/.])\w{1,3}\2\d{2,4}|\d\d?:\d\d)(\b|T).*")
_PANDAS_INDEX = re.compile(r"Unnamed: 0(\.\d)?|index|level_\d")
_ALMOST_NUMBER = re.compile(r"\W*\d|.*\d[.,]\d")  # as 12% or <0.5: an error, and no remark


def table_samples(
    full: Table, reading: Reading, source: object, layout: FileLayout
) -> SampleReader:
    """The samples in a table, and `reading` with its header, names and columns filled in."""
    asides = _asides(full)
    levels = [] if layout.index is False else _index_levels(full, layout)
    texts = full.texts(sorted({*asides, *levels, *_remarks(full)}))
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
    reading = replace(
        reading, samples_in_columns=turned, header=f"row {table.line(0)}" if header else ""
    )
    reader = SampleReader.of(
        values, source, reading=reading, names=names, labels=labels, fault=fault, places=places
    )
    skipped = [i for i in texts if i not in used]
    places = [full.place(i) for i in skipped]
    parts = [places] if len(places) > 3 else [[place] for place in places]
    doubts = [] if ours else doubts_about(reader, body, layout)
    if beside := [full.place(i) for i in skipped if i in asides and any(map(is_number, texts[i]))]:
        doubts.append(
            f"{source}, {numbered('column', beside)}: numbers beside the table are left out"
        )
    return reader.noting(
        left_out=[f"{numbered('column', x)} skipped" for x in parts], doubts=doubts
    )


def _asides(table: Table) -> list[int]:
    """The columns that are mostly empty, and have no header or stand beyond an empty column."""
    if len(table) < 3 or table.kinds.min() > EMPTY:
        return []
    filled = table.kinds != EMPTY
    beyond = np.logical_or.accumulate(~filled.any(axis=0))
    unheaded = ~filled[0] & (table.kinds[0].max() >= WORD)
    sparse = filled[1:].mean(axis=0) < 0.5
    return [i for i in np.flatnonzero(sparse & (beyond | unheaded)).tolist() if i]


def _remarks(table: Table) -> list[int]:
    """The columns after the first that have words or dates, and no number."""
    body = table[1:] if len(table) > 1 else table
    worded = np.flatnonzero((body.kinds >= WORD).any(axis=0)).tolist()
    candidates = [i for i in worded if i and not np.isfinite(table.values[:, i]).any()]
    remarks = []
    for i, cells in body[:1000].texts(candidates).items():
        almost = [bool(_ALMOST_NUMBER.match(x)) and not _DATE.match(x) for x in cells if x]
        if 2 * sum(almost) < max(len(almost), 1):
            remarks.append(i)
    return remarks


def _index_levels(table: Table, layout: FileLayout) -> list[int]:
    """The columns that go on with an index: a map's y after its x, or pandas' further levels."""
    body = table[1:] if len(table) > 1 else table
    top, values, levels = table.cells(0), body.values[:1000], []
    whole = ((values == values.round()) | (body.kinds[:1000] >= WORD)).all(axis=0)
    for i in range(1, min(4, table.width - 1)):
        if not any(top[: i + 1]):
            labelled = table.kinds[0].max() >= WORD or counts_or_labels(
                table.values[:1000, i + 1 :]
            )
            if whole[i] or (len(table) > 1 and (layout.header or labelled)):
                levels.append(i)
        elif i == 1 and table.grid.reading.delimiter == " " and body.kinds[0, 0] >= WORD:
            # Split at spaces, the names Oat 1 and Oat 2 fall apart.
            repeats = len(body) > 1 and body.cells(0)[0] == body.cells(1)[0]
            if repeats and whole[1] and runs_one_way(values[:, 1]):
                levels.append(1)
        elif _PANDAS_INDEX.fullmatch(top[i]) and (top[i] != "level_1" or "level_0" in top):
            # The name is not enough: it must follow an index, and be unlike the values after it.
            follows = levels[-1:] == [i - 1] or (i == 1 and _is_index_label(top[0]))
            if follows and whole[i] and (runs_one_way(values[:, i]) or not whole[i + 1 :].all()):
                levels.append(i)
    return levels


def _is_index_label(cell: str) -> bool:
    return not cell or is_names_label(cell) or bool(_PANDAS_INDEX.fullmatch(cell))


def _names_columns(table: Table, texts: dict[int, tuple[str, ...]], header: int) -> list[int]:
    """The column that names the samples, if any, or those that do so together."""
    distinct = {i for i, cells in texts.items() if len(set(cells[header:])) == len(table) - header}
    usable = [i for i, cells in texts.items() if all(cells[1:]) and not _DATE.match(cells[-1])]
    headed = [i for i in usable if i and (is_names_label(texts[i][0]) or not texts[i][0])]
    if 0 in texts and holds_names(table.grid, table.rows[header:]):
        # A date or a variety may stand before the names.
        if 1 in distinct and 0 not in distinct and table.kinds[-1, 1] < WORD:
            return [0, 1]
        is_name = (0 in distinct and 0 in usable) or is_names_label(texts[0][0])
        return [0] if is_name else [i for i in headed if texts[i][0]][:1] or [0]
    column = next(iter(headed + [i for i in usable if i and i in distinct]), None)
    if column is None:
        return [0] if 0 in texts else []
    coordinates = [i for i in texts if not any(table.cells(0, range(i + 1)))] if 0 in texts else []
    if column in coordinates and column not in distinct and table.kinds[-1, column] < WORD:
        return coordinates
    return [column]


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
