"""What a reader is told about a file, and what it returns."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from orim.files.limits import check_memory

ROLES = ("observations", "solutions")


@dataclass(frozen=True)
class Layout:
    """The user's answers about one file; None leaves a question to detection.

    `role`, such as "solutions", is the word in this file's flags when a command reads several.
    """

    samples_in_columns: bool = False
    header: bool | None = None
    index: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    role: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")

    def flag(self, option: str, *, negated: bool = False) -> str:
        """The command-line flag that sets `option` for this file alone."""
        return "--" + "no-" * negated + (f"{self.role}-" if self.role else "") + option


@dataclass(frozen=True)
class Samples:
    """Samples along the first axis of `values`, their names if any, and what was read in words.

    `labels` are a table's words for the values of a sample, such as wavelengths.
    """

    values: np.ndarray
    names: tuple[str, ...] | None
    description: str
    labels: tuple[str, ...] | None = None


@dataclass(frozen=True)
class SampleReader:
    """An open file. `read(start, stop)` gives those samples, checked to be finite."""

    source: str
    shape: tuple[int, ...]
    dtype: np.dtype
    names: tuple[str, ...] | None
    description: str
    read: Callable[[int, int], np.ndarray]
    labels: tuple[str, ...] | None = None

    @classmethod
    def of(cls, samples: Samples, source: str) -> "SampleReader":
        """A reader for samples that are in memory already."""
        values = samples.values
        about = values.shape, values.dtype, samples.names, samples.description
        return cls(source, *about, lambda start, stop: values[start:stop], samples.labels)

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


def check_finite(values: np.ndarray, source: str, *, start: int = 0, last: bool = False) -> None:
    """Report the first NaN or infinity by its place in the file, counting from 1.

    `values` holds the samples from `start` on; `last` says that the file has them in columns.
    """
    finite = np.isfinite(values)
    if finite.all():
        return
    found = np.unravel_index(finite.argmin(), values.shape)
    sample, within = start + int(found[0]) + 1, [int(i) + 1 for i in found[1:]]
    if len(within) > 1:
        place = f"sample {sample}, position {tuple(within)}"
    elif within:
        row, column = (within[0], sample) if last else (sample, within[0])
        place = f"row {row}, column {column}"
    else:
        place = f"row {sample}"
    kind = "NaN" if np.isnan(values[found]) else "infinite"
    raise ValueError(f"{source}, {place} (counting from 1): the value is {kind}")
