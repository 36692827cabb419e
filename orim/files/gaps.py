"""Missing values: the codes that stand for them, and the samples that have one."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from orim.core.messages import ReadingWarning, warn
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


def with_empty_rows(reader: SampleReader) -> SampleReader:
    """Return a reader that has a sample of NaN for each row of empty cells inside its table.

    Such a row is normally dropped, as a mere separator. It matters where the samples have neither
    names nor times, because dropping it would shift all the later samples by one.
    """
    named = reader.names or reader.possible_names
    if reader.lines is None or not reader.empty_lines or named or reader.times():
        return reader
    lines = np.union1d(reader.lines, reader.empty_lines)
    filled = np.isin(lines, reader.lines)
    values = np.full((len(lines), *reader.shape[1:]), np.nan)
    values[filled] = reader.load(0, reader.shape[0])
    text_cells = None
    if reader.text_cells is not None:
        text_cells = np.zeros((len(lines), reader.text_cells.shape[1]), bool)
        text_cells[filled] = reader.text_cells

    def fault(sample: int, position: int, kind: str) -> str:
        if filled[sample]:
            return reader.describe_fault(int(filled[:sample].sum()), position, kind)
        return f"{reader.source}, row {lines[sample]}: the row is empty"

    return replace(
        reader,
        shape=values.shape,
        load=lambda start, stop: values[start:stop],
        fault=fault,
        lines=lines,
        text_cells=text_cells,
        empty_lines=(),
    )


def aligned_by_empty_rows(first: SampleReader, second: SampleReader) -> list[SampleReader]:
    """Return two files with their empty rows as samples, if those rows keep the files in step.

    That is so if the files then have equally many samples, and have their empty rows in different
    places. Empty rows in the same places are separators, and can be dropped from both.
    """
    pair = [first, second]
    filled = list(map(with_empty_rows, pair))
    places: list[list[int]] = [
        [] if new.lines is None or new is old else new.lines.searchsorted(old.empty_lines).tolist()
        for old, new in zip(pair, filled, strict=True)
    ]
    return filled if filled[0].shape[0] == filled[1].shape[0] and places[0] != places[1] else pair


def warn_of_skipped_text(readers: Sequence[SampleReader]) -> None:
    """Warn if cells that hold text with a digit in it are about to be skipped as gaps.

    A cell such as "(13.5)" or "<0.5" holds a value, and leaving all such cells out biases a fit.
    """
    for reader in readers:
        if reader.text_cells is not None and (count := int(reader.text_cells.sum())):
            place = divmod(
                int(reader.text_cells.argmax()), reader.text_cells.size // reader.shape[0]
            )
            more = f" (as with {counted(count - 1, 'more such cell')})" if count > 1 else ""
            warn(
                f"{reader.describe_fault(*place, 'NaN')}. It is taken for a missing value{more}; "
                "correct it, or name it with --missing if it stands for one",
                ReadingWarning,
            )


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
    warn_of_skipped_text(readers)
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
