"""Choosing a table's columns, and keeping the solutions out of the observations."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from orim.files.axes import axis_values, is_axis
from orim.files.layout import Columns, FileLayout
from orim.files.samples import SampleReader, listed

_RANGE_MARK = re.compile(r":|\.\.|[-–]")


def column_items(columns: Columns, labels: Sequence[str] = ()) -> list[str]:
    """The labels and ranges that are asked for. A label may itself hold a comma."""
    if isinstance(columns, str):
        columns = [columns] if columns in labels else columns.split(",")
    return [str(item).strip() for item in columns or ()]


def mentioned(columns: Columns) -> set[str]:
    """In lower case, all that `columns` may name, alone or as the end of a range."""
    items = [*column_items(columns), columns if isinstance(columns, str) else ""]
    cuts = [(item, mark) for item in items for mark in _RANGE_MARK.finditer(item)]
    ends = [end for item, mark in cuts for end in (item[: mark.start()], item[mark.end() :])]
    return {label.strip().casefold() for label in items + ends} - {""}


def select(reader: SampleReader, layout: FileLayout) -> SampleReader:
    """The columns that the layout asks for, or all of them."""
    if taken := reader.reading.column:  # it chose each spectrum's values, and the rest its range
        rest = [item for item in column_items(layout.columns, [taken]) if item != taken]
        layout = replace(layout, columns=rest or None)
    if layout.columns is None:
        return reader
    if len(reader.shape) != 2:
        raise ValueError(f"{reader.source} has {reader.description}, and no columns to choose")
    return _picked(reader, choose(reader.labels, reader.column_numbers(), layout, reader.source))


def choose(
    labels: Sequence[str] | None, numbers: Sequence[int], layout: FileLayout, source: str
) -> list[int]:
    """The positions of `layout.columns`, among columns with these labels and these numbers."""
    labels, flag = labels or (), layout.flag("columns")
    axis = axis_values(labels)
    # A bare number is a label where labels are numbers, and otherwise counts the file's columns.
    scale = np.array(numbers, float)
    if is_axis(axis) or any(map(str.isdigit, labels)):
        scale = np.where([not label for label in labels] & ~np.isin(scale, axis), scale, axis)
    exact, by_number = _positions(labels), _positions(scale.tolist())
    lower = _positions(label.removeprefix("# ").lower() for label in labels)  # savetxt's header

    def find(label: str) -> list[int]:
        found = exact.get(label) or lower.get(label.lower()) or by_number.get(_on_axis(label), [])
        if len(found) > 1:
            raise ValueError(f"{flag}: {source} has {len(found)} columns called {label!r}")
        return found

    def span(item: str) -> list[int]:
        for mark in _RANGE_MARK.finditer(item):
            ends = item[: mark.start()].strip(), item[mark.end() :].strip()
            low, high = np.sort([_on_axis(end) for end in ends])
            if np.isfinite(high):
                return np.flatnonzero((low <= scale) & (scale <= high)).tolist()
            first = find(ends[0]) if ends[0] else [0]
            last = find(ends[1]) if ends[1] else [len(numbers) - 1]
            if first and last:
                return list(range(min(first + last), max(first + last) + 1))
        return []

    chosen: list[int] = []
    for item in column_items(layout.columns, labels):
        if not (found := find(item) or span(item)):
            known = listed(labels, 8) if labels else f"numbered {numbers[0]} to {numbers[-1]}"
            raise ValueError(f"{flag}: {source} has no column {item!r}; its columns are {known}")
        chosen += found
    if not chosen:
        raise ValueError(f"{flag} names no column")
    return list(dict.fromkeys(chosen))


def divide(
    observations: SampleReader,
    solutions: SampleReader,
    layouts: Sequence[FileLayout],
    one_file: bool,
) -> tuple[SampleReader, SampleReader]:
    """Each side's columns. If only one side names some, the other has the rest."""
    observations, solutions = select(observations, layouts[0]), select(solutions, layouts[1])
    named = [layout.columns is not None for layout in layouts]
    if named == [False, True]:
        observations = _rest(observations, solutions, one_file)
    elif named == [True, False] and one_file:
        solutions = _rest(solutions, observations, one_file)
    return observations, solutions


def refuse_leak(observations: SampleReader, solutions: SampleReader) -> None:
    """Stop at a reference value among the observations, which would make any fit look perfect."""
    if not observations.labels or len(solutions.shape) > 2:
        return
    labels, theirs = observations.labels, set(solutions.labels or ())
    axis = axis_values(labels)
    beside_axis = is_axis(axis)
    # Solutions may repeat all that was observed, as when a spectrum is filled in from a few bands.
    if theirs >= set(labels) and not (beside_axis and theirs == set(labels)):
        return
    suspects = np.flatnonzero(np.isnan(axis)) if beside_axis else range(len(labels))
    count = observations.shape[0]
    inputs, targets = observations.load(0, count), solutions.read_all().values.reshape(count, -1)
    known = {column.astype(complex).tobytes() for column in targets.T}
    for i in suspects:
        # Under another label, equal columns could be chance if they hold few distinct values.
        telling = len(np.unique(inputs[:, i])) > (1 if labels[i] in theirs else 3)
        alike = labels[i] in theirs or targets.shape[1] < len(labels)
        if telling and alike and inputs[:, i].astype(complex).tobytes() in known:
            advice = "name the observations with --observations-columns"
            if labels[i] in theirs:
                advice += f", or the solutions as in --solutions-columns {shlex.quote(labels[i])}"
            raise ValueError(
                f"the column {labels[i]!r} of {observations.source} is also among the solutions, "
                f"so the fit would look perfect: {advice}"
            )


def _rest(reader: SampleReader, taken: SampleReader, one_file: bool) -> SampleReader:
    """The columns that are not `taken`."""
    if one_file:
        numbers = set(taken.column_numbers())
        kept = [i for i, number in enumerate(reader.column_numbers()) if number not in numbers]
    elif reader.labels and taken.labels and not set(reader.labels) <= set(taken.labels):
        # In another file a label may mean something else, such as a reading before its correction.
        ours, theirs = (np.sort(each.load(0, each.shape[0]).T) for each in (reader, taken))
        copies = dict(zip(taken.labels, theirs, strict=True))
        columns = enumerate(zip(reader.labels, ours, strict=True))
        kept = [i for i, (label, own) in columns if not np.array_equal(own, copies.get(label, []))]
    else:
        return reader
    if not kept:
        raise ValueError(f"{reader.source} has no columns besides those chosen")
    return reader if len(kept) == reader.shape[1] else _picked(reader, kept)


def _positions(keys: Iterable[object]) -> dict[object, list[int]]:
    positions = defaultdict(list)
    for i, key in enumerate(keys):
        positions[key].append(i)
    return positions


def _picked(reader: SampleReader, positions: list[int]) -> SampleReader:
    numbers = reader.column_numbers()
    labels = reader.labels or [""] * len(numbers)
    shown = [labels[i] or str(numbers[i]) for i in positions]
    if len(shown) > 5:
        shown[3:-1] = ["…"]
    return reader.pick(positions, f"column{'s' if len(shown) > 1 else ''} {', '.join(shown)}")


def _on_axis(label: str) -> float:
    return float(axis_values([label])[0])
