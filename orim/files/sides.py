"""Dividing columns between observations and solutions, so that none is on both sides."""

import shlex
from collections.abc import Sequence

import numpy as np

from orim.core.leaks import copies
from orim.files.axes import axis_values, is_axis
from orim.files.columns import picked, select
from orim.files.layout import FileLayout
from orim.files.samples import SampleReader, listed


def divide(
    observations: SampleReader,
    solutions: SampleReader,
    layouts: Sequence[FileLayout],
    one_file: bool,
) -> tuple[SampleReader, SampleReader]:
    """Select each side's columns. If only one side names its columns, the other gets the rest."""
    named = [layout.columns is not None for layout in layouts]
    if named == [True, False] and one_file:
        observations = select(observations, layouts[0])
        return observations, select(_rest(solutions, observations, one_file), layouts[1])
    solutions = select(solutions, layouts[1])
    if named == [False, True]:
        observations = _rest(observations, solutions, one_file)
    observations = select(observations, layouts[0])
    return observations, solutions


def _rest(reader: SampleReader, taken: SampleReader, one_file: bool) -> SampleReader:
    """Return a reader of the columns that are not among those `taken` by the other side."""
    if one_file:
        numbers = set(taken.column_numbers())
        kept = [i for i, number in enumerate(reader.column_numbers()) if number not in numbers]
    elif reader.labels and taken.labels and not set(reader.labels) <= set(taken.labels):
        # Two files may use one label for different things, such as a reading before and after its
        # correction. A column is therefore dropped only if its values are the same too.
        ours, theirs = (np.sort(each.load(0, each.shape[0]).T) for each in (reader, taken))
        copies = dict(zip(taken.labels, theirs, strict=True))
        columns = enumerate(zip(reader.labels, ours, strict=True))
        kept = [
            i
            for i, (label, own) in columns
            if not np.array_equal(own, copies.get(label, []), equal_nan=True)
        ]
    else:
        return reader
    if not kept:
        raise ValueError(f"{reader.source} has no columns besides those chosen")
    if len(kept) == reader.shape[1]:
        return reader
    values = [i for i in kept if reader.column_numbers()[i] not in reader.asides]
    return reader.pick(kept, picked(reader, values or kept).reading.notes[-1])


def refuse_overlap(observations: SampleReader, solutions: SampleReader) -> None:
    """Raise an error if both sides name the same column of one file.

    The solutions may include all of the observed columns, as they do when a spectrum is filled in
    from a few bands.
    """
    ways = [(x.reading.column, x.reading.samples_in_columns) for x in (observations, solutions)]
    if ways[0] != ways[1] or len(observations.shape) != 2 or len(solutions.shape) != 2:
        return
    numbers, theirs = observations.column_numbers(), set(solutions.column_numbers())
    labels = observations.labels or [""] * len(numbers)
    both = [repr(labels[i] or number) for i, number in enumerate(numbers) if number in theirs]
    is_filled_in = len(theirs) > len(both) or is_axis(axis_values(labels))
    if both and not (len(both) == len(numbers) and is_filled_in):
        problem = _on_both_sides(both, observations.source)
        raise ValueError(f"{problem}: change --observations-columns or --solutions-columns")


def refuse_leak(observations: SampleReader, solutions: SampleReader, named: bool) -> None:
    """Raise an error if a column of the observations has the same values as one of the solutions.

    `named` says whether the command named the columns of the observations.
    """
    labels, theirs = observations.labels, set(solutions.labels or ())
    if named and observations.places and not labels:
        labels = tuple(f"no. {place}" for place in observations.places)
    if not labels or len(solutions.shape) > 2:
        return
    axis = axis_values(labels)
    beside_axis = is_axis(axis)
    # Solutions may repeat all that was observed, as when a spectrum is filled in from a few bands.
    if theirs >= set(labels) and not (beside_axis and theirs == set(labels)):
        return
    suspects = np.flatnonzero(np.isnan(axis)) if beside_axis else np.arange(len(labels))
    count = observations.shape[0]
    inputs, targets = observations.read(0, count), solutions.read_all().values.reshape(count, -1)
    for copy in copies(inputs[:, suspects], targets):
        i = suspects[copy.channel]
        if labels[i] in theirs or (targets.shape[1] < len(labels) and not copy.may_be_chance):
            advice = "name the observations with --observations-columns"
            if named:
                advice = "leave it out of --observations-columns"
            elif labels[i] in theirs:
                advice += f", or the solutions as in --solutions-columns {shlex.quote(labels[i])}"
            raise ValueError(f"{_on_both_sides([repr(labels[i])], observations.source)}: {advice}")


def _on_both_sides(columns: list[str], source: str) -> str:
    noun, verb = ("columns", "are") if len(columns) > 1 else ("column", "is")
    return (
        f"the {noun} {listed(columns)} of {source} {verb} also among the solutions, so the fit "
        "would look perfect"
    )
