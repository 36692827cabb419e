"""Reading one file or folder of samples, by its format."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from orim.files.arrays import OPENERS, open_array
from orim.files.columns import select
from orim.files.folders import open_folder
from orim.files.images import open_image
from orim.files.samples import Columns, Layout, SampleReader, Samples
from orim.files.sources import Source, Spec, locate
from orim.files.spectra.jcamp import read_jcamp
from orim.files.spectra.long import long_samples
from orim.files.spectra.side_by_side import side_by_side
from orim.files.spectra.spectrum import stack_spectra
from orim.files.spectra.two_columns import find_block
from orim.files.tables.cells import Grid
from orim.files.tables.excel import read_sheet_rows
from orim.files.tables.outline import filled_rows, find_table
from orim.files.tables.table import table_samples
from orim.files.tables.text import read_lines, text_rows


def read_samples(
    spec: Spec,
    *,
    samples_in_columns: bool = False,
    header: bool | None = None,
    index: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    long: bool | None = None,
    columns: Columns = None,
) -> Samples:
    """Read a file, a folder of images or spectra, or an array such as `data.mat:Xtrain`.

    `header` and `index` say whether a table's first row and first column, as they stand in the
    file, hold labels, and `long` whether it has a row for each value. `decimal` is "." or ",".
    None detects, and raises a ValueError in doubt. `columns` is as in "fat,900:950", or a list.
    """
    layout = Layout(samples_in_columns, header, index, decimal, encoding, None, long, columns)
    with open_samples(spec, layout) as reader:
        return reader.read_all()


def read_matrix(spec: Spec, *, decimal: str | None = None) -> np.ndarray:
    """Read a dense or sparse matrix as a dense array in double precision, shaped as in the file.

    Numbers in a table's first row or column are entries, unless words mark them as labels.
    """
    values = _entries(spec, Layout(decimal=decimal, long=False))
    if locate(spec).format == "image" and len(values) == 1:
        values = values[0]
    if values.ndim != 2:
        raise ValueError(f"{spec} must hold a matrix, but its shape is {values.shape}")
    return values.astype(complex if np.iscomplexobj(values) else float, copy=False)


def read_operator(spec: Spec, *, decimal: str | None = None) -> np.ndarray | sparse.csr_array:
    """As `read_matrix`, but a sparse file gives a `csr_array`, which is never filled in."""
    source = locate(spec)
    if source.format in OPENERS:
        with OPENERS[source.format](source) as stored:
            matrix = stored.matrix
        if matrix is not None and matrix.ndim == 2:
            if not np.isfinite(matrix.data).all():
                raise ValueError(f"{source} has an entry that is NaN or infinite")
            return matrix.astype(complex if np.iscomplexobj(matrix) else float)
    return read_matrix(spec, decimal=decimal)


def _entries(spec: Spec, layout: Layout) -> np.ndarray:
    """As few rows and columns are taken for labels as will leave only numbers."""
    is_table = locate(spec).format in ("text", "xlsx")
    for header, index in ((False, False), (None, False)) if is_table else ():
        bare = replace(layout, header=header, index=index)
        with suppress(ValueError), open_samples(spec, bare) as reader:
            if not reader.labels or reader.labels[0]:  # an empty corner stands over an index
                return reader.read_all().values
    with open_samples(spec, layout) as reader:
        return reader.read_all().values


@contextmanager
def open_samples(spec: Spec, layout: Layout) -> Iterator[SampleReader]:
    """Open a file for reading in batches. Image folders, .npy and HDF5 stay on disk meanwhile."""
    with open_whole(locate(spec), layout) as reader:
        yield select(reader, layout)


@contextmanager
def open_whole(source: Source, layout: Layout) -> Iterator[SampleReader]:
    """Open a file with all its columns."""
    if source.format in OPENERS:
        with open_array(source, layout.samples_in_columns) as reader:
            yield reader
    elif source.format == "folder":
        yield open_folder(source.path, layout)
    elif source.format == "image":
        yield open_image(source.path)
    elif source.format == "jcamp":
        yield stack_spectra(read_jcamp(source.path, layout), source)
    elif source.format == "xlsx":
        yield _from_grid(read_sheet_rows(source, layout), source, layout)
    else:
        lines, note = read_lines(source.path, layout)
        reader = _from_lines(lines, source, layout)
        yield replace(reader, notes=(*reader.notes, note))


def _from_lines(lines: list[str], source: Source, layout: Layout) -> SampleReader:
    """A table, or one spectrum: two columns of numbers can be either."""
    # Nothing is fitted to one spectrum, and a file with a role but no model is for fitting.
    possible = layout.index is not False and (layout.role is None or layout.model_shape)
    block = find_block(lines, source.path, layout) if possible else None
    if block is None or not block.is_spectrum(layout):
        try:
            return _from_grid(text_rows(lines, source.path, layout), source, layout)
        except ValueError:
            if block is None or not block.may_be_spectrum(layout):
                raise
    return stack_spectra([block.spectrum()], source)


def _from_grid(grid: Grid, source: Source, layout: Layout) -> SampleReader:
    rows = filled_rows(grid)
    if spectra := side_by_side(rows, source, layout):
        reader = stack_spectra(spectra, source)
    else:
        table = find_table(rows, grid.spaced, source)
        reader = long_samples(table, source, layout) or table_samples(table, grid, source, layout)
    return replace(reader, notes=(*reader.notes, *grid.notes))
