"""Pairing each observation with a sample of another file: by name, by time or by order."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import PurePath

from orim.core.names import groups_by_name
from orim.files.samples import SampleReader, counted, describe_samples, listed
from orim.files.sources import FORMATS, SPECTRUM_SUFFIXES
from orim.files.times import match_times

_REPLICATE = re.compile(r"[\W_]+((rep|scan|r)\W?)?(\d+|[a-z])\)?$", re.IGNORECASE)
Keys = Sequence[Hashable]
Pair = tuple[SampleReader, SampleReader]


class CountsDiffer(ValueError):
    """The error for two files that have different numbers of samples and no names in common."""


def pair_up(
    observations: SampleReader, other: SampleReader, by_order: bool, shared: bool = False
) -> Pair:
    """Return both readers, arranged so that `other` has one sample for each observation.

    Samples are paired by name if possible, then by time, and otherwise in file order. `by_order`
    forces file order. With `shared`, samples without a partner are left out instead of being an
    error.
    """
    if by_order:
        return _by_name(observations, other, True, shared)
    pair = observations, other
    names, other_names = (() if x.is_named_by_time else x.names or () for x in pair)
    is_related = bool(names and other_names) and _have_partners(names, other_names)
    # Names that repeat, such as those of a station, cannot tell which row is meant.
    repeat = len(set(other_names)) < len(other_names) and (names == other_names or not is_related)
    is_timed = bool(observations.times and other.times)
    # Names come first, since two instruments may well measure one specimen at different times.
    are_counted = _are_row_numbers(names) and _are_row_numbers(other_names)
    if names and other_names and not repeat and not (are_counted and is_timed):
        return _by_name(observations, other, False, shared)
    if is_timed:
        return _by_time(observations, other, shared)
    # One file's times may be the other's names, but they are never its row numbers.
    is_shared = set(observations.names or ()) & set(other.names or ())
    by_name = is_shared and not repeat and not any(_are_row_numbers(x.names or ()) for x in pair)
    return _by_name(observations, other, not by_name, shared)


def _have_partners(names: Sequence[str], other_names: Sequence[str]) -> bool:
    """Return whether any name in one file has a partner in the other."""
    if names == other_names:
        return True
    keys, other_keys = _shared_keys(names, other_names)
    return not set(keys).isdisjoint(other_keys)


def _by_time(observations: SampleReader, other: SampleReader, shared: bool) -> Pair:
    """Pair two logs by their times. Rows are left out only if `shared` allows it."""
    assert observations.times
    assert other.times
    agree, partners = match_times(observations.times, other.times)
    counts = observations.shape[0], other.shape[0]
    if agree:
        return observations, other
    if counts == (len(partners),) * 2 or (shared and partners):
        pair = []
        for reader, kept in (observations, list(partners)), (other, list(partners.values())):
            names = reader.names or [f"sample {i + 1}" for i in range(reader.shape[0])]
            pair.append(_leaving(reader.take(kept), _others(names, kept), "without a partner"))
        return pair[0], pair[1].noting(notes=["paired by time"])
    if (
        not partners
        and other.is_named_by_time
        and set(observations.names or [""]) <= set(other.names or ())
    ):
        return _by_name(observations, other, False, shared)  # Several scans share a day, say.
    spans = (
        f"{reader.source} runs from {reader.times} in {counted(reader.shape[0], 'row')}"
        for reader in (observations, other)
    )
    advice = ["Write them in one unit and time zone"]
    advice = (
        [f"Pass --shared-names to pair the {len(partners):,} times that both have"]
        if partners
        else advice
    )
    advice += ["pass --pair-by-order if the rows are in step"] * (counts[0] == counts[1])
    raise ValueError(
        f"the times of the two logs differ: {', and '.join(spans)}. {', or '.join(advice)}"
    )


def _by_name(observations: SampleReader, other: SampleReader, by_order: bool, shared: bool) -> Pair:
    """Pair the samples by name if both files have names, and otherwise or if asked `by_order`."""
    pair, names, other_names = (observations, other), observations.names or (), other.names or ()
    two_pictures = all(reader.shape[0] == 1 and len(reader.shape) > 2 for reader in pair)
    by_name = names and other_names and not (by_order or two_pictures)
    keys, other_keys = _shared_keys(names, other_names) if by_name else ((), ())
    position = {key: i for i, key in enumerate(other_keys)}
    kept = [i for i, key in enumerate(keys) if key in position]
    if observations.shape[0] != other.shape[0] and not kept:
        sizes = (f"{reader.source} has {describe_samples(reader.shape)}" for reader in pair)
        raise CountsDiffer(f"the sample counts differ: {' and '.join(sizes)}")
    if names == other_names or not by_name:
        return pair
    rows = kept if keys == other_keys else [position[keys[i]] for i in kept]
    alone = _others(names, kept), _others(other_names, rows)
    repeated = keys != other_keys and len(position) < len(other_keys)
    if repeated or not kept or (any(alone) and not shared):
        raise ValueError(_mismatch(pair, keys, other_keys, alone))

    notes = ["reordered to match the names"] if rows != sorted(rows) else []
    example = names[kept[-1]], other_names[rows[-1]]
    if _bare(example[0]) != _bare(example[1]):
        notes.append("paired as {!r} with {!r}".format(*example))
    groups = tuple(other_names[i] for i in rows) if len(set(rows)) < len(rows) else None
    if groups:
        notes.append(f"{counted(len(set(rows)), 'reference')} for groups of scans")
    observations = replace(observations.take(kept), groups=groups)
    other = replace(other.take(rows), names=observations.names, groups=groups).noting(notes=notes)
    reason = "without a partner"
    return _leaving(observations, alone[0], reason), _leaving(other, alone[1], reason)


def line_up(
    other: SampleReader, observations: SampleReader, by_order: bool, shared: bool
) -> SampleReader:
    """Put weights or groups in the order of the observations, none of which may be left out."""
    kept, other = pair_up(observations, other, by_order, shared)
    if kept.shape != observations.shape:
        raise ValueError(f"{other.source} lacks samples: {kept.reading.left_out[-1]}")
    return other


def groups_in(reader: SampleReader) -> tuple[str, ...] | None:
    """Return a group for each sample if some samples share a name, and otherwise None."""
    names = reader.names or ()
    if not names or groups_by_name(names) is None:
        return None
    return tuple(name or f"sample {i + 1}" for i, name in enumerate(names))


def _others(names: Sequence[str], used: list[int]) -> list[str]:
    """Return the names whose positions are not in `used`."""
    return [names[i] for i in sorted(set(range(len(names))) - set(used))]


def _leaving(reader: SampleReader, names: list[str], reason: str) -> SampleReader:
    """Return the reader with a record that these samples were left out, and why."""
    left_out = f"{counted(len(names), 'sample')} {reason} left out ({listed(names, 20)})"
    return reader.noting(left_out=[left_out] if names else [])


def _mismatch(pair: Pair, keys: Keys, other_keys: Keys, alone: Sequence[list[str]]) -> str:
    """Explain why the names do not pair up, and advise only the flags that could be right."""
    known, same_count = Counter(other_keys), len(keys) == len(other_keys)
    numbered = [_are_row_numbers(reader.names or ()) for reader in pair]
    causes = [
        f"only {reader.source} has {listed(list(map(repr, names)), 5)}"
        for reader, names in zip(pair, alone, strict=True)
        if names
    ]
    advice = ["Correct them"]
    if len(known) < len(other_keys):
        causes = [f"{known.most_common(1)[0][0]!r} occurs more than once in {pair[1].source}"]
    elif (both := len(keys) - len(alone[0])) and not (all(numbered) and same_count):
        advice.append(f"pass --shared-names to keep the {both:,} that both have")
    moved = (key in known and key != other for key, other in zip(keys, other_keys, strict=True))
    if same_count and (any(numbered) or not any(moved)):
        advice.append("pass --pair-by-order if the samples are in the same order")
    return f"the sample names do not pair up: {'; '.join(causes)}. {', or '.join(advice)}"


def _shared_keys(first: Sequence[str], second: Sequence[str]) -> tuple[Keys, Keys]:
    """Return a key for each name in each file, such that partners have equal keys.

    Three kinds of key are tried, and the one that pairs the most samples is used. The first is the
    whole name. The second is the name without a replicate's number, such as S1 for S1_2. The third
    is the part of the name that varies within its file, such as 3 for input_3.
    """
    first, second = list(map(_bare, first)), list(map(_bare, second))
    known = set(second)
    if known.issuperset(first):
        return first, second
    options: list[tuple[Keys, Keys]] = [(first, second)]
    options.append(([x if x in known else _REPLICATE.sub("", x) for x in first], second))
    parts = _varying_parts(first), _varying_parts(second)
    distinct = [len(set(keys)) for keys in parts] == [len(set(first)), len(known)]
    # Row numbers match the digits in names only by chance, unless both run in the same order.
    coincidence = (_are_row_numbers(first) or _are_row_numbers(second)) and parts[0] != parts[1]
    if distinct and all(map(all, parts)) and not coincidence:
        options.append(parts)
    return max(options, key=lambda keys: sum(map(set(keys[1]).__contains__, keys[0])))


def _are_row_numbers(names: Sequence[str]) -> bool:
    """Whether the names are 0, 1, 2, … or 1, 2, 3, …, as pandas and R write them."""
    return any(all(name == str(i) for i, name in enumerate(names, start)) for start in (0, 1))


def _bare(name: str) -> str:
    """Return a name without a file extension, and with its accents in composed form.

    A table may list a.png for the image a, and macOS decomposes the accents in file names.
    """
    suffix = PurePath(name).suffix if "." in name else ""
    is_file = FORMATS.get(suffix.lower()) in ("image", "npy") or suffix.lower() in SPECTRUM_SUFFIXES
    return unicodedata.normalize("NFC", name.removesuffix(suffix) if is_file else name)


def _varying_parts(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Split each name into words and numbers, and drop those that begin or end every name."""
    parts = [re.findall(r"(?:0(?=\d))*([\d.]*\d|[^\W\d_]+)", name) for name in names]
    start, end = _in_common(parts), _in_common([part[::-1] for part in parts])
    return [tuple(part[start : len(part) - end]) for part in parts]


def _in_common(parts: list[list[str]]) -> int:
    """Return the number of leading items that all the lists share."""
    agree = [len(set(items)) == 1 for items in zip(*parts, strict=False)]
    return [*agree, False].index(False)
