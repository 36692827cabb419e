"""From the rows of a text file or a sheet to samples."""

import numpy as np

from orim.files.samples import Layout, Samples, counted, describe
from orim.files.tables.cells import Grid, Row, parse_number
from orim.files.tables.labels import (
    choose_names_column,
    detect_labels,
    holds_names,
    is_our_header,
    refuse_summary,
    text_columns,
)
from orim.files.tables.outline import find_table


def table_samples(grid: Grid, source: object, layout: Layout) -> Samples:
    """Find the table among the rows, set its labels aside and check every value."""
    table = find_table(grid, source)
    texts = text_columns(table)
    names_column = choose_names_column(table, texts)
    full, table = table, [row.without(texts) for row in table]
    header, index = detect_labels(table, source, layout)
    body = table[header:]
    if not body or len(table[0]) == index:
        raise ValueError(f"{source} holds no values besides its labels")
    values = np.array([row.values[index:] for row in body])
    if not np.isfinite(values).all():
        row, column = np.unravel_index(np.isfinite(values).argmin(), values.shape)
        raise _bad_cell(body[row], int(column) + index, source, layout)

    ours = is_our_header(table[0])
    top = tuple(table[0].cells[index:]) if header and not ours else None
    if layout.samples_in_columns:
        values = np.ascontiguousarray(values.T)
        names, labels = top, tuple(row.first for row in body) if index else None
        notes = ["samples in columns", "names in the header" * bool(names)]
        skipped = [0] * index + texts
    else:
        if names_column is None or (index and holds_names(body)):
            names_column = 0 if index else None
        names, labels, notes = None, top, ["header skipped" * header]
        if names_column is not None:
            names = tuple(row.cells[names_column] for row in full[header:])
            notes.append(f"names in column {full[0].columns[names_column]}")
            if layout.index is None and not ours:
                refuse_summary(names[-1], body[-1], source, layout)
        skipped = [column for column in [0] * index + texts if column != names_column]
    notes += [f"column {full[0].columns[column]} skipped" for column in skipped]
    blank = sum(not len(row) and body[0].line < row.line < body[-1].line for row in grid.rows)
    titles = sum(len(row) > 0 for row in grid.rows) - len(table)
    for count, noun in (titles, "title or comment line"), (blank, "blank row"):
        notes.append(f"{counted(count, noun)} skipped" if count else "")
    return Samples(values, names, describe(values.shape, *notes, *grid.notes), labels)


def _bad_cell(row: Row, column: int, source: object, layout: Layout) -> ValueError:
    cell = row.cells[column]
    if not cell:
        problem = "the cell is empty"
    elif column in row.words:
        problem = f"{cell[:40]!r} is not a number"
        if parse_number(cell, ",") is not None or parse_number(cell, ".") is not None:
            problem += f" with the decimal mark in use; see {layout.flag('decimal')}"
        elif column == 0:
            problem += f"; if this column holds sample names, pass {layout.flag('index')}"
    else:
        kind = "infinite" if np.isinf(row.values[column]) else "missing (NaN)"
        problem = f"the value {cell!r} is {kind}"
    return ValueError(f"{source}, row {row.line}, column {row.columns[column]}: {problem}")
