"""Signs that the rows of a table, once read, are not all samples or not whole samples."""

import re

import numpy as np

from orim.files.axes import runs_one_way
from orim.files.layout import FileLayout
from orim.files.samples import SampleReader, numbered
from orim.files.tables.grid import Table
from orim.files.tables.labels import is_axis_label
from orim.files.tables.outline import are_alike

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|std|st(d|andard)?\W*dev\w*|%? ?rsd|"
    r"summe|mittelwert|st(andard)?abw\w*|moyenne|promedio)\W*(\(.*)?",
    re.IGNORECASE,
)
# These also name people and places, so the numbers must bear them out.
_MAYBE_SUMMARY = re.compile(r"|s\.?d\.?|min\w*|max\w*|(mean|av|tot|med).*|mw|ø|σ", re.IGNORECASE)
_LAST = 8  # samples that are compared with the statistics of those before them


def doubts_about(reader: SampleReader, body: Table, layout: FileLayout) -> list[str]:
    """The doubts about the samples that were read from `body`. A likely summary is an error."""
    turned = layout.samples_in_columns
    if (layout.header if turned else layout.index) is None:
        _refuse_summary(reader, body, layout)
    if turned or len(body) < 3:
        return []
    doubts, grid, top = [], body.grid, body.rows[0]
    gaps = np.flatnonzero(np.diff(grid.lines[body.rows]) > np.diff(body.rows)) + 1  # blank lines
    if len(gaps) == 1 and len(body) - _LAST <= gaps[0] > 2:
        values = reader.load(0, len(body))
        if _summarises(values[gaps[0]], values[: gaps[0]], 0.002):
            doubts.append(f"row {body.line(gaps[0])} is read as a sample, but may be a summary")
    if len(gaps) and reader.names and body.width == 2:
        for end, middle in (body.rows[: gaps[0]], gaps[0]), (body.rows[gaps[-1] :], gaps[-1] - 2):
            usual = body.rows[middle : middle + 2]
            if (
                2 * len(end) < len(body)
                and are_alike(grid, *usual)
                and not are_alike(grid, *usual, *end)
            ):
                doubts.append(f"{numbered('row', grid.lines[end])} may be settings, and no samples")
    if not (reader.names or reader.labels) and body.width > 2:
        groups = set(np.diff([0, *gaps, len(body)]).tolist())
        is_count = body.values.size in grid.parsed.values[: grid.starts[top]]  # as in NPOINTS 30
        if is_count or (len(gaps) and len(groups) == 1 and groups != {1}):
            doubts.append("each line is read as a sample, but a sample may be wrapped over lines")
    corner = grid.cells(top - 1)[0] if reader.reading.header and layout.index else ""
    if is_axis_label(corner) and runs_one_way(body.values[:, 0]):
        flag = layout.flag("samples_in_columns")
        doubts.append(f"each {corner!r} is read as a sample; if the columns are, pass {flag}")
    return [f"{reader.source}: {doubt}" for doubt in doubts]


def _refuse_summary(reader: SampleReader, body: Table, layout: FileLayout) -> None:
    """Stop at totals or averages, which would pass for samples."""
    values, turned = reader.load(0, reader.shape[0]), layout.samples_in_columns
    for i, name in enumerate(reader.names or ()):
        possible = i > 2 and i >= len(values) - _LAST and _MAYBE_SUMMARY.fullmatch(name)
        if _SUMMARY.fullmatch(name) or (possible and _summarises(values[i], values[:i], 0.02)):
            place = "the column" if turned else f"row {body.line(i)}"
            raise ValueError(
                f"{reader.source}, {place} ({name!r}) may be a summary: delete it if so, "
                f"or pass {layout.flag('header' if turned else 'index')} if it is a sample"
            )


@np.errstate(invalid="ignore")
def _summarises(sample: np.ndarray, earlier: np.ndarray, tolerance: float) -> bool:
    """Whether a sample is a statistic of the earlier ones, in most of its values."""
    functions = np.mean, np.sum, np.std, np.median, np.min, np.max
    statistics = [each(earlier, axis=0) for each in functions] + [earlier.std(axis=0, ddof=1)]
    return any(np.isclose(sample, each, tolerance).mean() > 0.7 for each in statistics)
