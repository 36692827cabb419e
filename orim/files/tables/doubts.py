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
    r"((grand |sub)?totals?|sum|mean|average|avg|median|st(d|andard)?\W*dev\w*|%? ?rsd|"
    r"summe|mittelwert|st(andard)?abw\w*|moyenne|promedio)\W*(\(.*)?",
    re.IGNORECASE,
)
# These also name people, places and standards, so the numbers must bear them out.
_MAYBE_SUMMARY = re.compile(r"|s[.t]?d\.?|min\w*|max\w*|(mean|av|tot|med).*|mw|ø|σ", re.IGNORECASE)
Blocks = list[np.ndarray]  # the rows of a table, as blank lines divide them
_LAST = 8  # samples that are compared with the statistics of those before them


def doubts_about(reader: SampleReader, body: Table, layout: FileLayout) -> list[str]:
    """The doubts about the samples that were read from `body`. A likely summary is an error."""
    turned = layout.samples_in_columns
    if (layout.header if turned else layout.index) is None:
        _refuse_summary(reader, body, layout)
    if turned or len(body) < 3:
        return []
    lines = body.grid.lines[body.rows]
    blocks = np.split(body.rows, np.flatnonzero(np.diff(lines) > np.diff(body.rows)) + 1)
    checks = _unnamed_summary, _settings, _wrapped
    doubts = [check(reader, body, blocks) for check in checks]
    corner = body.grid.cells(body.rows[0] - 1)[0] if reader.reading.header and layout.index else ""
    if is_axis_label(corner) and runs_one_way(body.values[:, 0]):
        flag = layout.flag("samples_in_columns")
        doubts.append(f"each {corner!r} is read as a sample; if the columns are, pass {flag}")
    return [f"{reader.source}: {doubt}" for doubt in doubts if doubt]


def _unnamed_summary(reader: SampleReader, body: Table, blocks: Blocks) -> str | None:
    count, values = len(blocks[0]), reader.load(0, len(body))
    set_off = len(blocks) == 2 and count > 2 and len(blocks[1]) <= _LAST
    if set_off and _summarises(values[count], values[:count], 0.002):
        return f"row {body.line(count)} is read as a sample, but may be a summary"
    return None


def _settings(reader: SampleReader, body: Table, blocks: Blocks) -> str | None:
    """Rows such as Gain,2 that stand apart from samples such as S1,15."""
    grid, main = body.grid, max(blocks, key=len)
    if reader.names and body.width == 2 and 2 * len(main) > len(body) and len(blocks) > 1:
        for end in blocks[0], blocks[-1]:
            if are_alike(grid, *main) and not are_alike(grid, main[0], *end):
                return f"{numbered('row', grid.lines[end])} may be settings, and no samples"
    return None


def _wrapped(reader: SampleReader, body: Table, blocks: Blocks) -> str | None:
    """Bare rows in blocks of one length, or as many values as a setting such as NPOINTS says."""
    if reader.names or reader.labels or body.width < 3:
        return None
    even = len(blocks) > 1 and len(blocks[0]) > 1 and len(set(map(len, blocks))) == 1
    preamble = body.grid.parsed.values[: body.grid.starts[body.rows[0]]]
    if even or body.values.size in preamble:
        return "each line is read as a sample, but a sample may be wrapped over lines"
    return None


def _refuse_summary(reader: SampleReader, body: Table, layout: FileLayout) -> None:
    """Stop at totals or averages, which would pass for samples."""
    values, turned = reader.load(0, reader.shape[0]), layout.samples_in_columns
    for i, name in enumerate(reader.names or ()):
        possible = i > 2 and i >= len(values) - _LAST and _MAYBE_SUMMARY.fullmatch(name)
        certain = _SUMMARY.fullmatch(name) or (i == len(values) - 1 and name.lower() == "std")
        if certain or (possible and _summarises(values[i], values[:i], 0.02)):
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
