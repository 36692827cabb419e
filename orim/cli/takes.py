"""Reading pairs of recordings as takes: stretches of evenly spaced instants without a gap."""

import argparse
import copy
import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import orim
from orim.cli.console import say
from orim.cli.inputs import groups_of, open_pair, reading_info
from orim.cli.recording import agreed_step, for_one_instant, is_same_step
from orim.core.checks import Array
from orim.files.gaps import with_empty_rows
from orim.files.partners import Pair, pair_up
from orim.files.samples import SampleReader, counted
from orim.files.sources import FORMATS, locate, visible_files
from orim.files.steps import steps_of
from orim.files.times import match_times
from orim.filters.takes import SHORTEST_TAKE, common_length


@dataclass(frozen=True)
class Takes:
    """The takes of both sides, the groups of their instants, and the facts for the model."""

    observations: list[Array]
    solutions: list[Array]
    groups: list[Array] | None
    info: dict[str, Any]


def is_sound(spec: str) -> bool:
    """Return whether this is a WAV file, or a folder of them."""
    return all(locate(file).format == "wav" for file in _files(spec))


def read_takes(arguments: argparse.Namespace, model: orim.Model | None = None) -> Takes:
    """Read two files, or two folders with a file for each take.

    `model` comes from `instants_first`. If it is given, the files must suit it.
    """
    sides = [_files(spec) for spec in (arguments.observations, arguments.solutions)]
    if max(map(len, sides)) > 1:
        if getattr(arguments, "groups", None):
            raise ValueError("--groups cannot be used with folders; each file is held out whole")
        sides[1] = _partners(arguments, *sides)
    found: list[Takes] = []
    for observations, solutions in zip(*sides, strict=True):
        own = copy.copy(arguments)
        own.observations, own.solutions = observations, solutions
        found.append(_read_pair(own, model))
        first, last = found[0].info, found[-1].info
        for key in sorted(first.keys() | last.keys()):
            ours, theirs = last.get(key), first.get(key)
            are_steps = isinstance(ours, float | int) and isinstance(theirs, float | int)
            if not (is_same_step(last[key], first[key]) if are_steps else ours == theirs):
                raise ValueError(
                    f"the takes differ in their {key.replace('_', ' ')}: {observations} or its "
                    f"partner has {ours}, but {sides[0][0]} has {theirs}"
                )
    return replace(
        found[0],
        observations=[take for each in found for take in each.observations],
        solutions=[take for each in found for take in each.solutions],
    )


def _files(spec: str) -> list[str]:
    """Return the files of a folder that can hold data, or else the one file."""
    source = locate(spec)
    if not source.path.is_dir():
        return [spec]
    files = [x for x in visible_files(source.path) if x.suffix.lower() in FORMATS]
    if not files:
        raise ValueError(f"{spec} holds no file that orim reads")
    return list(map(str, files))


def _partners(arguments: argparse.Namespace, ours: list[str], theirs: list[str]) -> list[str]:
    """Return the solutions' files in the order of the observations', paired as samples are."""
    readers = (
        SampleReader.of(
            np.arange(len(files)), spec, names=tuple(locate(x).path.stem for x in files)
        )
        for files, spec in ((ours, arguments.observations), (theirs, arguments.solutions))
    )
    paired = pair_up(next(readers), next(readers), arguments.pair_by_order)[1]
    return [theirs[i] for i in paired.read_all().values]


def _read_pair(arguments: argparse.Namespace, model: orim.Model | None) -> Takes:
    """Read one pair of files, and cut it at its gaps."""
    regroup = partial(_by_instant, arguments, model)
    with open_pair(arguments, model and for_one_instant(model), regroup) as pair:
        b, xi = (reader.read_all().values for reader in pair)
        groups = groups_of(arguments, pair[0]) if getattr(arguments, "groups", None) else None
    is_finer = any(note.endswith("observed instant") for note in pair[1].reading.notes)
    info: dict[str, Any] = reading_info(arguments, *pair)
    if rate := pair[0].rate or (pair[1].rate and pair[1].rate / (xi.shape[1] if is_finer else 1)):
        info |= {"sampling_rate": rate, "time_step": 1 / rate}
    is_break = np.zeros(len(b) - 1, bool)
    for reader in pair:
        whole, kept = reader.before_skipping or (reader, slice(None))
        steps = steps_of(whole)
        is_break |= np.diff((steps.positions if steps else np.arange(whole.shape[0]))[kept]) > 1
        if steps and "time_step" not in info:
            info["time_step"] = steps.step
            if steps.clock.kind != "unknown":
                info["sampling_rate"] = float(f"{1 / steps.step:.6g}")
    stretches = np.split(np.arange(len(b)), np.flatnonzero(is_break) + 1)
    used = [slice(each[0], each[-1] + 1) for each in stretches if len(each) >= SHORTEST_TAKE]
    if is_break.any():
        if not used:
            raise ValueError(f"{pair[0].source} has no {SHORTEST_TAKE} instants without a gap")
        gaps, takes = counted(int(is_break.sum()), "gap"), counted(len(used), "take")
        instants = counted(sum(len(b[each]) for each in used), "instant")
        say(f"{gaps}: using {instants} in {takes}")
    used = used or [slice(None)]
    return Takes(
        [b[each] for each in used],
        [xi[each].reshape(-1, *xi.shape[1 + is_finer :]) for each in used],
        None if groups is None else [groups[each] for each in used],
        info,
    )


def _by_instant(
    arguments: argparse.Namespace,
    model: orim.Model | None,
    observations: SampleReader,
    solutions: SampleReader,
) -> Pair:
    """Check the times, rates and lengths. Give the solutions one row for each observed instant."""
    observations, solutions = with_empty_rows(observations), with_empty_rows(solutions)
    ours, theirs = steps_of(observations), steps_of(solutions)
    seen, wanted = observations.shape[0], solutions.shape[0]
    lengths = f"{observations.source} has {seen:,} instants and {solutions.source} has {wanted:,}"
    by_time = bool(ours and theirs and not arguments.pair_by_order)
    if arguments.shared_names and not by_time:
        raise ValueError(
            "--shared-names would close up the instants that only one file has, and a filter needs "
            "them evenly spaced; give both files times, or cut them to the same stretch"
        )
    factor = max(round(wanted / seen), 1)
    if (
        by_time
        and ours
        and theirs
        and (ours.clock.kind == "unknown") == (theirs.clock.kind == "unknown")
    ):
        factor = max(round(ours.step / theirs.step), 1)
        if not is_same_step(ours.step, factor * theirs.step):
            raise ValueError(
                f"the times of {observations.source} have the step {ours.step:g}, and those of "
                f"{solutions.source} {theirs.step:g}. The solutions' rate must be the "
                "observations' or a whole multiple of it; resample one of them"
            )
    if model and model.geometry:
        factor = model.geometry.factors[0]
        agreed_step(observations, ours, model, arguments)
        agreed_step(solutions, theirs, model, arguments, factor)
    if observations.rate and solutions.rate and solutions.rate != factor * observations.rate:
        raise ValueError(
            f"the sampling rates disagree: {observations.source} is sampled at "
            f"{observations.rate:,} Hz and {solutions.source} at {solutions.rate:,} Hz, while "
            f"{lengths}. Both must last equally long, and the solutions' rate must be the "
            "observations' or a whole multiple of it; resample one of them"
        )
    if by_time and theirs:
        return _at_shared_times(observations, _grouped(solutions, factor, theirs.positions))
    # If one side has lost rows, cutting the other at its end would put the two out of step.
    if not any(steps and len(steps.breaks) for steps in (ours, theirs)):
        seen, wanted = common_length(seen, wanted, factor)
    if wanted != factor * seen:
        needed = "as long as the observations, or a whole number of times longer"
        raise ValueError(
            f"the lengths do not fit: {lengths}. The solutions must be "
            f"{f'{factor * seen:,} instants long' if model else needed}; cut both to one stretch"
        )
    solutions = _grouped(_only(solutions, range(wanted), "at the end"), factor, np.arange(wanted))
    return _only(observations, range(seen), "at the end"), solutions


def _only(reader: SampleReader, rows: range | list[int], where: str) -> SampleReader:
    """Return a reader of these rows, with a record of how many others there were."""
    others = reader.shape[0] - len(rows)
    if not others and isinstance(rows, range):
        return reader
    left_out = [f"{counted(others, 'instant')} {where} left out"] if others else []
    return reader.take(rows).noting(left_out=left_out)


def _at_shared_times(observations: SampleReader, solutions: SampleReader) -> Pair:
    """Keep the instants that both logs have. If there are few, the pairing will say why."""
    assert observations.times
    assert solutions.times
    _, partners = match_times(observations.times, solutions.times)
    if 2 * len(partners) < min(observations.shape[0], solutions.shape[0]):
        return observations, solutions
    return (
        replace(_only(observations, list(partners), "without a partner"), names=None),
        replace(_only(solutions, list(partners.values()), "without a partner"), names=None),
    )


def _grouped(solutions: SampleReader, factor: int, positions: Array) -> SampleReader:
    """Return a reader whose sample is `factor` rows. An instant that has lost one is left out."""
    if factor == 1:
        return solutions
    instants = positions // factor
    rows = np.flatnonzero(np.bincount(instants)[instants] == factor).tolist()
    solutions, size = _only(solutions, rows, "beside a gap"), math.prod(solutions.shape[1:])
    return replace(
        solutions.noting(notes=[f"{factor} rows for each observed instant"]),
        shape=(len(rows) // factor, factor, *solutions.shape[1:]),
        load=lambda start, stop: solutions.load(factor * start, factor * stop).reshape(
            stop - start, factor, *solutions.shape[1:]
        ),
        fault=lambda row, place, kind: solutions.describe_fault(
            factor * row + place // size, place % size, kind
        ),
        names=None,
        lines=None if solutions.lines is None else solutions.lines[::factor],
        times=solutions.times and solutions.times.take(range(0, len(rows), factor)),
    )
