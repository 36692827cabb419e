"""Long tables, with a row for each value: its sample, its point on the axis, and the value."""

import math
from dataclasses import replace

import numpy as np

from orim.files.axes import axis_labels
from orim.files.layout import FileLayout, Question, Reading
from orim.files.samples import SampleReader
from orim.files.tables.grid import WORD, Table
from orim.files.tables.labels import is_axis_label
from orim.files.tables.table import bad_cell

_FEWEST_POINTS = 8  # With fewer points on its axis, a table is more likely a factorial experiment.


def long_samples(
    table: Table, reading: Reading, source: object, layout: FileLayout
) -> SampleReader | None:
    """Return the samples of a long table, or None for an ordinary table.

    If the table could be either and there is no model to decide, a question is raised.
    """
    long = layout.long
    if long is None and layout.model_shape is not None:
        # The table can be long only if the model takes more values than one row has.
        if math.prod(layout.model_shape) <= table.width:
            return None
    elif long is None:
        settled = layout.index is False or any(x.columns is not None for x in layout.sides)
        long = False if settled or layout.role not in (None, "observations") else None
    if long is False:
        return None
    has_header = layout.header
    if has_header is None:
        has_header = table.kinds[0].max() >= WORD and not np.isfinite(table.values[0, 1:]).any()
    header, body = table.cells(0) if has_header else [], table[int(has_header) :]
    first = 1 if header and not header[0] else 0  # after pandas' index
    found = _arrange(header, body, first, bool(long)) if 3 <= table.width - first <= 4 else None
    if found is None:
        if long:
            raise ValueError(
                f"{source} is no long table: that has one or two columns that name the sample, "
                "one for the axis and a last for the value, and each combination once"
            )
        return None
    column, names, axis, rows = found
    if not long and layout.model_shape is None:
        raise Question(
            f"{source} may be a long table of {len(names):,} samples, with an axis of "
            f"{len(axis):,} points in column {body.place(column)}",
            {"if so": {"long": True}, "if each row is a sample": {"long": False}},
            layout,
        )

    def fault(sample: int, position: int, _: str) -> str:
        if rows[sample, position] >= 0:
            return bad_cell(body, rows[sample, position], body.width - 1, source, layout)
        return f"{source} has no value for {names[sample]!r} at {axis[position]:g}"

    values, labels = np.where(rows >= 0, body.values[rows, -1], np.nan), axis_labels(axis)
    span = f"{labels[0]} to {labels[-1]} in column {body.place(column)} of a long table"
    reading = replace(reading, header=f"row {table.line(0)}" if header else "", axis=span)
    return SampleReader.of(values, source, reading=reading, names=names, labels=labels, fault=fault)


def _arrange(
    header: list[str], body: Table, first: int, certain: bool
) -> tuple[int, tuple[str, ...], np.ndarray, np.ndarray] | None:
    """Try to arrange the rows as a grid of samples and points, or return None if they form none.

    The result holds the axis's column, the samples' names, the axis, and the row of each sample at
    each point, which is -1 if there is none. `certain` says that the user passed --long, so that
    fewer points and more gaps are accepted.
    """
    columns = range(first, body.width - 1)
    headed = [i for i in columns if header and is_axis_label(header[i])]
    fewest = 2 if certain else 3 if headed else _FEWEST_POINTS
    most = len(body) if certain else len(body) / 1.8
    for column in headed or reversed(columns):
        axis = np.unique(body.values[:, column])
        if not (np.isfinite(axis).all() and fewest <= len(axis) <= most):
            continue
        keys = zip(*body.texts([i for i in columns if i != column]).values(), strict=True)
        names: dict[str, int] = {}
        samples = [names.setdefault(", ".join(key), len(names)) for key in keys]
        if len(body) >= (0.5 if certain else 0.9) * len(names) * len(axis):
            rows = np.full((len(names), len(axis)), -1)
            rows[samples, axis.searchsorted(body.values[:, column])] = np.arange(len(body))
            if np.count_nonzero(rows >= 0) == len(body):  # No combination occurs twice.
                return column, tuple(names), axis, rows
    return None
