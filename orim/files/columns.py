"""Finding the columns that a command or a model names, by their labels or their numbers."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from orim.files.axes import axis_values, counts_up, is_axis
from orim.files.layout import Columns, FileLayout
from orim.files.samples import Headings, SampleReader, listed

_RANGE_MARK = re.compile(r":|\.\.|[-–]")
_BARE_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?(e[-+]?\d+)?", re.IGNORECASE)
_MOST_COMMAS = 3  # The most commas that one label may hold, when it is part of a list of labels.


def label_key(label: str) -> str:
    """Normalise a label's case, white space, quotes and comment mark, for comparing labels."""
    words = unicodedata.normalize("NFC", label).removeprefix("# ").split()
    return " ".join(words).strip("'").casefold()


def column_items(columns: Columns, labels: Iterable[str] = ()) -> list[str]:
    """Split the value of a columns flag into single labels and ranges.

    A comma separates two items, unless it is part of one of the file's `labels`.
    """
    if not isinstance(columns, str):
        return [str(item).strip() for item in columns or ()]
    known = {label_key(label) for label in labels if "," in label}
    pieces, items = columns.split(","), []
    while pieces:
        lengths = [len(pieces), *range(_MOST_COMMAS + 1, 1, -1)] if known else []
        length = next((n for n in lengths if label_key(",".join(pieces[:n])) in known), 1)
        items.append(",".join(pieces[:length]).strip())
        del pieces[:length]
    return items


def named_labels(layout: FileLayout, cells: Sequence[str]) -> set[str]:
    """Return the `label_key` of each of the `cells` that the command or the model names.

    The two ends of a range count as named. A model's labels count unless they are plain numbers.
    """
    named: set[str] = set()
    if not any(side.columns or side.model_labels for side in layout.sides):
        return named
    keys = set(map(label_key, cells)) - {""}
    for side in layout.sides:
        for item in column_items(side.columns, cells):
            ends = [end for cut in _range_ends(item) for end in cut]
            named.update(map(label_key, [item] if label_key(item) in keys else ends))
        named.update(label_key(x) for x in side.model_labels or () if not _BARE_NUMBER.fullmatch(x))
    return named & keys


def _range_ends(item: str) -> list[tuple[str, str]]:
    """Return every way to split an item into the two ends of a range.

    There may be several, because a label may itself hold a dash.
    """
    marks = _RANGE_MARK.finditer(item)
    return [(item[: mark.start()].strip(), item[mark.end() :].strip()) for mark in marks]


def select(reader: SampleReader, layout: FileLayout) -> SampleReader:
    """Return a reader of the columns that the layout asks for, or of all if it names none."""
    # One item has already chosen the column of values in a file of one spectrum. The other items
    # choose a range of its axis.
    if taken := reader.reading.column:
        rest = [item for item in column_items(layout.columns, [taken]) if item != taken]
        layout = replace(layout, columns=rest or None)
    if layout.columns is None:
        return _without_asides(reader, named_labels(layout, reader.labels or ()))
    if len(reader.shape) != 2:
        raise ValueError(f"{reader.source} has {reader.description}, and no columns to choose")
    chosen = picked(reader, Header.of(reader).choose(layout))
    items = column_items(layout.columns, reader.labels or ())
    ends = {label_key(x) for item in items for cut in _range_ends(item) for x in cut}
    # A range may span a column that is no value. It counts only if it is named, or ends the range.
    return _without_asides(chosen, {*ends, *map(label_key, items)})


def _without_asides(reader: SampleReader, named: set[str]) -> SampleReader:
    """Leave out the columns that are no values, unless they are among the `named` ones."""
    if not reader.asides:
        return reader
    kept, reasons = [], defaultdict(list)
    for i, place in enumerate(reader.column_numbers()):
        cells = [*(reader.headings[i] if reader.headings else ()), str(place)]
        label = reader.labels[i] if reader.labels else ""
        reason = reader.asides.get(place)
        if reason is None or named.intersection(map(label_key, filter(None, [label, *cells]))):
            kept.append(i)
        elif isinstance(reason, ValueError):
            raise reason
        elif reason:
            reasons[reason].append(label or str(place))
    if not kept:
        raise ValueError(f"{reader.source} has no column of values")
    left_out = [f"column {listed(labels, 8)} left out ({why})" for why, labels in reasons.items()]
    whole = len(kept) == reader.shape[1]
    return replace(reader if whole else reader.pick(kept, ""), asides={}).noting(left_out=left_out)


def picked(reader: SampleReader, positions: list[int]) -> SampleReader:
    """Return a reader of the columns at these positions, with a note that names them."""
    numbers = reader.column_numbers()
    labels = reader.labels or [""] * len(numbers)
    shown = [labels[i] or str(numbers[i]) for i in positions]
    if len(shown) > 5:
        shown[3:-1] = ["…"]
    return reader.pick(positions, f"column{'s' if len(shown) > 1 else ''} {', '.join(shown)}")


def full_labels(headings: Headings) -> list[str]:
    """Return a label for each column that joins its cells in all the rows of the header.

    A merged cell is saved as its text followed by empty cells, so an empty cell in an upper row
    takes the text to its left.
    """
    columns = [list(cells) for cells in headings]
    for before, cells in pairwise(columns):
        for row in range(len(cells) - 1):
            if not cells[row] and any(cells[row:]):
                cells[row] = before[row]
    return [" ".join(filter(None, cells)) for cells in columns]


@dataclass(frozen=True)
class Header:
    """The labels, header cells and numbers by which a table's columns can be named.

    `numbers` count the file's columns from 1. `last` is the number of the table's last column, even
    if that column holds text and is therefore not among `numbers`.
    """

    source: str
    labels: Sequence[str]
    numbers: Sequence[int]
    headings: Headings = ()
    last: int = 0

    @classmethod
    def of(cls, reader: SampleReader) -> "Header":
        labels, numbers = reader.labels or (), reader.column_numbers()
        return cls(reader.source, labels, numbers, reader.headings, reader.last_place)

    def choose(self, layout: FileLayout) -> list[int]:
        """Return the positions of `layout.columns`."""
        flag, chosen = layout.flag("columns"), []
        cells = [*self.labels, *(cell for column in self.headings for cell in column)]
        for item in column_items(layout.columns, cells):
            try:
                found = self._find(item) or self._span(item)
            except ValueError as error:
                raise ValueError(f"{flag}: {error}") from None
            if not found:
                numbers = f"numbered {self.numbers[0]} to {self.numbers[-1]}"
                known = listed(self.labels, 8) or numbers
                raise ValueError(
                    f"{flag}: {self.source} has no column {item!r}; its columns are {known}"
                )
            chosen += found
        if not chosen:
            raise ValueError(f"{flag} names no column")
        return list(dict.fromkeys(chosen))

    def labelled(self, label: str) -> list[int]:
        """Return the columns that have this label, or else have it in any row of the header."""
        key = label_key(label)
        return self._by_label.get(label) or self._by_key.get(key) or self._by_cell.get(key, [])

    def _find(self, item: str) -> list[int]:
        """Return the column that an item names, or all the neighbouring columns under it."""
        found = self.labelled(item) or np.flatnonzero(self._scale(item) == _on_axis(item)).tolist()
        labels = [self.labels[i] for i in found] if self.labels else []
        is_group = all(i + 1 == j for i, j in pairwise(found)) and label_key(item) in self._by_cell
        if len(found) > 1 and not (is_group and len(set(labels)) == len(labels)):
            others = f" ({listed(labels)})" if len(set(labels)) > 1 else ""
            raise ValueError(f"{self.source} has {len(found)} columns called {item!r}{others}")
        if len(found) == 1 and found[0] + 1 < len(self.headings):
            # A merged cell is saved as its text followed by empty cells.
            own, after = self.headings[found[0]], self.headings[found[0] + 1]
            for row, cell in enumerate(own[:-1]):
                if label_key(cell) == label_key(item) and not after[row] and any(after[row:]):
                    raise ValueError(
                        f"{item!r} may head the next column of {self.source} as well as its own; "
                        f"name them by their own labels, such as {own[-1]!r}"
                    )
        return found

    def _span(self, item: str) -> list[int]:
        """Return the columns of a range, trying its ends as labels first and then as numbers."""
        for ends in sorted(_range_ends(item), key=lambda ends: not all(map(self.labelled, ends))):
            low, high = np.sort(axis_values(ends))
            if np.isfinite(high):
                return self._between(item, ends, low, high)
            first = self._find(ends[0]) if ends[0] else [0]
            last = self._find(ends[1]) if ends[1] else [len(self.numbers) - 1]
            if first and last:
                return list(range(min(first + last), max(first + last) + 1))
        return []

    def _between(self, item: str, ends: Sequence[str], low: float, high: float) -> list[int]:
        """Return the columns whose labels, or else whose numbers, lie from `low` to `high`."""
        by_label = all(map(self.labelled, ends))
        scale = self._axis if by_label else self._scale(*ends)
        found = np.flatnonzero((low <= scale) & (scale <= high)).tolist()
        # Two series share their numbers, as X1, X2 and wl1, wl2 do. Take the series that the range
        # names.
        if by_label and len(set(scale[found])) < len(found):
            return [i for i in found if _spelling(self.labels[i]) == _spelling(ends[0])]
        if by_label or not found:
            return found
        points = np.unique(scale[np.isfinite(scale)])
        if scale is self._places:
            points = np.arange(1, max(self.last, points[-1]) + 1)
        # An axis is often named by round numbers, so only a range of counted columns must fit.
        if counts_up(points) and (low < points[0] or high > points[-1]):
            raise ValueError(
                f"the range {item!r} runs past the columns of {self.source}, which are numbered "
                f"{points[0]:g} to {points[-1]:g}"
            )
        return found

    def _scale(self, *items: str) -> np.ndarray:
        """Return the number of each column that these items are to be compared with.

        An item such as X3 is always a label. Only a plain number can be a column's position.
        """
        return self._bare_scale if all(map(_BARE_NUMBER.fullmatch, items)) else self._axis

    @cached_property
    def _bare_scale(self) -> np.ndarray:
        """The number by which a plain number, such as 3, names each column.

        It is the column's label if the labels are numbers, and otherwise the column's position.
        """
        bare = list(filter(_BARE_NUMBER.fullmatch, self.labels))
        if not (is_axis(self._axis) or len(bare) > 2 or any(map(str.isdigit, bare))):
            return self._places
        unlabelled = [not label for label in self.labels] & ~np.isin(self._places, self._axis)
        return np.where(unlabelled, self._places, self._axis)

    @cached_property
    def _places(self) -> np.ndarray:
        return np.array(self.numbers, float)

    @cached_property
    def _axis(self) -> np.ndarray:
        return axis_values(self.labels)

    @cached_property
    def _by_label(self) -> dict[str, list[int]]:
        return _positions([label] for label in self.labels)

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        return _positions([label_key(label)] for label in self.labels)

    @cached_property
    def _by_cell(self) -> dict[str, list[int]]:
        columns = zip(self.headings, full_labels(self.headings), strict=True)
        return _positions(
            {label_key(x) for x in (*cells, " ".join(cells), full) if not _BARE_NUMBER.fullmatch(x)}
            for cells, full in columns
        )


def _positions(columns: Iterable[Iterable[str]]) -> dict[str, list[int]]:
    """Map each key that is not empty to the positions of the columns that have it."""
    positions = defaultdict(list)
    for i, keys in enumerate(columns):
        for key in filter(None, keys):
            positions[key].append(i)
    return dict(positions)


def _spelling(label: str) -> str:
    """Return the letters of a numbered label, such as x for X900."""
    return re.sub(r"[\W\d_]", "", label_key(label))


def _on_axis(label: str) -> float:
    return float(axis_values([label])[0])
