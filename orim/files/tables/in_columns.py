"""Tables whose rows are not the samples: spectra beside an axis, and long tables."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from orim.files.axes import axis_labels, axis_values, is_axis, runs_one_way
from orim.files.columns import column_items, label_key
from orim.files.layout import FileLayout
from orim.files.samples import SampleReader, listed
from orim.files.stacking import stack
from orim.files.tables import words
from orim.files.tables.rows import several_tables
from orim.files.tables.strays import refuse_summaries
from orim.files.tables.table import Table

FEWEST_POINTS = 4  # on the axis of a long table that raises a question


def axes_among(table: Table, columns: list[int]) -> list[int]:
    """The first column, and each later one that repeats its label or its values."""
    first, label = table.values[:, columns[0]], table.headings[columns[0]][-1:]
    return [
        j
        for j in columns
        if (any(label) and table.headings[j][-1:] == label)
        or np.array_equal(table.values[:, j], first, equal_nan=True)
    ]


def read_columns(
    table: Table, axis: int | None, columns: list[int], layout: FileLayout
) -> SampleReader:
    """Read each of these columns as a sample, whose labels are in the last axis before it."""
    axes = [] if axis is None else [axis]
    if axis is not None and axis not in table.text_columns:
        axes = axes_among(table, [axis, *columns])
    columns, item = _chosen(table, [j for j in columns if j not in axes], layout)
    if not columns:
        raise ValueError(f"{table.grid.source} has an axis, but no values beside it")
    if layout.in_folder and len(columns) > 1 and not layout.samples_in_columns:
        found = listed([table.labels[j] or str(j + 1) for j in columns], 8)
        raise ValueError(
            f"{table.grid.source} has {len(columns)} columns beside its axis ({found}); name one "
            f"with {layout.flag('columns')}, or pass {layout.flag('samples_in_columns')} if each "
            "is a sample"
        )
    names = _names(table, columns)
    is_one = len(columns) == 1 and axis is not None and not (names and layout.samples_in_columns)
    names = (Path(table.grid.source).stem,) if is_one else names
    parts = [
        _beside(table, start, [j for j in columns if (start or 0) <= j < end], is_one=is_one)
        for start, end in zip([axis, *axes[1:]], [*axes[1:], np.inf], strict=True)
    ]
    reader = stack([part for part in parts if part.shape[0]], table.grid.source)
    refuse_summaries(table, reader.load(0, len(columns)), names, layout, in_columns=True)
    reading = replace(
        reader.reading,
        samples_in_columns=not is_one,
        names="from the file" if is_one else f"in {table.reading.header}" if names else "",
        column=item,
    )
    return replace(
        reader, names=names, reading=reading, refusals=table.refusals(columns, by_column=False)
    )


def _chosen(table: Table, columns: list[int], layout: FileLayout) -> tuple[list[int], str]:
    """The one column of values that is named, by a label or by its place, and how it was named."""
    for item in column_items(layout.columns, table.labels):
        found = [j for j in columns if label_key(item) in map(label_key, table.headings[j])]
        found = found or [
            j for j in columns if item == str(j + 1) and not layout.samples_in_columns
        ]
        if len(found) == 1:
            return found, item
    return columns, ""


def _names(table: Table, columns: list[int]) -> tuple[str, ...] | None:
    """The samples' names in the header. A name may stand above its axis, and not its values."""
    rows = [
        [row[j] or row[j - 1] * (j - 1 not in columns) for j in columns]
        for row in table.head.values()
    ]
    rows = [
        row
        for row in rows
        if (all(row) and not all(map(words.is_unit, row))) or len(set(row) - {""}) == len(row) > 1
    ]
    return tuple(max(rows, key=lambda row: len(set(row)))) if rows else None


def _beside(table: Table, axis: int | None, columns: list[int], *, is_one: bool) -> SampleReader:
    """The samples that share one axis. Among spectra side by side, an axis may end early."""
    labels, count, reading = None, len(table.rows), table.reading
    if axis is not None and axis in table.text_columns:
        labels = table.text(axis)
    elif axis is not None:
        count = int(np.flatnonzero(table.kinds[:, [axis, *columns]].any(axis=1))[-1]) + 1
        points = table.values[:count, axis]
        if not np.isfinite(points).all():
            raise ValueError(table.fault(int(np.isfinite(points).argmin()), axis, "infinite"))
        labels, reading = (
            axis_labels(points),
            replace(reading, axis=f"{points[0]:g} to {points[-1]:g}"),
        )
    preamble = "\n".join(table.grid.lines[: table.rows[0]][:200])
    stated = re.findall(r"^\W*y\W?units\W+(\S.*?)\W*$", preamble, re.IGNORECASE | re.MULTILINE)
    stated += filter(words.is_unit, table.headings[columns[0]] if is_one else ())
    return SampleReader.of(
        np.ascontiguousarray(table.values[:count, columns].T),
        table.grid.source,
        reading=reading,
        labels=labels,
        units=tuple(stated[-1:] * count) or None,
        fault=lambda sample, position, kind: table.fault(position, columns[sample], kind),
    )


def refuse_restart(table: Table, axis: int, layout: FileLayout) -> None:
    """Refuse an axis that runs one way but for a few steps, as those of several scans do."""
    points = table.values[:, axis]
    if not np.isfinite(points).all():
        raise ValueError(table.fault(int(np.isfinite(points).argmin()), axis, "infinite"))
    if not runs_one_way(points):
        steps = np.sign(np.diff(points))
        row = table.rows[(steps != np.sign(steps.sum())).argmax() + 1] + 1
        error = several_tables(table.grid, f"its axis turns back in row {row}", layout)
        raise ValueError(f"{error}, or pass {layout.flag('index', False)} if the column is data")


def long_keys(table: Table, columns: list[int]) -> list[int]:
    """The columns that name a long table's samples. The last two hold the axis and the value."""
    keys = columns[:-2]
    return keys[1:] if len(keys) > 1 and len(set(table.text(keys[0]))) == len(table.rows) else keys


def long_count(table: Table, columns: list[int]) -> int:
    """The number of samples if the table has a row for each of their values, and otherwise 0."""
    if not 3 <= len(columns) <= 5 or table.text_columns & set(columns[-2:]):
        return 0
    points, counts = np.unique(table.values[:, columns[-2]], return_counts=True)
    is_grid = (
        len(points) >= FEWEST_POINTS
        and counts.max() > 1
        and 2 * np.mean(counts == counts.max()) > 1
    )
    if not is_grid or len(keys := long_keys(table, columns)) > 2:
        return 0
    names = list(zip(*map(table.text, keys), strict=True))
    is_once = len(set(zip(names, table.values[:, columns[-2]], strict=True))) == len(names)
    return int(counts.max()) if is_once and len(set(names)) == counts.max() else 0


def read_long(table: Table, columns: list[int]) -> SampleReader:
    """Read a table whose rows each give a sample's name, a point on the axis, and a value."""
    import pandas as pd

    source = table.grid.source
    if len(columns) < 3:
        raise ValueError(f"{source} needs three columns to be a long table: sample, axis and value")
    samples, names = pd.factorize(
        pd.Series(map(", ".join, zip(*map(table.text, long_keys(table, columns)), strict=True)))
    )
    places, labels = pd.factorize(pd.Series(table.text(columns[-2])))
    rows = (
        np.full((len(names), len(labels)), -1)
        if len(names) * len(labels) <= 10 * len(places)
        else None
    )
    if rows is None or pd.Index(samples * len(labels) + places).has_duplicates:
        raise ValueError(f"{source} is no long table: it needs one row for each sample and point")
    rows[samples, places] = np.arange(len(places))
    if (
        is_axis(axis := axis_values(list(labels)))
        and not runs_one_way(axis)
        and np.isfinite(axis).all()
    ):
        rows, labels = rows[:, np.argsort(axis)], labels[np.argsort(axis)]

    def fault(sample: int, position: int, kind: str) -> str:
        if rows[sample, position] < 0:
            return f"{source} has no value for {names[sample]!r} at {labels[position]}"
        return table.fault(rows[sample, position], columns[-1], kind)

    return SampleReader.of(
        np.where(rows < 0, np.nan, table.values[rows, columns[-1]]),
        source,
        reading=replace(table.reading, notes=(*table.reading.notes, "a long table")),
        names=tuple(names),
        labels=tuple(labels),
        fault=fault,
        refusals=table.refusals(columns[-1:], by_column=False),
    )
