"""A file with a label for each sample, such as its batch, in words or numbers."""

import re
import unicodedata

import numpy as np

from orim.core.cells import unguard
from orim.files.backends import decoding
from orim.files.columns import Header, named_labels
from orim.files.layout import ONE_COLUMN, FileLayout
from orim.files.partners import line_up
from orim.files.reading import open_samples
from orim.files.samples import SampleReader, Samples, listed
from orim.files.sources import TABLES, Source, Spec, locate
from orim.files.tables.containers import read_lines
from orim.files.tables.text import cells_of
from orim.files.tables.words import is_names_label, is_number

_COMMENT = re.compile(r"# (?!\d+($|[\t;,|]))")  # A line such as "# 4" is a sample's name.
_FRACTION = re.compile(r"-?\d+[.,]\d+")
_HEADING = re.compile(r"(group|batch|label|class|subject|site|fold)(e?s)?([\W_]*(id|name))?", re.I)


def read_groups(
    spec: Spec,
    observations: SampleReader,
    layout: FileLayout,
    by_order: bool = False,
    shared: bool = False,
) -> Samples:
    """Read each observation's group as text, matching by name if both files name the samples."""
    source, count = locate(spec), observations.shape[0]
    if source.format in TABLES:
        labels, names = _from_table(source, layout, observations)
    else:
        labels, names = _from_array(source, layout)
    if len(labels) != count and not (names and observations.names):
        raise ValueError(
            f"{source} must hold one label for each of {count:,} samples, but has {len(labels):,} "
            f"({listed(labels)}); if the first is a header, pass {layout.flag('header')}"
        )
    reader = SampleReader.of(np.array(labels), source, names=names)
    return line_up(reader, observations, by_order, shared).read_all()


def _from_array(source: Source, layout: FileLayout) -> tuple[list[str], tuple[str, ...] | None]:
    """Return the group labels in an array file, and the samples' names if it has them."""
    names = None
    if source.format == "npy" and layout.columns is None:  # The array may hold text.
        with decoding(source, "a .npy file of numbers or text"):
            values = np.load(source.path, allow_pickle=False)
    else:
        with open_samples(str(source), layout) as reader:
            values, names = reader.read_all().values, reader.names
    if values.size != max(values.shape, default=0):
        raise ValueError(f"{source} must hold one label for each sample, not {values.shape} values")
    if values.dtype.kind == "f" and np.isnan(values).any():
        raise ValueError(f"{source}: the label of sample {np.isnan(values).argmax() + 1} is NaN")
    return values.ravel().astype(str).tolist(), names if len(values) > 1 else None


def _cells(source: Source, layout: FileLayout, observations: SampleReader) -> dict[int, list[str]]:
    """Map the number of each row that is neither blank nor a comment to its cells."""
    lines, layout, _ = read_lines(source, layout, words=True)
    first, last = layout.row_range
    rows = {i: x for i, x in enumerate(lines, 1) if first <= i <= last and x.strip()}
    filled = [line for line in rows.values() if not _COMMENT.match(line)]
    # A space may be part of a label, as in "Farm A". It is a delimiter only if the lines start with
    # the samples' names, or if the file has a single row.
    named = bool(filled) and filled[-1].split()[0] in (observations.names or ())
    marks = "\t;,| " if named or len(filled) == 1 else "\t;,|"
    common = (m for m in marks if 2 * sum(m in line for line in filled) > len(filled))
    delimiter = layout.delimiter or next(common, ONE_COLUMN)
    cells = {i: list(map(unguard, cells_of(line, delimiter))) for i, line in rows.items()}
    return {line: row for line, row in cells.items() if any(row) and not _COMMENT.match(row[0])}


def _from_table(
    source: Source, layout: FileLayout, observations: SampleReader
) -> tuple[list[str], tuple[str, ...] | None]:
    """Return the group labels in a text file or a sheet, and the samples' names if it has them."""
    table, count = _cells(source, layout, observations), observations.shape[0]
    filled = sorted({i for row in table.values() for i, cell in enumerate(row) if cell})
    lines = list(table)
    rows = [[row[i] if i < len(row) else "" for i in filled] for row in table.values()]
    if len(rows) <= 1:
        return (rows[0] if rows else []), None
    while len(rows) > count and _is_title(rows):
        del rows[0], lines[0]
    known = set(observations.names or ())
    matches = [sum(cell in known for cell in column) for column in zip(*rows, strict=True)]
    names_column = int(np.argmax(matches)) if 2 * max(matches) > count else 0
    if layout.columns is not None:
        columns = Header(str(source), rows[0], [i + 1 for i in filled]).choose(layout)
    elif len(filled) <= 2:
        columns = [len(filled) - 1 - names_column]
    else:
        raise ValueError(
            f"{source} has {len(filled)} columns ({listed(rows[0])}); "
            f"name the one with the labels, with {layout.flag('columns')}"
        )
    header = _has_header(rows, columns[0], count, layout)
    rows, lines = rows[header:], lines[header:]
    for line, row in zip(lines, rows, strict=True):
        if empty := [filled[i] + 1 for i in columns if row[i] in ("", "NaN", "nan", "#N/A")]:
            raise ValueError(f"{source}, row {line}, column {empty[0]}: the label is missing")
    names, named = tuple(row[names_column] for row in rows), layout.index
    if named is None:
        named = names_column not in columns and not any(map(_FRACTION.fullmatch, names))
    labels = (" ".join(", ".join(row[i] for i in columns).split()) for row in rows)
    return [unicodedata.normalize("NFC", label) for label in labels], names if named else None


def _is_title(rows: list[list[str]]) -> bool:
    """Return whether the first row is a title above the table."""
    if len(rows[0]) > 1:
        return not any(rows[0][1:])
    return any(_HEADING.fullmatch(row[0]) for row in rows[1:4])


def _has_header(rows: list[list[str]], column: int, count: int, layout: FileLayout) -> bool:
    """Return whether the first row is a header, and not the first of `count` samples."""
    if layout.header is not None:
        return layout.header
    first = rows[0][column]
    if column and (not rows[0][0] or is_names_label(rows[0][0])):
        return True
    if is_number(first) or any(row[column] == first for row in rows[1:]):
        return False
    return (
        len(rows) == count + 1
        or bool(named_labels(layout, [first]))
        or bool(_HEADING.fullmatch(first))
    )
