"""From the rows of a text file or a sheet to samples."""

import numpy as np

from orim.files.samples import Layout, SampleReader, counted
from orim.files.tables.cells import UNSAVED, Grid, Row, parse_number, unguard
from orim.files.tables.labels import (
    choose_names_column,
    detect_labels,
    holds_names,
    is_our_header,
    refuse_summary,
    text_columns,
)


def table_samples(full: list[Row], grid: Grid, source: object, layout: Layout) -> SampleReader:
    """The samples in the table `full`, which was found in `grid`, with its labels set aside."""
    texts = text_columns(full, layout.header)
    table = [row.without(texts) for row in full]
    header, index = detect_labels(table, source, layout)
    body = table[header:]
    if not body or len(table[0]) == index:
        raise ValueError(f"{source} holds no values besides its labels")
    values = np.array([row.values[index:] for row in body])

    def fault(sample: int, position: int, _: str) -> str:
        row, column = (position, sample) if layout.samples_in_columns else (sample, position)
        return bad_cell(body[row], column + index, source, layout)

    ours = is_our_header(table[0])
    top = tuple(map(unguard, table[0].cells[index:])) if header and not ours else None
    if layout.samples_in_columns:
        values = np.ascontiguousarray(values.T)
        names, labels = top, tuple(row.first for row in body) if index else None
        notes = ["samples in columns", "names in the header" * bool(names)]
        used, places = [], [row.line for row in body]
    else:
        used = _names_columns(full, texts, header, index)
        names, labels, notes = None, top, ["header skipped" * header]
        places = list(body[0].columns[index:])
        if used:
            names = tuple(", ".join(row.cells[i] for i in used) for row in full[header:])
            numbers = " and ".join(str(full[0].columns[i]) for i in used)
            notes.append(f"names in column{'s' if len(used) > 1 else ''} {numbers}")
            if layout.index is None and not ours:
                refuse_summary(names[-1], body[-1], source, layout)
    skipped = [column for column in [0] * index + texts if column not in used]
    notes += [f"column {full[0].columns[column]} skipped" for column in skipped]
    blank = sum(not len(row) and body[0].line < row.line < body[-1].line for row in grid.rows)
    titles = sum(len(row) > 0 for row in grid.rows) - len(table)
    for count, noun in (titles, "title or comment line"), (blank, "blank row"):
        notes.append(f"{counted(count, noun)} skipped" if count else "")
    return SampleReader.of(
        values, source, names=names, notes=notes, labels=labels, fault=fault, places=places
    )


def _names_columns(table: list[Row], texts: list[int], header: bool, index: bool) -> list[int]:
    """The column that names the samples, if any, or those that do so together."""
    column, body = choose_names_column(table, texts), table[header:]
    if column is None or (index and holds_names(body)):
        return [0] if index else []
    coordinates = [0, *(i for i in texts if not any(table[0].cells[: i + 1]))]
    repeats = len({row.cells[column] for row in body}) < len(body)
    if index and repeats and column in coordinates and column not in body[0].words:
        return coordinates
    return [column]


def bad_cell(row: Row, column: int, source: object, layout: Layout) -> str:
    """What is wrong with a cell that holds no finite number, and where it is."""
    cell = row.cells[column]
    if not cell:
        problem = "the cell is empty"
    elif cell == UNSAVED:
        problem = "the formula has no saved result; open the workbook in a spreadsheet and save it"
    elif column in row.words:
        problem = f"{cell[:40]!r} is not a number"
        if parse_number(cell, ",") is not None or parse_number(cell, ".") is not None:
            problem += f" with the decimal mark in use; see {layout.flag('decimal')}"
        elif column == 0:
            problem += f"; if this column holds sample names, pass {layout.flag('index')}"
    else:
        kind = "infinite" if np.isinf(row.values[column]) else "missing (NaN)"
        problem = f"the value {cell!r} is {kind}"
    return f"{source}, row {row.line}, column {row.columns[column]}: {problem}"
