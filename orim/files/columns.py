"""Finding the columns that a command or a model names, by their labels or their numbers."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from orim.files.axes import axis_values, describe_axis, is_axis
from orim.files.layout import Columns, FileLayout
from orim.files.samples import Headings, SampleReader, listed

_RANGE_MARK = re.compile(r":|\.\.|[-–]")
_BARE_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?(e[-+]?\d+)?", re.IGNORECASE)
_MOST_COMMAS = 3  # in a label that stands in a list of several


class ColumnsError(ValueError):
    """The columns that a command names are not in the file, or are not clear."""


def label_key(label: str) -> str:
    """One spelling for a label, whatever its case, white space, quotes or comment mark."""
    words = unicodedata.normalize("NFC", label).removeprefix("# ").split()
    return " ".join(words).strip("'").casefold()


def column_items(columns: Columns, labels: Iterable[str] = ()) -> list[str]:
    """The labels and ranges that are asked for. One of the file's `labels` may hold a comma."""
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
    """The keys of those `cells` that the command names, or that are words among a model's labels.

    The two ends of a range count as named.
    """
    named: set[str] = set()
    if not any(side.columns or side.model_labels for side in layout.sides):
        return named
    keys = set(map(label_key, cells)) - {""}
    for side in layout.sides:
        for item in column_items(side.columns, cells):
            ends = [end for cut in _cuts(item) for end in cut]
            named.update(map(label_key, [item] if label_key(item) in keys else ends))
        named.update(label_key(x) for x in side.model_labels or () if not _BARE_NUMBER.fullmatch(x))
    return named & keys


def _cuts(item: str) -> list[tuple[str, str]]:
    """Each way to read an item as the two ends of a range. A label may itself hold a dash."""
    marks = _RANGE_MARK.finditer(item)
    return [(item[: mark.start()].strip(), item[mark.end() :].strip()) for mark in marks]


def select(reader: SampleReader, layout: FileLayout) -> SampleReader:
    """The columns that the layout asks for, or all of them."""
    if taken := reader.reading.column:  # it chose each spectrum's values, and the rest its range
        rest = [item for item in column_items(layout.columns, [taken]) if item != taken]
        layout = replace(layout, columns=rest or None)
    if layout.columns is None:
        return reader
    if len(reader.shape) != 2:
        raise ValueError(f"{reader.source} has {reader.description}, and no columns to choose")
    positions, doubts = Header.of(reader).choose(layout)
    return picked(reader.noting(doubts=doubts), positions)


def picked(reader: SampleReader, positions: list[int]) -> SampleReader:
    """Only these columns, with a note that names them."""
    numbers = reader.column_numbers()
    labels = reader.labels or [""] * len(numbers)
    shown = [labels[i] or str(numbers[i]) for i in positions]
    if len(shown) > 5:
        shown[3:-1] = ["…"]
    return reader.pick(positions, f"column{'s' if len(shown) > 1 else ''} {', '.join(shown)}")


def full_labels(headings: Headings) -> list[str]:
    """Each column's header cells joined. A group's cell holds for the empty ones after it."""
    columns = [list(cells) for cells in headings]
    for before, cells in pairwise(columns):
        for row in range(len(cells) - 1):
            if not cells[row] and any(cells[row:]):
                cells[row] = before[row]
    return [" ".join(filter(None, cells)) for cells in columns]


@dataclass(frozen=True)
class Header:
    """All that can name the columns of a table: their labels, header cells and numbers.

    `numbers` count the columns as an editor does. `last` is the number of the table's last
    column, which may be one that holds no values.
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

    def choose(self, layout: FileLayout) -> tuple[list[int], list[str]]:
        """The positions of `layout.columns`, and the doubts about what they were meant to be."""
        flag, chosen = layout.flag("columns"), []
        doubts: list[str] = []
        cells = [*self.labels, *(cell for column in self.headings for cell in column)]
        for item in column_items(layout.columns, cells):
            try:
                found = self._find(item, doubts) or self._span(item, doubts)
            except ValueError as error:
                raise ColumnsError(f"{flag}: {error}") from None
            if not found:
                numbers = f"numbered {self.numbers[0]} to {self.numbers[-1]}"
                known = listed(self.labels, 8) or numbers
                raise ColumnsError(
                    f"{flag}: {self.source} has no column {item!r}; its columns are {known}"
                )
            chosen += found
        if not chosen:
            raise ValueError(f"{flag} names no column")
        return list(dict.fromkeys(chosen)), [f"{flag}: {doubt}" for doubt in doubts]

    def labelled(self, label: str) -> list[int]:
        """The columns that have this label, or else this cell in any row of their header."""
        key = label_key(label)
        return self._by_label.get(label) or self._by_key.get(key) or self._by_cell.get(key, [])

    def _find(self, item: str, doubts: list[str]) -> list[int]:
        """The column that an item names, or the neighbouring columns that it heads as a group."""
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
                    doubts.append(
                        f"{item!r} is taken for the one column under it in {self.source}, but may "
                        f"head the next as well; name them by their own labels, such as {own[-1]!r}"
                    )
        return found

    def _span(self, item: str, doubts: list[str]) -> list[int]:
        """The columns of a range. Its ends are tried as labels before they are tried as numbers."""
        for ends in sorted(_cuts(item), key=lambda ends: not all(map(self.labelled, ends))):
            low, high = np.sort(axis_values(ends))
            if np.isfinite(high):
                return self._between(item, ends, low, high, doubts)
            first = self._find(ends[0], []) if ends[0] else [0]
            last = self._find(ends[1], []) if ends[1] else [len(self.numbers) - 1]
            if first and last:
                return list(range(min(first + last), max(first + last) + 1))
        return []

    def _between(
        self, item: str, ends: Sequence[str], low: float, high: float, doubts: list[str]
    ) -> list[int]:
        """The columns whose labels, or else whose numbers, lie from `low` to `high`."""
        by_label = all(map(self.labelled, ends))
        scale = self._axis if by_label else self._scale(*ends)
        found = np.flatnonzero((low <= scale) & (scale <= high)).tolist()
        if by_label and len(set(scale[found])) < len(found):  # as in X1, X2, wl1, wl2
            return [i for i in found if _spelling(self.labels[i]) == _spelling(ends[0])]
        if by_label or not found:
            return found
        points = np.unique(scale[np.isfinite(scale)])
        if scale is self._places:
            points = np.arange(1, max(self.last, points[-1]) + 1)
        counts = points[0] in (0, 1) and (np.diff(points) == 1).all()
        # An axis is often named by round numbers, so a range may end up to a step beyond it.
        slack = 0 if counts else np.diff(points).max(initial=0)
        if low < points[0] - slack or high > points[-1] + slack:
            problem = f"the range {item!r} runs past the columns of {self.source}"
            if counts:
                raise ValueError(f"{problem}, which are numbered {points[0]:g} to {points[-1]:g}")
            doubts.append(f"{problem}, whose axis is {describe_axis(points)}")
        return found

    def _scale(self, *items: str) -> np.ndarray:
        """The number by which each column goes in these items. X3 is a label, never a place."""
        return self._bare_scale if all(map(_BARE_NUMBER.fullmatch, items)) else self._axis

    @cached_property
    def _bare_scale(self) -> np.ndarray:
        """A bare number is a label where labels are numbers, and otherwise counts the columns."""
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
    """For each key that is not empty, the columns that have it."""
    positions = defaultdict(list)
    for i, keys in enumerate(columns):
        for key in filter(None, keys):
            positions[key].append(i)
    return dict(positions)


def _spelling(label: str) -> str:
    """What is left of a label on an axis without its number, such as x for X900."""
    return re.sub(r"[\W\d_]", "", label_key(label))


def _on_axis(label: str) -> float:
    return float(axis_values([label])[0])
