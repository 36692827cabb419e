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
    """The reading that explains a text file or a sheet. A question stands only if it must."""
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
    # The model's labels may run down the first column, and not along the first row.
    labels, unsure = layout.model_labels, reader.names or not reader.fits(layout)
    if labels and unsure and layout.index is not False and not fitted_columns(reader, labels):
        with suppress(ValueError):
            turned = read(layout.assuming({"samples_in_columns": True, "index": True}))
            if fitted_columns(turned, labels):
                return turned
    return reader


def read_cells(source: Source, layout: FileLayout) -> Grid:
    """The cells of a sheet or a text file."""
    return read_sheet(source, layout) if source.format == "xlsx" else read_grid(source.path, layout)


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
    block = find_block(grid, layout) if possible else None
    if block is None or grid.words[block.table.rows].all():
        return as_table()
    if is_names_label(block.heading) or is_our_header(grid.cells(0)):
        return as_table()
    shape, turned = layout.model_shape, layout.samples_in_columns
    if shape and len(named_labels(layout, block.labels)) > 1:  # the model takes columns, not points
        return as_table()
    if block.table.width > 2 or (block.numbered and layout.columns is not None):
        # It is a spectrum only if one column is asked for.
        likely = layout.model_takes_spectra if shape else is_axis_label("".join(block.labels[:1]))
        if layout.columns is not None and likely and is_smooth(block.axis) and not turned:
            with suppress(ValueError):
                spectrum = _spectrum(block, source, layout)
                select(spectrum, layout)  # any other item must be a range on its axis
                return spectrum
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
        return as_table()  # its fault may be in a column not used
    settled = table.shape[1] != 2 or layout.columns is not None or layout.samples_in_columns
    if settled or not (over_axis or smooth):
        return table
    if block.numbered:  # as pandas and R write any table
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
