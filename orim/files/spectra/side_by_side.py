"""Spectra side by side, with the axis repeated among their columns."""

from itertools import takewhile

import numpy as np

from orim.files.samples import Layout
from orim.files.spectra.spectrum import Spectrum
from orim.files.tables.cells import Row
from orim.files.tables.labels import is_axis_label, runs_one_way


def side_by_side(rows: list[Row], source: object, layout: Layout) -> list[Spectrum]:
    """The spectra, if several columns are axes; otherwise none."""
    start = next((i for i, row in enumerate(rows) if len(row) > 3 and _is_full(row)), None)
    if start is None or layout.index is False:
        return []
    width, above = len(rows[start]), [row.cells for row in rows[:start][-3:]]
    headed = _headed_axes(above, width)
    if not (headed or layout.samples_in_columns):
        return []
    body = list(takewhile(lambda row: len(row) == width and _is_full(row), rows[start:]))
    # A log may follow the numbers. If more numbers do, the table has a bad cell to report.
    if len(body) < 3 or any(np.isfinite(row.values[0]) for row in rows[start + len(body) :][:2]):
        return []
    columns = np.array([row.values for row in body]).T
    axes = headed or _repeated_axes(columns)
    if not axes or not all(runs_one_way(columns[i]) for i in axes):
        return []
    own = {
        i: max((a for a in axes if a < i), default=axes[0]) for i in range(width) if i not in axes
    }
    return [
        Spectrum(name, columns[axis], columns[i], f"{source}, column {i + 1}")
        for name, (i, axis) in zip(_names(above, own), own.items(), strict=True)
    ]


def _is_full(row: Row) -> bool:
    return bool(np.isfinite(row.values).all())


def _headed_axes(above: list[list[str]], width: int) -> list[int]:
    """The columns headed like "Wavelength", if there are several and no two are neighbours."""
    for cells in above:
        axes = [i for i, cell in enumerate(cells) if is_axis_label(cell)]
        if len(cells) == width and len(axes) > 1 and min(np.diff(axes)) > 1:
            return axes
    return []


def _repeated_axes(columns: np.ndarray) -> list[int]:
    """The first column and its regular copies, or every other column if the rest are rough."""
    count, length = columns.shape
    copies = np.flatnonzero((columns == columns[0]).all(axis=1)).tolist()
    period = copies[1] if len(copies) > 1 else 0
    # With few values, copies may be the solutions of a sample that was measured again.
    if length > 4 and period > 1 and not count % period and copies == list(range(0, count, period)):
        return copies
    if length > 6 and count > 4 and not count % 2 and not any(map(runs_one_way, columns[1::2])):
        return list(range(0, count, 2))
    return []


def _names(above: list[list[str]], own: dict[int, int]) -> list[str]:
    """From the first row that tells the spectra apart, over their values or over their axes."""
    for cells in above:
        for columns in own.keys(), own.values():
            names = [cells[i] for i in columns if i < len(cells) and cells[i]]
            if len(set(names)) == len(own):
                return names
    return [""] * len(own)
