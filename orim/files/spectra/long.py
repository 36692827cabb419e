"""Long tables, with a row for each value: its sample, its point on the axis, and the value."""

import math

import numpy as np

from orim.files.axes import axis_labels
from orim.files.samples import Layout, SampleReader
from orim.files.tables.cells import Row
from orim.files.tables.labels import is_axis_label
from orim.files.tables.table import bad_cell

_FEWEST_POINTS = 8  # with fewer, a grid is more likely the design of an experiment


def long_samples(table: list[Row], source: object, layout: Layout) -> SampleReader | None:
    """The samples of a long table, or None for an ordinary one. In doubt the user is asked."""
    width, long = len(table[0]), layout.long
    if long is None and layout.model_shape is not None:
        # A model that takes more values than a row has settles the matter.
        if math.prod(layout.model_shape) <= width:
            return None
    elif long is None:
        settled = layout.index is False or layout.columns is not None
        long = False if settled or layout.role not in (None, "observations") else None
    if long is False:
        return None
    has_header = layout.header
    if has_header is None:
        has_header = bool(table[0].words) and not table[0].has_numbers
    header, body = table[0].cells if has_header else [], table[has_header:]
    first = 1 if header and not header[0] else 0  # after pandas' index
    found = _find_grid(header, body, first, bool(long)) if 3 <= width - first <= 4 else None
    if found is None:
        if long:
            raise ValueError(
                f"{source} is no long table: that has one or two columns that name the sample, "
                "one for the axis and a last for the value, and each combination once"
            )
        return None
    column, rows = found
    names, axis = tuple(rows), np.unique([row.values[column] for row in body])
    if not long and layout.model_shape is None:
        raise ValueError(
            f"{source} may be a long table of {len(names):,} samples, with an axis of "
            f"{len(axis):,} points in column {body[0].columns[column]}: pass {layout.flag('long')} "
            f"if so, or {layout.flag('long', negated=True)} if each row is a sample"
        )
    grid = [[own.get(point) for point in axis] for own in rows.values()]
    values = np.array([[row.values[-1] if row else np.nan for row in own] for own in grid])

    def fault(sample: int, position: int, _: str) -> str:
        if row := grid[sample][position]:
            return bad_cell(row, width - 1, source, layout)
        return f"{source} has no value for {names[sample]!r} at {axis[position]:g}"

    notes = [f"a long table with its axis in column {body[0].columns[column]}"]
    return SampleReader.of(
        values, source, names=names, notes=notes, labels=axis_labels(axis), fault=fault
    )


def _find_grid(
    header: list[str], body: list[Row], first: int, certain: bool
) -> tuple[int, dict[str, dict[float, Row]]] | None:
    """The axis's column, and each sample's row for each point on it."""
    columns = range(first, len(body[0]) - 1) if body else range(0)
    headed = [i for i in columns if header and is_axis_label(header[i])]
    for column in headed or reversed(columns):
        points = np.unique([row.values[column] for row in body])
        fewest = 2 if certain else 3 if headed else _FEWEST_POINTS
        most = len(body) if certain else len(body) / 1.8
        if not (np.isfinite(points).all() and fewest <= len(points) <= most):
            continue
        rows: dict[str, dict[float, Row]] = {}
        for row in body:
            name = ", ".join(row.cells[i] for i in columns if i != column)
            rows.setdefault(name, {})[row.values[column]] = row
        once = sum(map(len, rows.values())) == len(body)
        if once and len(body) >= (0.5 if certain else 0.9) * len(rows) * len(points):
            return column, rows
    return None
