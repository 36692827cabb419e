"""Choosing among the ways to read a grid of cells: a table, one spectrum, or several."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from orim.files.axes import is_smooth
from orim.files.columns import select
from orim.files.layout import FileLayout, Question
from orim.files.samples import SampleReader, describe_samples
from orim.files.sources import Source
from orim.files.spectra.long import long_samples
from orim.files.spectra.scans import stack_scans
from orim.files.spectra.side_by_side import side_by_side
from orim.files.spectra.single import Block, find_block
from orim.files.tables.grid import Grid
from orim.files.tables.labels import is_axis_label, is_names_label, is_our_header
from orim.files.tables.leftovers import account
from orim.files.tables.outline import data_rows
from orim.files.tables.rectangle import find_table
from orim.files.tables.table import table_samples

Outcome = SampleReader | ValueError


def best_reading(grid: Grid, source: Source, layout: FileLayout) -> SampleReader:
    """The reading that explains the file. A question stands unless the evidence answers it."""
    try:
        return _table_or_spectrum(grid, source, layout)
    except Question as raised:
        question = raised
    outcomes = [
        (condition, outcome)
        for condition, fields in question.answers.items()
        for outcome in _outcomes(grid, source, replace(layout, **fields))
    ]
    fitting = [(key, x) for key, x in outcomes if isinstance(x, SampleReader) and x.fits(layout)]
    if len(fitting) != 1 or (layout.count is None and layout.model_shape is None):
        raise _tried(question, fitting or outcomes, layout)
    ((condition, reader),) = fitting
    answer = question.answers[condition]
    flags = " ".join(layout.flag(*field) for field in answer.items())
    note = f"read as with {flags}, which fits {'the other file' if layout.count else 'the model'}"
    # A count or a width can agree by chance, and these answers then shift every value.
    if answer in ({"header": False}, {"index": True}, {"index": False}):
        return reader.noting(doubts=[f"{question.doubt}; it is {note}"])
    return reader.noting(notes=[note])


def _outcomes(grid: Grid, source: Source, layout: FileLayout) -> Iterator[Outcome]:
    """What comes of every answer to the questions that are left."""
    try:
        yield _table_or_spectrum(grid, source, layout)
    except Question as question:
        for fields in question.answers.values():
            yield from _outcomes(grid, source, replace(layout, **fields))
    except ValueError as error:
        yield error


def _tried(
    question: Question, outcomes: Sequence[tuple[str, Outcome]], layout: FileLayout
) -> Question:
    """The question with only the answers that read the file, and what stops the first other.

    A bad cell does not settle it: the row that an answer would drop may be a sample with a typo.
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


def _fault(outcome: Outcome, layout: FileLayout) -> ValueError | None:
    """What stops a reading before its last value, if anything does."""
    if isinstance(outcome, ValueError):
        return outcome
    try:
        select(outcome, layout).read_all()
    except ValueError as error:
        return error
    return None


def _table_or_spectrum(grid: Grid, source: Source, layout: FileLayout) -> SampleReader:
    """Columns of numbers, of which the first rises or falls, can be a table or spectra."""
    above, rows = data_rows(grid, source)
    if scans := side_by_side(grid, rows, source, layout):
        return stack_scans(scans, source)

    def as_table() -> SampleReader:
        table = find_table(grid, above, rows, source, layout)
        reading = account(grid, table.rows, source)
        long = long_samples(table, reading, source, layout)
        return long or table_samples(table, reading, source, layout)

    # Nothing is fitted to one spectrum, and a file with a role but no model is for fitting.
    possible = layout.index is not False and (layout.role is None or layout.model_shape)
    block = find_block(grid) if possible else None
    if block is None or grid.words[block.table.rows].all():
        return as_table()
    if is_names_label(block.heading) or is_our_header(grid.cells(0)):
        return as_table()
    shape, turned = layout.model_shape, layout.samples_in_columns
    if block.table.width > 2:  # a spectrum only if one column is asked for
        likely = layout.model_takes_spectra if shape else is_axis_label("".join(block.labels[:1]))
        if layout.columns is not None and likely and is_smooth(block.axis) and not turned:
            with suppress(ValueError):
                return _spectrum(block, source, layout)
    elif shape is None or turned:
        return _two_columns(block, as_table, source, layout)
    elif layout.model_takes_spectra:
        return _spectrum(block, source, layout)
    return as_table()


def _two_columns(
    block: Block, as_table: Callable[[], SampleReader], source: Source, layout: FileLayout
) -> SampleReader:
    """Without a model to tell, the reading that holds; if both do, the likelier, with a doubt."""
    over_axis, smooth = is_axis_label(block.heading), is_smooth(block.axis)
    try:
        table = as_table()
        table.read_all()
    except ValueError as error:
        steps = np.diff(block.axis)
        regular = smooth or (len(steps) > 5 and abs(steps).max() <= 3 * abs(steps).min())
        may_number_samples = steps.min() == 1 and (
            isinstance(error, Question) or block.axis[0] <= 1
        )
        is_axis = over_axis or (regular and not may_number_samples)
        if layout.samples_in_columns if layout.index else is_axis:
            return _spectrum(block, source, layout)
        return as_table()  # its fault may be in a column not used
    settled = table.shape[1] != 2 or layout.columns is not None or layout.samples_in_columns
    if settled or not (over_axis or smooth):
        return table
    keep = f"{layout.flag('index', False)} for a table, {describe_samples(table.shape)}"
    try:
        spectrum = _spectrum(block, source, layout)
    except ValueError as error:
        if over_axis:
            raise ValueError(f"{error}; or pass {keep}") from None
        return table.noting(doubts=[f"if column 1 is an axis: {error}; or pass {keep}"])
    chosen = spectrum if smooth and (over_axis or not table.labels) else table
    doubt = (
        f"{source} is read as {describe_samples(chosen.shape)}, but may be either: pass "
        f"{layout.flag('samples_in_columns')} {layout.flag('index')} for a spectrum, "
        f"{describe_samples(spectrum.shape)}, or {keep}"
    )
    return chosen.noting(doubts=[doubt])


def _spectrum(block: Block, source: Source, layout: FileLayout) -> SampleReader:
    return stack_scans([block.scan(source.path, layout)], source)
