"""Reading one file or folder of samples, by its format."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
from scipy import sparse

from orim.files.arrays import OPENERS, open_array
from orim.files.columns import select
from orim.files.folders import open_folder
from orim.files.gaps import checked, refuse_gaps, skip_gaps, with_codes_as_gaps, with_empty_rows
from orim.files.images import open_image
from orim.files.jcamp import open_jcamp
from orim.files.layout import OPTIONS, Codes, Columns, FileLayout
from orim.files.samples import SampleReader, Samples
from orim.files.sources import TABLES, Source, Spec, locate
from orim.files.tables.reader import open_table
from orim.files.wav import open_wav

_READERS = {"folder": open_folder, "image": open_image, "jcamp": open_jcamp, "wav": open_wav}


def read_samples(
    spec: Spec,
    *,
    samples_in_columns: bool | None = None,
    header: bool | None = None,
    index: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    long: bool | None = None,
    columns: Columns = None,
    delimiter: str | None = None,
    as_stored: bool | None = None,
    missing: Codes = None,
    skip_missing: bool = False,
    rows: str | None = None,
) -> Samples:
    """Read a file, a folder of images or spectra, or an array such as `data.mat:Xtrain`.

    An option that is None is detected from the file.

    Parameters
    ----------
    spec : str or path
        The file or folder, with the name of an array or a sheet after a colon if it has several.
    samples_in_columns : bool, optional
        Whether each column is a sample, and not each row.
    header, index : bool, optional
        Whether a table's first row and first column, as they stand in the file, hold labels.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The code page of a text file.
    long : bool, optional
        Whether a table has a row for each value: its sample, its point on the axis, and the value.
    columns : str or list, optional
        The columns to read, as in "fat,900:950", or a list of labels. The default is all of them.
    delimiter : str, optional
        A character, or a name such as "tab".
    as_stored : bool, optional
        Whether to ignore what a file says about its numbers, such as an HDF5 file's scale.
    missing : float, str or a list of them, optional
        Codes such as -999, which are treated as empty cells.
    skip_missing : bool, default False
        Whether to leave out the samples that lack a value. The description then lists them.
    rows : str, optional
        The rows of the file that hold the table, counted from 1, as in "10:18" or "5:".

    Returns
    -------
    Samples
        The values, with a sample in each step of the first axis, and their names and labels.

    Raises
    ------
    ValueError
        If the file is bad, or can be read in several ways that lead to different numbers.

    Examples
    --------
    >>> from pathlib import Path
    >>> from orim.files import read_samples
    >>> _ = Path("spectra.csv").write_text("sample,red,green\\nA,0.1,0.2\\nB,0.3,0.4\\n")
    >>> samples = read_samples("spectra.csv")
    >>> samples.names, samples.labels, samples.values.shape
    (('A', 'B'), ('red', 'green'), (2, 2))
    """
    given = {name: value for name, value in locals().items() if name in OPTIONS}
    layout = FileLayout(**given, columns=columns)
    with open_samples(spec, layout) as reader:
        checked(reader, layout, skips=skip_missing)
        found = skip_gaps([with_empty_rows(reader)]) if skip_missing else refuse_gaps([reader])
        return found[0].read_all()


def read_matrix(
    spec: Spec, *, decimal: str | None = None, delimiter: str | None = None
) -> np.ndarray:
    """Read a dense or sparse matrix as a dense array.

    Numbers in a table's first row or column are entries, unless words mark them as labels.

    Parameters
    ----------
    spec : str or path
        The file, with the name of an array or a sheet after a colon if it has several.
    decimal : {".", ","}, optional
        The decimal mark of a text file. By default it is detected.
    delimiter : str, optional
        A character, or a name such as "tab". By default it is detected.

    Returns
    -------
    ndarray of shape (m, n)
        The matrix in double precision, shaped as in the file.

    Raises
    ------
    ValueError
        If the file is bad, or does not hold a matrix of finite numbers.
    """
    values = _entries(spec, FileLayout(delimiter=delimiter, decimal=decimal, long=False))
    if locate(spec).format == "image" and len(values) == 1:
        values = values[0]
    if values.ndim != 2:
        raise ValueError(f"{spec} must hold a matrix, but its shape is {values.shape}")
    return values.astype(complex if np.iscomplexobj(values) else float, copy=False)


def read_operator(
    spec: Spec, *, decimal: str | None = None, delimiter: str | None = None
) -> np.ndarray | sparse.csr_array:
    """Read a matrix as `read_matrix` does, but keep a sparse one sparse.

    Parameters
    ----------
    spec : str or path
        The file, with the name of an array or a sheet after a colon if it has several.
    decimal : {".", ","}, optional
        The decimal mark of a text file. By default it is detected.
    delimiter : str, optional
        A character, or a name such as "tab". By default it is detected.

    Returns
    -------
    ndarray or scipy.sparse.csr_array of shape (m, n)
        The matrix in double precision, which is sparse if the file stores it so.

    Raises
    ------
    ValueError
        If the file is bad, or does not hold a matrix of finite numbers.
    """
    source = locate(spec)
    if source.format in OPENERS:
        with OPENERS[source.format](source) as stored:
            matrix = stored.matrix
        if matrix is not None and matrix.ndim == 2:
            if not np.isfinite(matrix.data).all():
                raise ValueError(f"{source} has an entry that is NaN or infinite")
            return matrix.astype(complex if np.iscomplexobj(matrix) else float)
    return read_matrix(spec, decimal=decimal, delimiter=delimiter)


def _entries(spec: Spec, layout: FileLayout) -> np.ndarray:
    """Read a matrix. Its first row and column are labels only as words, or at an empty corner."""
    layout = replace(layout, header=False, index=False, samples_in_columns=False, missing=("none",))
    with open_samples(
        spec, replace(layout, rows="1:" if locate(spec).format in TABLES else None)
    ) as reader:
        corner = reader.labels[0] if reader.labels else np.isfinite(reader.load(0, 1).flat[0])
        if corner or not reader.places:
            return checked(reader, layout).read_all().values
    with open_samples(spec, replace(layout, header=True, index=True)) as reader:
        return checked(reader, layout).read_all().values


@contextmanager
def open_samples(spec: Spec, layout: FileLayout) -> Iterator[SampleReader]:
    """Open a file for reading in batches. Image folders, .npy and HDF5 stay on disk meanwhile."""
    with open_whole(locate(spec), layout) as reader:
        yield select(reader, layout)


@contextmanager
def open_whole(source: Source, layout: FileLayout) -> Iterator[SampleReader]:
    """Open a file with all its columns."""
    with ExitStack() as stack:
        if source.format in OPENERS:
            reader = stack.enter_context(open_array(source, layout))
        else:
            reader = _READERS.get(source.format, open_table)(source, layout)
        first, last = layout.row_range
        if layout.rows and source.format not in (*TABLES, "folder"):  # Its rows are its samples.
            if first > reader.shape[0]:
                raise ValueError(
                    f"{layout.flag('rows')}: {source} has only {reader.shape[0]:,} rows"
                )
            reader = reader.take(range(first - 1, int(min(last, reader.shape[0]))))
        yield with_codes_as_gaps(reader, layout)
