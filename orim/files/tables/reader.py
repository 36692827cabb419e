"""From a table to its samples: which way they lie, and which columns are no values."""

import math
import re
from dataclasses import replace
from itertools import chain

import numpy as np

from orim.files.axes import axis_values, counts_up, is_axis, is_even, mostly_one_way, runs_one_way
from orim.files.columns import named_labels
from orim.files.layout import FileLayout
from orim.files.samples import SampleReader, numbered
from orim.files.sources import Source
from orim.files.tables import in_columns, words
from orim.files.tables.grid import NUMBER
from orim.files.tables.strays import refuse_stray_rows, refuse_summaries
from orim.files.tables.table import Table, read_table
from orim.files.times import Times, is_stamp, is_unix_time

# Fewer values than this may rise or fall by chance, or be a count in another order by chance.
BEYOND_CHANCE = 8


def open_table(source: Source, layout: FileLayout) -> SampleReader:
    """Read a table. The same file with the same options always gives the same one."""
    table = read_table(source, layout)
    values = [label for label in table.labels if label not in ("", words.NAMES_LABEL)]
    if values and values == words.value_labels(len(values)):  # We wrote it, so all is as it seems.
        is_named = table.labels[0] == words.NAMES_LABEL
        return _read_rows(table, replace(layout, index=is_named, rows=layout.rows or "1:"))
    filled = [j for j in table.columns if (table.kinds[:, j] >= NUMBER).any()]
    cells = [cell for column in table.headings for cell in column]
    is_named = bool(named_labels(layout, cells)) or bool(layout.partner)
    if layout.long:
        return in_columns.read_long(table, filled)
    if layout.long is None and not is_named and (count := in_columns.long_count(table, filled)):
        doubt = f"{source} may be a long table of {count:,} samples, with a row for each value"
        raise layout.question(doubt, "long", "if each row is a sample")
    numeric = [j for j in filled if j not in table.text_columns]
    if not numeric:
        raise ValueError(f"{source} holds no column of numbers")
    axis = _axis(table, filled, layout, is_named=is_named)
    if axis is None and not layout.samples_in_columns:
        return _read_rows(table, layout)
    refuse_stray_rows(table, None, layout)
    return in_columns.read_columns(
        table, axis, [j for j in numeric if j > (axis or 0) or (j == 0 and axis is None)], layout
    )


def _axis(table: Table, filled: list[int], layout: FileLayout, *, is_named: bool) -> int | None:
    """The column that labels the values, if the samples lie in columns."""
    if layout.index is False or len(filled) < 2:
        return None
    j, is_flagged = filled[0], bool(layout.samples_in_columns)
    is_counter = len(filled) > 2 and counts_up(table.values[:, j]) and (table.head or layout.index)
    has_axis = layout.in_folder or table.is_labelled(filled[1], words.is_spectral_label)
    if is_counter and has_axis and mostly_one_way(table.values[:, filled[1]]):
        j, layout = filled[1], replace(layout, index=None)
    points, others = table.values[:, j], [k for k in filled if k > j]
    points = points[np.isfinite(points)]
    if is_flagged:
        tests = (
            words.is_names_label,
            words.is_spectral_label,
            words.is_axis_label,
            words.is_time_label,
        )
        is_corner = bool(table.head) and (not table.labels[j] or table.is_labelled(j, *tests))
        is_repeated = (
            len(in_columns.axes_among(table, filled)) > 1
            and runs_one_way(points)
            and len(points) > 2
        )
        if layout.index or j in table.text_columns or is_corner or is_repeated:
            return j
        if _looks_like_index(table, j) and not (len(others) == 1 and layout.in_folder):
            raise layout.question(f"{table.grid.source}, column {j + 1} may be the axis", "index")
        return j if _looks_like_index(table, j) else None
    if layout.index:
        return None
    if j in table.text_columns or len(points) < 3 or not mostly_one_way(points):
        return None
    wants_spectrum = layout.in_folder or (
        is_axis(axis_values(layout.model_labels or ())) and len(others) == 1
    )
    if table.is_labelled(j, words.is_spectral_label) or wants_spectrum:
        is_one = wants_spectrum or not layout.partner
    elif table.is_labelled(j, words.is_axis_label):
        is_one = not is_named and runs_one_way(points)
    else:
        is_bare = not table.head or (
            table.grid.delimiter == " " and min(table.head) in table.grid.comments
        )
        is_long = len(points) >= BEYOND_CHANCE or is_even(points)
        is_one = is_bare and is_long and len(others) == 1 and runs_one_way(points)
        is_one &= not (
            counts_up(points) or layout.partner or _is_clock(table, j) or _model_takes(layout, 2)
        )
    if is_one and len(in_columns.axes_among(table, [j, *others])) == 1:
        in_columns.refuse_restart(table, j, layout)
    return j if is_one else None


def _model_takes(layout: FileLayout, count: int) -> bool:
    return layout.model_shape is not None and math.prod(layout.model_shape) == count


def _looks_like_index(table: Table, column: int) -> bool:
    """Whether a column of numbers without a label may be names, times or an axis."""
    values, others = table.values[:, column], table.values[:1000, column + 1 :]
    values, others = values[np.isfinite(values)], others[np.isfinite(others)]
    if len(values) < 3 or not others.size:
        return False
    is_distinct = len(values) > 4 and not (values % 1).any() and len(set(values)) == len(values)
    is_long = len(values) >= BEYOND_CHANCE and mostly_one_way(values)
    return is_long or is_even(values) or (is_distinct and (others % 1 > 0).mean() > 0.5)


def _is_clock(table: Table, column: int) -> bool:
    """Other values under a label such as "time" are measured durations, and follow no order."""
    values = table.values[:, column]
    is_labelled = table.is_labelled(column, words.is_time_label)
    if not (is_labelled or is_unix_time(values[0])):
        return False
    values = values[np.isfinite(values)]
    if is_labelled and len(values) and (len(values) < 2 or is_unix_time(values[0])):
        return True
    return (
        len(values) > 1
        and mostly_one_way(values)
        and (is_labelled or np.ptp(values) < values[0] / 10)
    )


def _name_columns(table: Table, layout: FileLayout) -> list[int]:
    """The leading columns that are an index, whether of words or of numbers."""
    found: list[int] = []
    for j in table.columns[:-1] if layout.index is not False else ():
        label, values = table.labels[j], table.values[:, j]
        is_index: object
        is_distinct = len(values) >= BEYOND_CHANCE and not (values % 1).any()
        is_count = len(values) > 2 and counts_up(np.sort(values) if is_distinct else values)
        is_padded = any(re.fullmatch(r"0\d+", cell) for cell in table.some(j))
        if not found:
            is_index = layout.index or j in table.text_columns or is_padded
            is_index = is_index or (
                table.head and (is_count or not label or words.is_names_label(label))
            )
        elif table.head:  # pandas writes an index of two levels so, and a map its coordinates.
            is_unlabelled = not label and not table.labels[found[0]] and layout.index
            is_index = is_unlabelled or (words.is_names_label(label) and not (values % 1 > 0).any())
        else:  # Between spaces, "Oat 1" is two cells.
            is_index = (
                table.grid.delimiter == " " and is_count and len(set(table.some(found[0]))) == 1
            )
        if not (is_index and table.kinds[:, j].any()):
            break
        found.append(j)
    return found


def _times(table: Table, stamps: list[int], clocks: list[int]) -> Times | None:
    """The time of each row: a timestamp, a date beside a time of day, or a number."""
    dates = [j for j in stamps if ":" not in table.some(j)[0]]
    hours = [j for j in stamps if re.match(r"\d\d?:\d\d", table.some(j)[0])]
    columns = [dates[0], hours[0]] if dates and hours else stamps[:1]
    if columns and len(set(zip(*map(table.some, columns), strict=False))) > 1:
        cells = tuple(map(" ".join, zip(*map(table.text, columns), strict=True)))
        return Times(cells, " ".join(word for j in columns for word in table.headings[j]))
    if clocks:
        return Times(table.values[:, clocks[0]], " ".join(table.headings[clocks[0]]))
    return None


def _read_rows(table: Table, layout: FileLayout) -> SampleReader:
    """Read each row as a sample. Columns of numbers that are no values can still be named."""
    source, text = table.grid.source, table.text_columns
    numeric = [j for j in table.columns if j not in text]
    stamps = [j for j in sorted(text) if is_stamp(next(iter(table.some(j)), ""))]
    clocks = [j for j in numeric if len(numeric) > 1 and _is_clock(table, j)]
    parts = [[j for j in numeric if table.is_labelled(j, test)] for test in words.DATE_PARTS]
    parts = [*parts, [j for j in numeric if table.is_labelled(j, words.is_time_part)]] * all(parts)
    clocks = [j for j in clocks if not (layout.index is False and j == table.columns[0])]
    index = _name_columns(table, layout)
    has_numbers = table.kinds.max(axis=0) >= NUMBER
    asides: dict[int, str | ValueError] = {j: "empty" for j in numeric if not has_numbers[j]}
    asides |= dict.fromkeys(index, "") | dict.fromkeys(chain(clocks, *parts), "times")
    first, is_dense = numeric[0], table.shape.dense
    if (
        layout.index is None
        and layout.long is None
        and not asides.keys() & {first}
        and first == table.columns[0]
    ):
        if table.is_labelled(first, words.is_spectral_label, words.is_axis_label):
            asides |= {first: "an axis"} if runs_one_way(table.values[:, first]) else {}
        elif (
            not table.head
            and _looks_like_index(table, first)
            and not _model_takes(layout, len(numeric))
        ):
            doubt = f"{source}, column {first + 1} may hold names, times or an axis"
            asides[first] = layout.question(doubt, "index")
    for j in numeric:  # A small table may stand beside the large one, beyond an empty column.
        if (
            not is_dense[j]
            and j > table.shape.width
            and not table.kinds[:, table.shape.width].any()
        ):
            asides.setdefault(j, "beside the table")

    # Names are better than row numbers, and those than times.
    labelled = [
        j for j in table.columns if j in text and table.is_labelled(j, words.is_names_label)
    ]
    candidates = [j for j in [*index, *labelled] if j not in stamps and j not in clocks]
    best = [j for j in candidates if not counts_up(table.values[:, j])] or candidates
    is_joined = len(index) > 1 and not any(table.labels[j] for j in index)
    naming = (
        index if is_joined else best[:1] or [j for j in table.columns[:1] if j in stamps + clocks]
    )
    names = tuple(map(", ".join, zip(*map(table.text, naming), strict=True))) or None
    if names and any("\ufffd" in name for name in names):
        raise ValueError(f"{source} has a name that lost a letter (\ufffd) when the file was saved")
    refuse_stray_rows(table, names, layout)
    values = np.ascontiguousarray(table.values[:, numeric])
    used = [i for i, j in enumerate(numeric) if j not in asides]
    refuse_summaries(table, values[:, used], names, layout, in_columns=False)

    skipped = np.array(sorted(text - set(naming))) + 1
    reading = replace(
        table.reading, names=f"in {numbered('column', np.array(naming) + 1)}" if names else ""
    )
    reader = SampleReader.of(
        values,
        source,
        reading=reading,
        names=names,
        labels=tuple(table.labels[j] for j in numeric) if table.head else None,
        headings=[table.headings[j] for j in numeric] if len(table.head) > 1 else (),
        units=tuple(table.units[j] for j in numeric) if any(table.units) else None,
        fault=lambda sample, position, kind: table.fault(sample, numeric[position], kind),
        places=[j + 1 for j in numeric],
        last_place=table.columns[-1] + 1,
        lines=table.rows + 1,
        empty_lines=table.empty_lines,
        times=_times(table, stamps, clocks),
        is_named_by_time=bool(names) and naming[0] in stamps + clocks,
        asides={j + 1: reason for j, reason in asides.items()},
        refusals=table.refusals(numeric, by_column=True),
    )
    return reader.noting(
        left_out=[f"{numbered('column', skipped)} skipped"] if len(skipped) else []
    )
