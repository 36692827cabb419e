"""Missing values: the codes that stand for them, and the samples that have one."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from orim.files.layout import FileLayout
from orim.files.samples import SampleReader, counted, listed, numbered
from orim.files.tables.words import number

_LISTED = 20  # the most samples that a message names
# A code such as -999 is this many times farther from its column's other values than they spread.
_FAR = 5
_MOST_SEARCHED = 5e6  # values of an array, for such codes
Result = TypeVar("Result")


def with_codes_as_gaps(reader: SampleReader, layout: FileLayout) -> SampleReader:
    """Return a reader that loads NaN in place of each code for a missing value."""
    if not (codes := _numeric_codes(layout)):
        return reader
    dtype = reader.dtype if reader.dtype.kind in "fc" else np.dtype(float)

    def load(start: int, stop: int) -> np.ndarray:
        values = reader.load(start, stop).astype(dtype, copy=False)
        for code in codes:
            # A Python float is rounded to the array's precision, as the stored code was.
            with np.errstate(over="ignore"):
                values = np.where(values == code, np.nan, values)
        return values

    def fault(sample: int, position: int, kind: str) -> str:
        value = reader.load(sample, sample + 1).flat[position]
        kind = f"missing ({value:g})" if np.isfinite(value) else kind
        return reader.describe_fault(sample, position, kind)

    return replace(reader, dtype=dtype, load=load, fault=fault)


def checked(reader: SampleReader, layout: FileLayout, *, skips: bool = False) -> SampleReader:
    """Raise the errors that concern the columns which were chosen, and return the reader."""
    for (place, if_skipping), message in reader.refusals.items():
        if (not place or place in reader.column_numbers()) and (skips or not if_skipping):
            advice = f". Correct it, or name it with {layout.flag('missing')} if it is a gap"
            raise ValueError(message + advice * if_skipping)
    is_table = len(reader.shape) <= 2 and reader.dtype.kind in "fi" and not reader.rate
    if is_table and "none" not in layout.missing:
        width = math.prod(reader.shape[1:])
        count = (
            reader.shape[0]
            if reader.places
            else min(reader.shape[0], int(_MOST_SEARCHED / width) + 1)
        )
        step = count if reader.places else max(100, 2**15 // width)  # An array may be on disk.
        for start in range(0, count, step):
            values = reader.load(start, min(start + step, count))
            _refuse_codes(reader, values.reshape(len(values), -1), start, layout)
    return reader


def _refuse_codes(reader: SampleReader, values: np.ndarray, start: int, layout: FileLayout) -> None:
    """Refuse a number of nines, or a huge one, that lies far outside the rest of its column."""
    ends = np.stack([np.fmin.reduce(values), np.fmax.reduce(values)]).astype(float)
    for side, column in np.argwhere(np.abs(ends) >= 99).tolist():
        end, code = ends[side, column], f"{ends[side, column]:.7g}"
        if not (re.fullmatch(r"(-99|-?999+)(\.9+)?", code) or 1e29 < abs(end) < np.inf):
            continue
        is_code, own = values[:, column] == end, values[:, column]
        others = own[np.isfinite(own) & ~is_code].astype(float)
        if len(others) < 3:  # Among very few samples, the other columns show what is usual.
            others = values[np.isfinite(values) & (values != end)].astype(float)
        if len(others) > 1 and np.abs(others - end).min() > _FAR * np.ptp(others):
            place = reader.describe_fault(start + int(is_code.argmax()), column, code)
            flag, exact = layout.flag("missing"), str(own[is_code][0]).removesuffix(".0")
            raise ValueError(
                f"{place}, far from the others: pass {flag} {exact} if it stands for a gap, or "
                f"{flag} none if not"
            )


def _numeric_codes(layout: FileLayout) -> list[float]:
    """Return the codes that are numbers. Codes that are words are handled when cells are parsed."""
    numbers = (number(code, "," if "," in code else ".") for code in layout.missing)
    return [each for each in numbers if each is not None and math.isfinite(each)]


def with_empty_rows(reader: SampleReader) -> SampleReader:
    """Return a reader that has a sample of NaN for each row of empty cells inside its table.

    Such a row is normally dropped, as a mere separator. It matters where the samples have neither
    names nor times, because dropping it would shift all the later samples by one.
    """
    if reader.lines is None or not reader.empty_lines or reader.names or reader.times:
        return reader
    lines = np.union1d(reader.lines, reader.empty_lines)
    filled = np.isin(lines, reader.lines)
    values = np.full((len(lines), *reader.shape[1:]), np.nan)
    values[filled] = reader.load(0, reader.shape[0])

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


def _gaps(readers: Sequence[SampleReader]) -> np.ndarray:
    gaps = np.zeros(readers[0].shape[0], bool)
    for reader in (reader for reader in readers if reader.dtype.kind in "fc"):
        step = 4_000_000 // math.prod(reader.shape[1:]) + 1  # 32 MB at a time
        for start in range(0, len(gaps), step):
            values = reader.load(start, min(start + step, len(gaps)))
            gaps[start : start + step] |= ~np.isfinite(values).reshape(len(values), -1).all(axis=1)
    return gaps


def find_gaps(readers: Sequence[SampleReader]) -> np.ndarray:
    """Return, for each sample, whether any of the readers lacks one of its values.

    It is an error if no sample is complete.
    """
    gaps = _gaps(readers)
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
    gaps = _gaps(tables) if tables else np.zeros(0, bool)
    which = name_samples(readers, gaps) if gaps.any() else "incomplete samples"
    advice = f"Correct it, or pass {flags} to {remedy} {which}"
    if 2 * gaps.sum() > max(len(gaps), 2):
        advice = (
            f"{gaps.sum():,} of {len(gaps):,} samples lack a value; correct them, or name the "
            "columns to use with --observations-columns or --solutions-columns"
        )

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
