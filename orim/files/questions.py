"""Trying every answer to a question about a file, so that only a real question is asked."""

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
    """A reading that follows from one answer, with the values that each side would take from it."""

    condition: str
    reader: SampleReader
    values: list[np.ndarray]
    has_labels: bool  # whether it has all of the model's
    names_found: int  # how many of the words that are named are among its labels


def answer(question: Question, read: Read, layout: FileLayout) -> SampleReader:
    """The reading that the evidence leaves, or the question if it leaves different numbers.

    An answer must give the columns that are named, with numbers in each. The other file's count,
    the model's size and the model's labels then narrow the choice, unless they would leave nothing.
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
        if not others:  # the reading with the samples in rows lists the labels that are expected
            turned = "samples_in_columns" in next(iter(question.answers.values()))
            raise errors[-1 if turned else 0]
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
    # A count or a width can agree by chance, and these answers then shift every value.
    risky = fields in ({"header": False}, {"index": True}, {"index": False}) or "decimal" in fields
    if trial.has_labels:
        evidence, risky = "gives the model's labels", False
    elif len(possible) == 1 and any(isinstance(error, ColumnsError) for _, error in outcomes):
        # Numbers can name columns in many readings, and one column beside an axis is a spectrum.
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
    """What comes of every answer to the questions that are left."""
    try:
        yield _trial(read(layout), layout, condition)
    except Question as question:
        for fields in question.answers.values():
            yield from _outcomes(read, layout.assuming(fields), condition)
    except ValueError as error:
        yield error


def _trial(reader: SampleReader, layout: FileLayout, condition: str) -> Trial:
    """Take each side's columns from a reading. One without a single number rules the reading out.

    A lone bad cell does not: the row that another answer would drop may be a sample with a typo.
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
    """Whether it reads numbers that could count the file's columns as points on a turned axis."""
    places = [str(place) for place in range(1, trial.reader.shape[0] + 2)]
    return trial.reader.reading.samples_in_columns and bool(named_labels(layout, places))


def _agree(first: Trial, second: Trial) -> bool:
    sides = zip(first.values, second.values, strict=True)
    return all(np.array_equal(*side, equal_nan=True) for side in sides)


def _least_assuming(readers: list[SampleReader]) -> SampleReader:
    """Of readings that give the same numbers, one that takes no column in doubt for names.

    That column is kept at hand, because it may still tell which samples of two files are partners.
    """
    plain = max(readers, key=lambda reader: reader.shape[1])
    plain = plain.noting(doubts=[doubt for reader in readers for doubt in reader.reading.doubts])
    if plain.names or is_time_label((plain.labels or [""])[0]):  # times are compared as times
        return plain
    return replace(plain, possible_names=next((x.names for x in readers if x.names), None))


def _worded(
    question: Question, outcomes: Sequence[tuple[str, Trial | ValueError]], layout: FileLayout
) -> Question:
    """The question with only the answers that read the file, and what stops the first other."""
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
    """What stops a reading before its last value, if anything does."""
    if isinstance(outcome, ValueError):
        return outcome
    try:
        for side in layout.sides:
            select(outcome.reader, side).read_all()
    except ValueError as error:
        return error
    return None
