"""What a reader is told about a file, and what it returns."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orim.files.limits import check_memory

ROLES = ("observations", "solutions")
Columns = str | Sequence[str | float] | None  # "fat,900:950", or a list of labels
Fault = Callable[[int, int, str], str]  # from a sample, a flat position and "NaN", to a message


@dataclass(frozen=True)
class Layout:
    """The user's answers about one file; None leaves a question to detection.

    `role`, such as "solutions", is the word in this file's flags when a command reads several.
    `model_shape` and `model_labels` are those of a sample, if a fitted model is to take the file.
    """

    samples_in_columns: bool = False
    header: bool | None = None
    index: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    role: str | None = None
    long: bool | None = None
    columns: Columns = None
    model_shape: tuple[int, ...] | None = None
    model_labels: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")

    def flag(self, option: str, *, negated: bool = False) -> str:
        """The command-line flag that sets `option` for this file alone."""
        return "--" + "no-" * negated + (f"{self.role}-" if self.role else "") + option


@dataclass(frozen=True)
class Samples:
    """Samples along the first axis of `values`, their names if any, and what was read in words.

    `labels` name the values of a sample: a table's header, or the axis of a spectrum.
    """

    values: np.ndarray
    names: tuple[str, ...] | None
    description: str
    labels: tuple[str, ...] | None = None


@dataclass(frozen=True)
class SampleReader:
    """An open file. Values are checked as they are read, so a column left out may have gaps.

    `load(start, stop)` gives samples unchecked, and `fault` words the place of a bad value.
    `places` are the numbers of a table's columns of values, as an editor counts them.
    """

    source: str
    shape: tuple[int, ...]
    dtype: np.dtype
    names: tuple[str, ...] | None
    notes: Sequence[str]
    load: Callable[[int, int], np.ndarray]
    labels: tuple[str, ...] | None = None
    fault: Fault | None = None
    places: Sequence[int] | None = None

    @classmethod
    def of(cls, values: np.ndarray, source: object, **fields: Any) -> "SampleReader":
        """A reader for samples that are in memory already."""
        reader = cls(str(source), values.shape, values.dtype, None, (), lambda i, j: values[i:j])
        return replace(reader, **fields)

    @property
    def description(self) -> str:
        return describe(self.shape, *self.notes)

    def read(self, start: int, stop: int) -> np.ndarray:
        """These samples, checked to be finite."""
        values = self.load(start, stop)
        if values.dtype.kind in "fc" and not (finite := np.isfinite(values)).all():
            first = int(finite.argmin())
            sample, position = divmod(first, values[0].size)
            kind = "NaN" if np.isnan(values.flat[first]) else "infinite"
            raise ValueError(self._fault()(start + sample, position, kind))
        return values

    def pick(self, positions: Sequence[int], note: str) -> "SampleReader":
        """Only these values of each sample, in this order."""
        fault, places = self._fault(), self.column_numbers()
        return replace(
            self,
            shape=(self.shape[0], len(positions)),
            notes=(*self.notes, note),
            load=lambda start, stop: self.load(start, stop).take(positions, axis=1),
            labels=tuple(self.labels[i] for i in positions) if self.labels else None,
            fault=lambda sample, position, kind: fault(sample, positions[position], kind),
            places=[places[i] for i in positions],
        )

    def column_numbers(self) -> Sequence[int]:
        return self.places or range(1, self.shape[1] + 1)

    def _fault(self) -> Fault:
        return self.fault or array_fault(self.source, self.shape)

    def batches(self, size: int) -> Iterator[np.ndarray]:
        """The samples, `size` at a time."""
        for start in range(0, self.shape[0], size):
            yield self.read(start, min(start + size, self.shape[0]))

    def read_all(self) -> Samples:
        """All samples at once, if they fit in memory."""
        check_memory(self.source, math.prod(self.shape) * self.dtype.itemsize)
        return Samples(self.read(0, self.shape[0]), self.names, self.description, self.labels)


def counted(count: int, noun: str) -> str:
    """For example "1 sample" or "2,000 samples"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_sample(shape: Sequence[int]) -> str:
    """For example "700 values" or "64×64 values"."""
    if len(shape) > 1:
        return "×".join(map(str, shape)) + " values"
    return counted(shape[0] if shape else 1, "value")


def describe(shape: Sequence[int], *notes: str) -> str:
    """For example "30 samples × 700 values, header skipped". Empty notes are left out."""
    size = f"{counted(shape[0], 'sample')} × {describe_sample(shape[1:])}"
    return ", ".join([size, *filter(None, notes)])


def listed(items: Sequence[str], most: int = 3) -> str:
    """For example "a, b, c, …"."""
    return ", ".join([*items[:most], "…"] if len(items) > most else items)


def array_fault(source: str, shape: Sequence[int], *, in_columns: bool = False) -> Fault:
    """Word a bad value's place in an array of samples, counting from 1."""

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
