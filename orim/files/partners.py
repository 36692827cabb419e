"""Giving each observation its partner in another file, by what their names share."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import PurePath

from orim.files.samples import SampleReader, counted, describe_samples, listed
from orim.files.sources import FORMATS, SPECTRUM_SUFFIXES
from orim.files.times import is_stamp, match_times

_REPLICATE = re.compile(r"[\W_]+((rep|scan|r)\W?)?(\d+|[a-z])\)?$", re.IGNORECASE)
Keys = Sequence[Hashable]
Pair = tuple[SampleReader, SampleReader]


class CountsDiffer(ValueError):
    """Two files that no names pair, and that differ in their number of samples."""


def pair_up(
    observations: SampleReader, other: SampleReader, by_order: bool, shared: bool = False
) -> Pair:
    """Both, with a sample of `other` for each observation: by name, by time, or else by order."""
    if by_order:
        return _by_name(observations, other, True, shared)
    names, other_names = (x.names or x.possible_names or () for x in (observations, other))
    related = bool(names and other_names) and _have_partners(names, other_names)
    if related and names != other_names:  # so a column in doubt does hold names
        observations, other = replace(observations, names=names), replace(other, names=other_names)
    # Names that repeat, such as those of a station, cannot tell which row is meant.
    no_use = len(set(other_names)) < len(other_names) and (names == other_names or not related)
    named = bool(related or (observations.names and other.names)) and not no_use
    if not (named and _outrank_times(names, other_names)):
        timed = _by_time(observations, other, shared)
        return timed or _by_name(observations, other, no_use, shared)
    return _by_name(observations, other, False, shared)


def _outrank_times(names: Sequence[str], other_names: Sequence[str]) -> bool:
    """Whether the names identify samples, which may well have been measured at other times.

    Row numbers do not. Names that are themselves times do, unless the files spell them differently.
    """
    if is_stamp(names[0]) or is_stamp(other_names[0]):
        return not set(names).isdisjoint(other_names)
    return not (_are_row_numbers(names) and _are_row_numbers(other_names))


def _have_partners(names: Sequence[str], other_names: Sequence[str]) -> bool:
    if names == other_names:
        return True
    keys, other_keys = _shared_keys(names, other_names)
    return not set(keys).isdisjoint(other_keys)


def _by_time(observations: SampleReader, other: SampleReader, shared: bool) -> Pair | None:
    """Two logs, paired by time where that is safe or asked for. None if either has no times."""
    if observations.times is other.times or not (times := observations.times()):
        return None
    if not (other_times := other.times()):
        return None
    agree, partners = match_times(times, other_times)
    if agree:
        return observations, other
    if len(partners) == len(times) == len(other_times) or (shared and partners):
        kept, rows, reason = list(partners), list(partners.values()), "without a partner"
        return (
            _leaving(observations.take(kept), _others(times, kept), reason),
            _leaving(other.take(rows), _others(other_times, rows), reason).noting(
                notes=["paired by time"]
            ),
        )
    spans = (
        f"{reader.source} runs from {each[0]} to {each[-1]} in {counted(len(each), 'row')}"
        for reader, each in ((observations, times), (other, other_times))
    )
    problem = f"the times of the two logs differ: {', and '.join(spans)}"
    by_time = f"pass --shared-names to pair the {len(partners):,} times that both have"
    if len(times) == len(other_times):
        advice = [*[by_time] * bool(partners), "pass --pair-by-order if that is right"]
        doubt = f"{problem}. They are paired by order; {', or '.join(advice)}"
        return observations, other.noting(doubts=[doubt])
    if partners:
        raise ValueError(f"{problem}; {by_time}")
    return None


def _by_name(observations: SampleReader, other: SampleReader, by_order: bool, shared: bool) -> Pair:
    """Paired by name if both have names, unless they are to be paired `by_order`."""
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
    """Weights or groups for observations that are paired already, and must all stay."""
    kept, other = pair_up(observations, other, by_order, shared)
    if kept.shape != observations.shape:
        raise ValueError(f"{other.source} lacks samples: {kept.reading.left_out[-1]}")
    return other


def _others(names: Sequence[str], used: list[int]) -> list[str]:
    return [names[i] for i in sorted(set(range(len(names))) - set(used))]


def _leaving(reader: SampleReader, names: list[str], reason: str) -> SampleReader:
    left_out = f"{counted(len(names), 'sample')} {reason} left out ({listed(names, 20)})"
    return reader.noting(left_out=[left_out] if names else [])


def _mismatch(pair: Pair, keys: Keys, other_keys: Keys, alone: Sequence[list[str]]) -> str:
    """Why the names do not pair up, with only such advice as they do not contradict."""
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
    """For each name of each file, a key that is the same for partners.

    Of three kinds of key, the one that pairs the most: the whole name; the name without a
    replicate's number, as in S1_2; the part that varies within the file, as in input_3.
    """
    first, second = list(map(_bare, first)), list(map(_bare, second))
    known = set(second)
    if known.issuperset(first):
        return first, second
    options: list[tuple[Keys, Keys]] = [(first, second)]
    options.append(([x if x in known else _REPLICATE.sub("", x) for x in first], second))
    parts = _varying_parts(first), _varying_parts(second)
    distinct = [len(set(keys)) for keys in parts] == [len(set(first)), len(known)]
    # Row numbers share nothing with names, unless they count from 1 in the same order.
    coincidence = (_are_row_numbers(first) or _are_row_numbers(second)) and parts[0] != parts[1]
    if distinct and all(map(all, parts)) and not coincidence:
        options.append(parts)
    return max(options, key=lambda keys: sum(map(set(keys[1]).__contains__, keys[0])))


def _are_row_numbers(names: Sequence[str]) -> bool:
    """Whether the names are 0, 1, 2, … or 1, 2, 3, …, as pandas and R write them."""
    return any(all(name == str(i) for i, name in enumerate(names, start)) for start in (0, 1))


def _bare(name: str) -> str:
    """A table may list a.png for the image a, and macOS stores accents decomposed."""
    suffix = PurePath(name).suffix if "." in name else ""
    is_file = FORMATS.get(suffix.lower()) in ("image", "npy") or suffix.lower() in SPECTRUM_SUFFIXES
    return unicodedata.normalize("NFC", name.removesuffix(suffix) if is_file else name)


def _varying_parts(names: Sequence[str]) -> list[tuple[str, ...]]:
    """The words and numbers of each name, without those that begin or end all of them."""
    parts = [re.findall(r"(?:0(?=\d))*([\d.]*\d|[^\W\d_]+)", name) for name in names]
    start, end = _in_common(parts), _in_common([part[::-1] for part in parts])
    return [tuple(part[start : len(part) - end]) for part in parts]


def _in_common(parts: list[list[str]]) -> int:
    """How many items begin all of the lists."""
    agree = [len(set(items)) == 1 for items in zip(*parts, strict=False)]
    return [*agree, False].index(False)
