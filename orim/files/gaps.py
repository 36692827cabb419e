"""Missing values: the codes that stand for them, and the samples that have one."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from orim.files.layout import FileLayout
from orim.files.samples import SampleReader, counted, listed, numbered
from orim.files.tables.cells import parse_number

_LISTED = 20  # the most samples that a message names
Result = TypeVar("Result")


def without_codes(values: np.ndarray, layout: FileLayout) -> np.ndarray:
    """Return the values with NaN in place of each number that is a code for a missing value."""
    for code in _numeric_codes(layout):
        # A Python float is rounded to the array's precision, as the code was when it was stored.
        with np.errstate(over="ignore"):
            values = np.where(values == code, np.nan, values)
    return values


def with_codes_as_gaps(reader: SampleReader, layout: FileLayout) -> SampleReader:
    """Return a reader that loads NaN in place of each code for a missing value."""
    if not _numeric_codes(layout):
        return reader
    dtype = reader.dtype if reader.dtype.kind in "fc" else np.dtype(float)

    def load(start: int, stop: int) -> np.ndarray:
        return without_codes(reader.load(start, stop).astype(dtype, copy=False), layout)

    def fault(sample: int, position: int, kind: str) -> str:
        value = reader.load(sample, sample + 1).flat[position]
        kind = f"missing ({value:g})" if np.isfinite(value) else kind
        return reader.describe_fault(sample, position, kind)

    return replace(reader, dtype=dtype, load=load, fault=fault)


def _numeric_codes(layout: FileLayout) -> list[float]:
    """Return the codes that are numbers. Codes that are words are handled when cells are parsed."""
    numbers = (parse_number(code, "," if "," in code else ".") for code in layout.missing)
    return [number for number in numbers if number is not None and math.isfinite(number)]


def find_gaps(readers: Sequence[SampleReader]) -> np.ndarray:
    """Return, for each sample, whether any of the readers lacks one of its values.

    It is an error if no sample is complete.
    """
    gaps = np.zeros(readers[0].shape[0], bool)
    for reader in (reader for reader in readers if reader.dtype.kind in "fc"):
        step = 4_000_000 // math.prod(reader.shape[1:]) + 1  # 32 MB at a time
        for start in range(0, len(gaps), step):
            values = reader.load(start, min(start + step, len(gaps)))
            gaps[start : start + step] |= ~np.isfinite(values).reshape(len(values), -1).all(axis=1)
    for reader in readers if gaps.all() else ():
        try:
            reader.read(0, 1)
        except ValueError as error:
            raise ValueError(f"no sample is complete: {error}") from None
    return gaps


def name_samples(readers: Sequence[SampleReader], chosen: np.ndarray) -> str:
    """List the chosen samples for a message: by name, or else by number and by row in the file."""
    rows = np.flatnonzero(chosen)
    for names in (reader.names for reader in readers):
        if names and len(set(names)) == len(names):
            return listed([names[i] for i in rows[: _LISTED + 1]], _LISTED)
    lines = readers[-1].lines
    in_file = "" if lines is None else f", in {numbered('row', lines[rows], _LISTED)}"
    return numbered("sample", rows + 1, _LISTED) + in_file


def skip_gaps(readers: Sequence[SampleReader]) -> list[SampleReader]:
    """Return the readers without the samples that are incomplete in any of them.

    The record of the last reader lists the samples that were left out.
    """
    gaps = find_gaps(readers)
    if not gaps.any():
        return list(readers)
    kept = np.flatnonzero(~gaps).tolist()
    *others, last = (replace(x.take(kept), before_skipping=(x, kept)) for x in readers)
    skipped = counted(int(gaps.sum()), "sample")
    left_out = f"{skipped} with missing values left out ({name_samples(readers, gaps)})"
    return [*others, last.noting(left_out=[left_out])]


def refuse_gaps(readers: Sequence[SampleReader], remedy: str = "leave out") -> list[SampleReader]:
    """Return readers whose error for a missing value advises --skip-missing.

    `remedy` says what that flag would do with the incomplete samples. The error names those samples
    for a table, which is already in memory. An array may still be on disk, and is not searched.
    """
    by_name = len(readers) > 1 and all(reader.names for reader in readers)
    flags = "--skip-missing or --shared-names" if by_name else "--skip-missing"
    tables = [reader for reader in readers if reader.places]
    gaps = find_gaps(tables) if tables else np.zeros(0, bool)
    which = name_samples(readers, gaps) if gaps.any() else "incomplete samples"
    advice = f"Correct it, or pass {flags} to {remedy} {which}"

    def advising(reader: SampleReader) -> SampleReader:
        return replace(reader, fault=lambda *place: f"{reader.describe_fault(*place)}. {advice}")

    return list(map(advising, readers))


def for_kept_samples(
    read: Callable[[SampleReader], np.ndarray], observations: SampleReader
) -> np.ndarray:
    """Read weights or groups from a file that may or may not list the skipped samples too."""
    if observations.before_skipping is None:
        return read(observations)
    with suppress(ValueError):
        return read(observations)
    whole, kept = observations.before_skipping
    return read(whole)[kept]
