"""From a table of cells to samples, with its labels and remarks set aside."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from orim.files.columns import full_labels
from orim.files.gaps import without_codes
from orim.files.layout import FileLayout, Reading
from orim.files.samples import Headings, SampleReader, numbered
from orim.files.tables.asides import index_levels, names_columns, remarks, side_notes
from orim.files.tables.cells import UNSAVED, is_number
from orim.files.tables.doubts import doubts_about
from orim.files.tables.grid import EMPTY, WORD, Table
from orim.files.tables.labels import detect_labels, is_our_header, named_columns
from orim.files.times import find_times


def table_samples(
    full: Table, reading: Reading, source: object, layout: FileLayout
) -> SampleReader:
    """Return a reader of the samples in a table.

    Its record is `reading`, completed with the header, the names and the skipped columns.
    """
    asked = named_columns(full, layout)  # Named columns are data, whatever they look like.
    beside = set(side_notes(full)) - asked
    texts = full.texts(sorted({*beside, *index_levels(full, layout), *remarks(full)} - asked))
    table = full.without(list(texts))
    header, index = map(int, detect_labels(table, source, layout))
    # Replace the codes now, or a row of large codes would be suspected of being a header.
    if layout.missing:
        table = replace(table, values=table.values.copy())
        table.values[header:, index:] = without_codes(table.values[header:, index:], layout)
    body, transposed = table[header:], layout.samples_in_columns
    if not len(body) or table.width == index:
        raise ValueError(f"{source} holds no values besides its labels")
    if index:
        texts = full.texts([0]) | texts

    def fault(sample: int, position: int, _: str) -> str:
        row, column = (position, sample) if transposed else (sample, position)
        return bad_cell(body, row, column + index, source, layout)

    ours = is_our_header(table.cells(0))
    top = tuple(table.cells(0)[index:]) if header and not ours else None
    fields: dict[str, Any] = {}
    if (text_cells := _text_with_digits(body, index)).any():
        fields["text_cells"] = text_cells.T if transposed else text_cells
    if transposed:
        values, places = body.values[:, index:].T, body.grid.lines[body.rows].tolist()
        used, names, labels = [0] * index, top, _tidy(texts[0][header:]) if index else None
        axis = f"{labels[0]} to {labels[-1]}" if labels and is_number(labels[0]) else ""
        reading = replace(reading, samples_in_columns=True, axis=axis)
        named = "in the header"
    else:
        values, places = body.values[:, index:], list(map(table.place, range(index, table.width)))
        used, labels = names_columns(full, texts, header), top and _tidy(top)
        if labels and table.heads:
            fields["headings"] = table.headings()[index:]
            labels = _distinct_labels(labels, fields["headings"])
        fields |= {"lines": body.grid.lines[body.rows], "last_place": full.place(-1)}
        fields["empty_lines"] = body.empty_lines()
        fields["times"] = partial(find_times, full, header)
        names = tuple(map(", ".join, zip(*(texts[i][header:] for i in used), strict=True))) or None
        named = f"in {numbered('column', list(map(full.place, used)))}" if used else ""
    header_row = f"row {table.line(0)}" if header else ""
    reading = replace(reading, header=header_row, names=named if names else "")
    fields |= {"reading": reading, "names": names, "labels": labels, "places": places}
    reader = SampleReader.of(np.ascontiguousarray(values), source, fault=fault, **fields)

    skipped = [full.place(i) for i in texts if i not in used]
    parts = [skipped] if len(skipped) > 3 else [[place] for place in skipped]
    left_out = [f"{numbered('column', part)} skipped" for part in parts]
    doubts = [] if ours else doubts_about(reader, table, bool(index), layout)
    if lost := [full.place(i) for i in sorted(beside) if any(map(is_number, texts[i]))]:
        doubts.append(
            f"{source}, {numbered('column', lost)}: numbers beside the table are left out"
        )
    return reader.noting(left_out=left_out, doubts=doubts)


def _text_with_digits(body: Table, index: int) -> np.ndarray:
    """Return whether each cell after the index holds text with a digit in it, such as <0.5."""
    marks = body.kinds[:, index:] >= WORD
    for row in np.flatnonzero(marks.any(axis=1)).tolist():
        cells = body.cells(row)[index:]
        for column in np.flatnonzero(marks[row]).tolist():
            marks[row, column] = any(map(str.isdigit, cells[column]))
    return marks


def _tidy(labels: tuple[str, ...]) -> tuple[str, ...]:
    """Replace each run of white space in the labels, such as a line break, by a single space."""
    return tuple(" ".join(label.split()) for label in labels)


def _distinct_labels(labels: tuple[str, ...], headings: Headings) -> tuple[str, ...]:
    """Choose one label for each column of a header that has several rows.

    The given `labels` are kept if they tell all the columns apart. Otherwise the row with the most
    distinct cells is used, or the lowest of several such rows. If a column's cell in that row is
    empty or repeated, the column's other header cells are joined to it.
    """
    if len(set(labels) - {""}) == len(labels):
        return labels
    best = max(reversed([*zip(*headings, strict=True)]), key=lambda row: len(set(row) - {""}))
    counts, distinct = Counter(best), []
    for label, cells, full in zip(best, headings, full_labels(headings), strict=True):
        other = full if label else " ".join(filter(None, cells))
        distinct.append(label if label and counts[label] == 1 else other)
    return tuple(distinct)


def bad_cell(table: Table, row: int, column: int, source: object, layout: FileLayout) -> str:
    """Return the message for a cell that holds no finite number, with its place in the file."""
    cell, first = table.cells(row)[column], table.values[:, 0]
    if table.rows[row] == table.corner and not column:
        problem = "the row is a cell short; delete it if it is no part of the table"
    elif not cell:
        problem = "the cell is empty"
        if len(table) > 1 and (table.kinds[:, column] == EMPTY).all():
            problem += ", as is all of its column; delete that, or name the columns to read"
    elif cell == UNSAVED:
        problem = "the formula has no saved result; open the workbook in a spreadsheet and save it"
    elif table.kinds[row, column] >= WORD:
        problem = f"{cell[:40]!r} is not a number"
        if is_number(cell):
            problem += f" with the decimal mark in use; see {layout.flag('decimal')}"
        elif column == 0 and table.width > 1 and not (first > np.floor(first)).any():
            problem += f"; if this column holds sample names, pass {layout.flag('index')}"
        elif table.width > 1 and 2 * np.isfinite(table.values[:, column]).sum() < len(table):
            problem += f"; if this column is no data, name the others with {layout.flag('columns')}"
    else:
        missing = "missing" if layout.missing else "missing (NaN)"
        kind = "infinite" if np.isinf(table.values[row, column]) else missing
        problem = f"the value {cell!r} is {kind}"
    return f"{source}, row {table.line(row)}, column {table.place(column)}: {problem}"
