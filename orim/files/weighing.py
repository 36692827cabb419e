"""Choosing among the ways to read a grid of cells: a table, one spectrum, or several."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from orim.files.axes import is_smooth
from orim.files.columns import named_labels, select
from orim.files.layout import FileLayout, Question
from orim.files.matching import fitted_columns
from orim.files.questions import answer
from orim.files.samples import SampleReader, describe_samples
from orim.files.sources import Source
from orim.files.spectra.long import long_samples
from orim.files.spectra.scans import stack_scans
from orim.files.spectra.side_by_side import side_by_side
from orim.files.spectra.single import Block, find_block
from orim.files.tables.excel import read_sheet
from orim.files.tables.grid import Grid
from orim.files.tables.labels import is_axis_label, is_names_label, is_our_header
from orim.files.tables.leftovers import account
from orim.files.tables.outline import data_rows
from orim.files.tables.rectangle import find_table
from orim.files.tables.table import table_samples
from orim.files.tables.text import read_grid


def best_reading(source: Source, layout: FileLayout) -> SampleReader:
    """Read a text file or a sheet in the way that best explains it.

    If the file is ambiguous, every answer is tried before a question is raised.
    """
    grids: dict[str | None, Grid] = {}

    def read(layout: FileLayout) -> SampleReader:
        if layout.decimal not in grids:
            if "decimal" in layout.assumed and not source.path.is_file():
                raise ValueError(f"{source}, which is a pipe and can be read only once")
            grids[layout.decimal] = read_cells(source, layout)
        return _table_or_spectrum(grids[layout.decimal], source, layout)

    try:
        reader = read(layout)
    except Question as question:
        return answer(question, read, layout)
    # If the model's labels are not in the first row, they may be in the first column.
    labels, unsure = layout.model_labels, reader.names or not reader.fits(layout)
    if labels and unsure and layout.index is not False and not fitted_columns(reader, labels):
        with suppress(ValueError):
            transposed = read(layout.assuming({"samples_in_columns": True, "index": True}))
            if fitted_columns(transposed, labels):
                return transposed
    return reader


def read_cells(source: Source, layout: FileLayout) -> Grid:
    """Read the cells of a sheet or a text file."""
    return read_sheet(source, layout) if source.format == "xlsx" else read_grid(source.path, layout)


def _table_or_spectrum(grid: Grid, source: Source, layout: FileLayout) -> SampleReader:
    """Read a grid as a table, as one spectrum, or as several spectra side by side.

    Columns of numbers are ambiguous if the first of them rises or falls throughout, because that
    column may be an axis.
    """
    above, rows = data_rows(grid, source)
    if scans := side_by_side(grid, rows, source, layout):
        return stack_scans(scans, source)

    def as_table() -> SampleReader:
        table = find_table(grid, above, rows, source, layout)
        reading = account(grid, table.rows, source)
        long = long_samples(table, reading, source, layout)
        return long or table_samples(table, reading, source, layout)

    # A file that has a role but no model is training data. It cannot be one spectrum, because
    # nothing can be fitted to a single sample.
    possible = layout.index is not False and (layout.role is None or layout.model_shape)
    block = find_block(grid, layout) if possible else None
    if block is None or grid.words[block.table.rows].all():
        return as_table()
    if is_names_label(block.heading) or is_our_header(grid.cells(0)):
        return as_table()
    shape, transposed = layout.model_shape, layout.samples_in_columns
    # Several of the columns are named, so they are the values of each sample in a table.
    if shape and len(named_labels(layout, block.labels)) > 1:
        return as_table()
    if block.table.width > 2 or (block.numbered and layout.columns is not None):
        # A block of several columns is a spectrum only if one of them is asked for.
        likely = layout.model_takes_spectra if shape else is_axis_label("".join(block.labels[:1]))
        if layout.columns is not None and likely and is_smooth(block.axis) and not transposed:
            with suppress(ValueError):
                spectrum = _spectrum(block, source, layout)
                select(spectrum, layout)  # This fails unless the other items are on its axis.
                return spectrum
    elif shape is None or transposed:
        return _two_columns(block, as_table, source, layout)
    elif layout.model_takes_spectra:
        return _spectrum(block, source, layout)
    return as_table()


def _two_columns(
    block: Block, as_table: Callable[[], SampleReader], source: Source, layout: FileLayout
) -> SampleReader:
    """Read two columns as a table or as one spectrum, when there is no model to decide.

    If only one of the readings works, it is returned. If both do, the likelier one is returned with
    a warning.
    """
    over_axis, smooth = is_axis_label(block.heading), is_smooth(block.axis)
    try:
        table = as_table()
        table.read_all()
    except ValueError as error:
        steps = np.diff(block.axis)
        regular = smooth or (len(steps) > 5 and abs(steps).max() <= 3 * abs(steps).min())
        named = isinstance(error, Question) and layout.columns is not None
        may_number_samples = steps.min() == 1 and (named or block.axis[0] <= 1)
        is_axis = over_axis or (regular and not may_number_samples)
        if layout.samples_in_columns if layout.index else is_axis:
            spectrum = _spectrum(block, source, layout)
            counts = isinstance(error, Question) and (steps == 1).all()
            doubt = (
                f"{source} is read as one spectrum; if column 1 numbers the samples, pass "
                f"{layout.flag('index')}, and if it is data, pass {layout.flag('index', False)}"
            )
            told = over_axis or layout.samples_in_columns
            return spectrum.noting(doubts=[doubt] if counts and not told else [])
        return as_table()  # The bad cell may be in a column that is not used.
    settled = table.shape[1] != 2 or layout.columns is not None or layout.samples_in_columns
    if settled or not (over_axis or smooth):
        return table
    if block.numbered:  # pandas and R number the rows of any table.
        doubt = f"name the values with {layout.flag('columns')} if it is one spectrum"
        return table.noting(notes=[doubt])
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
