"""Trying every answer to a question about a file, and asking only if the numbers differ."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from orim.files.columns import ColumnsError, named_labels, select
from orim.files.layout import FileLayout, Question
from orim.files.matching import fitted_columns
from orim.files.samples import SampleReader
from orim.files.tables.cells import is_number
from orim.files.times import is_time_label

Read = Callable[[FileLayout], SampleReader]


@dataclass(frozen=True)
class Trial:
    """The reading that follows from one answer, and the values that each side takes from it."""

    condition: str
    reader: SampleReader
    values: list[np.ndarray]
    has_labels: bool  # whether the reading has all of the model's labels
    names_found: int  # how many of the named columns it has, not counting numeric labels


def answer(question: Question, read: Read, layout: FileLayout) -> SampleReader:
    """Try every answer to a question, and return the reading that the evidence supports.

    An answer is possible if it gives the named columns, with numbers in each. The other file's
    sample count, the model's size and the model's labels then narrow the choice, but a test that
    would rule out every answer is ignored. If the remaining readings give different numbers, the
    question is raised.
    """
    outcomes = [
        (condition, outcome)
        for condition, fields in question.answers.items()
        for outcome in _outcomes(read, layout.assuming(fields), condition)
    ]
    possible = [outcome for _, outcome in outcomes if isinstance(outcome, Trial)]
    if not possible:
        errors = [outcome for _, outcome in outcomes if isinstance(outcome, ValueError)]
        others = [error for error in errors if not isinstance(error, ColumnsError)]
        # Every answer lacks a named column. Report the error of the reading that has its samples in
        # rows, since it lists the labels that the user expects.
        if not others:
            first_is_transposed = "samples_in_columns" in next(iter(question.answers.values()))
            raise errors[-1 if first_is_transposed else 0]
        if len(set(map(str, others))) == 1:
            raise others[0]
        raise _worded(question, outcomes, layout)
    fitting = [trial for trial in possible if trial.reader.fits(layout)]
    left = fitting or possible
    left = [trial for trial in left if trial.has_labels] or left
    left = [trial for trial in left if not _takes_places_for_points(trial, layout)] or left
    most = max(trial.names_found for trial in left)
    left = [trial for trial in left if trial.names_found == most]
    if not all(_agree(left[0], trial) for trial in left[1:]):
        remaining = [(trial.condition, trial) for trial in left]
        raise _worded(question, remaining if fitting else outcomes, layout)
    if len(left) > 1:
        return _least_assuming([trial.reader for trial in left])

    trial, fields = left[0], question.answers[left[0].condition]
    # A sample count or a width can agree by chance. These answers would then shift every value, so
    # they get a warning and not just a note.
    risky = fields in ({"header": False}, {"index": True}, {"index": False}) or "decimal" in fields
    if trial.has_labels:
        evidence, risky = "gives the model's labels", False
    elif len(possible) == 1 and any(isinstance(error, ColumnsError) for _, error in outcomes):
        # Columns that are named only by number exist in many readings, so they are weak evidence. A
        # single column beside an axis could also be one spectrum.
        lone = layout.role is None and trial.values[0].shape[1] == 1
        risky = ((risky or len(fields) > 1) and not trial.names_found) or lone
        evidence = "gives the columns that are named"
    elif fitting and layout.in_folder:
        evidence = "makes it one sample"
    elif fitting and (layout.count or layout.model_shape):
        evidence = f"fits {'the other file' if layout.count else 'the model'}"
    else:
        evidence, risky = "alone gives numbers in all the columns used", not trial.names_found
    flags = " ".join(layout.flag(*field) for field in fields.items())
    note = f"read as with {flags}, which {evidence}"
    if risky:
        return trial.reader.noting(doubts=[f"{question.doubt}; it is {note}"])
    return trial.reader.noting(notes=[note])


def _outcomes(read: Read, layout: FileLayout, condition: str) -> Iterator[Trial | ValueError]:
    """Yield the reading or the error that results from each answer to any further questions."""
    try:
        yield _trial(read(layout), layout, condition)
    except Question as question:
        for fields in question.answers.values():
            yield from _outcomes(read, layout.assuming(fields), condition)
    except ValueError as error:
        yield error


def _trial(reader: SampleReader, layout: FileLayout, condition: str) -> Trial:
    """Take each side's columns from a reading, and raise an error if one holds no number at all.

    A single bad cell does not rule a reading out. Its row may be a sample with a typing error,
    which another answer would silently drop as a header.
    """
    values, labelled = [], []
    for side in layout.sides:
        taken = select(reader, side)
        if positions := fitted_columns(taken, side.model_labels):
            taken = taken.pick(positions, "")
        if side.model_labels:
            labelled.append(bool(positions))
        values.append(taken.load(0, taken.shape[0]))
        empty = np.flatnonzero(np.isnan(values[-1]).all(axis=0))
        if len(empty) and taken.shape[0] > 1:
            raise ValueError(taken.describe_fault(0, int(empty[0]), "NaN"))
    words = [x for x in named_labels(layout, reader.labels or ()) if not is_number(x)]
    return Trial(condition, reader, values, bool(labelled) and all(labelled), len(words))


def _takes_places_for_points(trial: Trial, layout: FileLayout) -> bool:
    """Return whether a transposed reading takes column numbers for points on its axis.

    If a user names column 2, that more likely means the second column than the point 2 of an axis
    that runs down the first column.
    """
    places = [str(place) for place in range(1, trial.reader.shape[0] + 2)]
    return trial.reader.reading.samples_in_columns and bool(named_labels(layout, places))


def _agree(first: Trial, second: Trial) -> bool:
    """Return whether two readings give the same numbers on every side."""
    sides = zip(first.values, second.values, strict=True)
    return all(np.array_equal(*side, equal_nan=True) for side in sides)


def _least_assuming(readers: list[SampleReader]) -> SampleReader:
    """Of several readings that give the same numbers, return the one that keeps the most columns.

    That reading does not take an ambiguous first column for names. The column's cells are kept as
    `possible_names`, because they may still show how the samples of two files pair up.
    """
    plain = max(readers, key=lambda reader: reader.shape[1])
    plain = plain.noting(doubts=[doubt for reader in readers for doubt in reader.reading.doubts])
    # A column of times is not kept as names, since `times` compares it however it is spelled.
    if plain.names or is_time_label((plain.labels or [""])[0]):
        return plain
    return replace(plain, possible_names=next((x.names for x in readers if x.names), None))


def _worded(
    question: Question, outcomes: Sequence[tuple[str, Trial | ValueError]], layout: FileLayout
) -> Question:
    """Return the question to ask, offering only the answers with which the file can be read.

    The question also gives the error of the first answer that failed.
    """
    faults = [(condition, _fault(outcome, layout)) for condition, outcome in outcomes]
    working = [condition for condition, fault in faults if fault is None]
    failed = [(condition, fault) for condition, fault in faults if condition not in working]
    offered = working or [condition for condition, _ in failed]
    answers = {condition: question.answers[condition] for condition in offered}
    if not failed:
        return Question(question.doubt, answers, layout)
    condition, fault = failed[0]
    return Question(question.doubt, answers, layout, f"{condition.capitalize()}, see {fault}")


def _fault(outcome: Trial | ValueError, layout: FileLayout) -> ValueError | None:
    """Return the error that reading all the chosen values would raise, or None."""
    if isinstance(outcome, ValueError):
        return outcome
    try:
        for side in layout.sides:
            select(outcome.reader, side).read_all()
    except ValueError as error:
        return error
    return None
