"""Samples in memory or in an open file, and phrases that describe them in messages."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from orim.files.limits import check_memory
from orim.files.times import Times

# A function that words the error for a bad value. It takes the sample's position, the value's
# position in the flattened sample, and the kind of value, such as "NaN".
Fault = Callable[[int, int, str], str]
Headings = Sequence[tuple[str, ...]]  # for each column, its cells in a header of several rows


@dataclass(frozen=True)
class Samples:
    """The samples that were read from a file, with their names and labels.

    Parameters
    ----------
    values : ndarray of shape (K, ...)
        The K samples, along the first axis.
    names : tuple of str, or None
        The name of each sample, if the file gives any.
    description : str
        What was read and what was left out, in words.
    labels : tuple of str, optional
        The name of each value of a sample: a table's header, or the axis of a spectrum.
    groups : tuple of str, optional
        The group of each sample, if several samples share a name or a reference.
    """

    values: np.ndarray
    names: tuple[str, ...] | None
    description: str
    labels: tuple[str, ...] | None = None
    groups: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Reading:
    """How a file was read, as `orim show` prints it. An empty field does not apply to the file."""

    encoding: str = ""
    delimiter: str = ""
    decimal: str = ""
    samples_in_columns: bool = False
    header: str = ""  # as in "row 3"
    names: str = ""  # as in "in column 1"
    axis: str = ""  # as in "900 to 1700"
    column: str = ""  # the column of values that was chosen, if a spectrum has several
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def phrases(self) -> list[str]:
        """Return the facts that belong in the one-line description of a file."""
        phrases = [
            "samples in columns" if self.samples_in_columns else "",
            "header skipped" if self.header and not self.samples_in_columns else "",
            self.names and f"names {self.names}",
            self.axis and f"axis {self.axis}",
            self.column and f"values in column {self.column}",
            "decimal commas" if self.decimal == "," else "",
        ]
        return list(filter(None, [*phrases, *self.left_out, *self.notes]))


@dataclass(frozen=True)
class SampleReader:
    """The samples of an open file, which are loaded on demand.

    Values are checked only when they are read, so a column that is not used may have gaps.
    `load(start, stop)` returns samples without that check, and `fault` words the error for a bad
    value.

    For a table, `places` holds the number in the file of each column of values, and `lines` the
    number of each sample's row. Both count from 1. `last_place` is the number of the table's last
    column, even if that holds text.

    `empty_lines` holds the numbers of the rows between the samples that have only empty cells.

    `asides` holds the places of the columns that are no values unless they are named, such as a
    clock, each with the reason or with a question about it. `refusals` holds the errors that apply
    if a column is used, or if it is used while gaps are skipped. The place 0 stands for any column.

    If incomplete samples were skipped, `before_skipping` holds the reader that had them all, and
    the positions of those that were kept.
    """

    source: str
    shape: tuple[int, ...]
    dtype: np.dtype
    load: Callable[[int, int], np.ndarray]
    reading: Reading = field(default_factory=Reading)
    names: tuple[str, ...] | None = None
    labels: tuple[str, ...] | None = None
    groups: tuple[str, ...] | None = None
    fault: Fault | None = None
    places: Sequence[int] | None = None
    last_place: int = 0
    headings: Headings = ()
    lines: np.ndarray | None = None
    empty_lines: Sequence[int] = ()
    units: tuple[str, ...] | None = None  # of each value, if the file states them
    times: Times | None = None
    is_named_by_time: bool = False
    asides: Mapping[int, str | ValueError] = field(default_factory=dict)
    refusals: Mapping[tuple[int, bool], str] = field(default_factory=dict)
    before_skipping: "tuple[SampleReader, list[int]] | None" = None
    rate: int | None = None  # samples per second, if the file says so

    @classmethod
    def of(cls, values: np.ndarray, source: object, **fields: Any) -> "SampleReader":
        """Make a reader for samples that are already in memory."""
        return cls(str(source), values.shape, values.dtype, lambda i, j: values[i:j], **fields)

    @property
    def description(self) -> str:
        return describe_samples(self.shape, *self.reading.phrases())

    def noting(self, **more: Sequence[str]) -> "SampleReader":
        """Return a copy with more `left_out` or `notes` in its record."""
        fields: Any = {key: (*getattr(self.reading, key), *items) for key, items in more.items()}
        return replace(self, reading=replace(self.reading, **fields))

    def read(self, start: int, stop: int) -> np.ndarray:
        """Load the samples from `start` to `stop`, and check that their values are finite."""
        values = self.load(start, stop)
        if values.dtype.kind in "fc" and not (finite := np.isfinite(values)).all():
            first = int(finite.argmin())
            sample, position = divmod(first, values[0].size)
            kind = "NaN" if np.isnan(values.flat[first]) else "infinite"
            raise ValueError(self.describe_fault(start + sample, position, kind))
        return values

    def pick(self, positions: Sequence[int], note: str) -> "SampleReader":
        """Return a reader of only these columns, in this order."""
        fault, places = self.describe_fault, self.column_numbers()
        return replace(
            self.noting(notes=[note]),
            shape=(self.shape[0], len(positions)),
            load=lambda start, stop: self.load(start, stop).take(positions, axis=1),
            labels=tuple(self.labels[i] for i in positions) if self.labels else None,
            fault=lambda sample, position, kind: fault(sample, positions[position], kind),
            places=[places[i] for i in positions],
            units=self.units and tuple(self.units[i] for i in positions),
            headings=self.headings and [self.headings[i] for i in positions],
        )

    def take(self, rows: Sequence[int]) -> "SampleReader":
        """Return a reader of only these samples, in this order.

        The samples stay on disk, unless their order changes.
        """
        if list(rows) == list(range(self.shape[0])):
            return self
        fault, chosen, load = self.describe_fault, np.array(rows), self.load
        if (np.diff(chosen) < 0).any():
            check_memory(self.source, math.prod(self.shape) * self.dtype.itemsize)
            load = SampleReader.of(self.load(0, self.shape[0]), self.source).load

        def load_chosen(start: int, stop: int) -> np.ndarray:
            part = chosen[start:stop]
            return load(part.min(), part.max() + 1)[part - part.min()]

        return replace(
            self,
            shape=(len(rows), *self.shape[1:]),
            load=load_chosen,
            names=self.names and tuple(self.names[i] for i in rows),
            groups=self.groups and tuple(self.groups[i] for i in rows),
            times=self.times and self.times.take(rows),
            lines=None if self.lines is None else self.lines[chosen],
            empty_lines=(),
            fault=lambda sample, position, kind: fault(rows[sample], position, kind),
        )

    def column_numbers(self) -> Sequence[int]:
        return self.places or range(1, self.shape[1] + 1)

    def describe_fault(self, sample: int, position: int, kind: str) -> str:
        """Return the message for a bad value, with its place in the file."""
        return (self.fault or array_fault(self.source, self.shape))(sample, position, kind)

    def batches(self, size: int) -> Iterator[np.ndarray]:
        """Yield the samples, `size` at a time."""
        for start in range(0, self.shape[0], size):
            yield self.read(start, min(start + size, self.shape[0]))

    def read_all(self) -> Samples:
        """Read all the samples at once, or raise an error if they do not fit in memory."""
        check_memory(self.source, math.prod(self.shape) * self.dtype.itemsize)
        values = self.read(0, self.shape[0])
        return Samples(values, self.names, self.description, self.labels, self.groups)


def counted(count: int, noun: str) -> str:
    """Format a count with its noun, as in "1 sample" or "2,000 samples"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_sample(shape: Sequence[int]) -> str:
    """Describe one sample's shape, as in "700 values" or "64×64 values"."""
    if len(shape) > 1:
        return "×".join(map(str, shape)) + " values"
    return counted(shape[0] if shape else 1, "value")


def describe_samples(shape: Sequence[int], *notes: str) -> str:
    """Describe a stack and any notes, as in "30 samples × 700 values, header skipped"."""
    size = f"{counted(shape[0], 'sample')} × {describe_sample(shape[1:])}"
    return ", ".join([size, *filter(None, notes)])


def listed(items: Sequence[str], most: int = 3) -> str:
    """Join the first few items, as in "a, b, c, …"."""
    return ", ".join([*items[:most], "…"] if len(items) > most else items)


def numbered(noun: str, numbers: Sequence[int] | np.ndarray, most: int = 6) -> str:
    """Format numbers as runs after their noun, as in "row 4" or "rows 1–3, 7"."""
    runs = np.split(np.asarray(numbers), np.flatnonzero(np.diff(numbers) != 1) + 1)
    spans = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[: most + 1]]
    return f"{noun}{'s' if len(numbers) > 1 else ''} {listed(spans, most)}"


def array_fault(source: str, shape: Sequence[int], *, in_columns: bool = False) -> Fault:
    """Return a function that words the error for a bad value in an array, counting from 1."""

    def fault(sample: int, position: int, kind: str) -> str:
        if len(shape) > 2:
            within = tuple(int(i) + 1 for i in np.unravel_index(position, shape[1:]))
            place = f"sample {sample + 1}, position {within}"
        elif len(shape) == 2:
            row, column = (position, sample) if in_columns else (sample, position)
            place = f"row {row + 1}, column {column + 1}"
        else:
            place = f"row {sample + 1}"
        return f"{source}, {place} (counting from 1): the value is {kind}"

    return fault
