"""Spectra side by side, each in two columns with its own copy of the axis."""

from itertools import takewhile

import numpy as np

from orim.files.samples import Layout
from orim.files.spectra.spectrum import Spectrum
from orim.files.tables.cells import Row
from orim.files.tables.labels import is_axis_label, runs_one_way


def side_by_side(rows: list[Row], source: object, layout: Layout) -> list[Spectrum]:
    """The spectra, if every other column is an axis; otherwise none."""
    rows = [row for row in rows if len(row)]
    start = next((i for i, row in enumerate(rows) if len(row) > 3 and _is_full(row)), None)
    if start is None or layout.index is False or len(rows[start]) % 2:
        return []
    width, above = len(rows[start]), [row.cells for row in rows[:start][-3:]]
    headed = any(len(cells) == width and all(map(is_axis_label, cells[::2])) for cells in above)
    if not (headed or layout.samples_in_columns):
        return []
    body = list(takewhile(lambda row: len(row) == width and _is_full(row), rows[start:]))
    # A log may follow the numbers. If more numbers do, the table has a bad cell to report.
    if len(body) < 3 or any(np.isfinite(row.values[0]) for row in rows[start + len(body) :][:2]):
        return []
    columns = np.array([row.values for row in body]).T
    axes, values = columns[::2], columns[1::2]
    repeated = (axes == axes[0]).all() and not (values == axes[0]).all()
    alternating = len(body) > 6 and len(axes) > 2 and not any(map(runs_one_way, values))
    if not (all(map(runs_one_way, axes)) and (headed or repeated or alternating)):
        return []
    names = _names(above, width)
    return [
        Spectrum(names[i], axes[i], values[i], f"{source}, column {2 * i + 2}")
        for i in range(len(axes))
    ]


def _is_full(row: Row) -> bool:
    return bool(np.isfinite(row.values).all())


def _names(above: list[list[str]], width: int) -> list[str]:
    """From the first row that tells the spectra apart, over their values or over their axes."""
    for cells in above:
        for names in cells[1::2], cells[::2]:
            if len(set(filter(None, names))) == len(names) == width // 2:
                return names
    return [""] * (width // 2)
