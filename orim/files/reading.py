"""Reading one file or folder of samples, by its format."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from orim.core.messages import ReadingWarning, warn
from orim.files.arrays import OPENERS, open_array
from orim.files.columns import select
from orim.files.folders import open_folder
from orim.files.gaps import refuse_gaps, skip_gaps, with_codes_as_gaps
from orim.files.images import open_image
from orim.files.layout import Codes, Columns, FileLayout, as_codes
from orim.files.samples import SampleReader, Samples
from orim.files.sources import Source, Spec, locate
from orim.files.spectra.jcamp import read_jcamp
from orim.files.spectra.scans import stack_scans
from orim.files.wav import open_wav
from orim.files.weighing import best_reading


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
    delimiter: str | None = None,
    as_stored: bool | None = None,
    missing: Codes = None,
    skip_missing: bool = False,
) -> Samples:
    """Read a file, a folder of images or spectra, or an array such as `data.mat:Xtrain`.

    An option that is None is detected from the file.

    Parameters
    ----------
    spec : str or path
        The file or folder, with the name of an array or a sheet after a colon if it has several.
    samples_in_columns : bool, default False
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
        Whether to take the values of an HDF5 file without its scale, offset and fill value.
    missing : float, str or a list of them, optional
        Codes such as -999, which are treated as empty cells.
    skip_missing : bool, default False
        Whether to leave out the samples that lack a value. The description then lists them.

    Returns
    -------
    Samples
        The values, with a sample in each step of the first axis, and their names and labels.

    Raises
    ------
    ValueError
        If the file is bad, or can be read in several ways that lead to different numbers.

    Warns
    -----
    ReadingWarning
        If numbers were left out of the file, or another reading of it is as plausible.

    Examples
    --------
    >>> from pathlib import Path
    >>> from orim.files import read_samples
    >>> _ = Path("spectra.csv").write_text("sample,red,green\\nA,0.1,0.2\\nB,0.3,0.4\\n")
    >>> samples = read_samples("spectra.csv")
    >>> samples.names, samples.labels, samples.values.shape
    (('A', 'B'), ('red', 'green'), (2, 2))
    """
    answers = samples_in_columns, header, index, long, columns, delimiter, decimal, encoding
    with open_samples(spec, FileLayout(*answers, as_stored, as_codes(missing))) as reader:
        return (skip_gaps if skip_missing else refuse_gaps)([reader])[0].read_all()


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
    """Read a matrix, treating its first row or column as labels only if they are not numbers."""
    is_table = locate(spec).format in ("text", "xlsx")
    for header in (False, None) if is_table else ():
        bare = replace(layout, header=header, index=False)
        with suppress(ValueError), open_samples(spec, bare) as reader:
            # An empty first cell in the header shows that the first column is an index.
            if not reader.labels or reader.labels[0]:
                return reader.read_all().values
    with open_samples(spec, layout) as reader:
        return reader.read_all().values


@contextmanager
def open_samples(spec: Spec, layout: FileLayout) -> Iterator[SampleReader]:
    """Open a file for reading in batches. Image folders, .npy and HDF5 stay on disk meanwhile."""
    with open_whole(locate(spec), layout) as reader:
        chosen = select(reader, layout)
        warn_of_doubts(chosen)
        yield chosen


def warn_of_doubts(*readers: SampleReader) -> None:
    """Issue the warnings of the chosen readings. Readings that were only tried issue none."""
    for doubt in dict.fromkeys(doubt for reader in readers for doubt in reader.reading.doubts):
        warn(doubt, ReadingWarning)


@contextmanager
def open_whole(source: Source, layout: FileLayout) -> Iterator[SampleReader]:
    """Open a file with all its columns."""
    if source.format in OPENERS:
        with open_array(source, layout) as reader:
            yield with_codes_as_gaps(reader, layout)
        return
    if source.format == "folder":
        reader = open_folder(source, layout)
    elif source.format == "image":
        reader = open_image(source, layout)
    elif source.format == "wav":
        reader = open_wav(source)
    elif source.format == "jcamp":
        reader = stack_scans(read_jcamp(source.path, layout), source)
    else:
        reader = best_reading(source, layout)
    yield with_codes_as_gaps(reader, layout)


def other_readings(spec: Spec, layout: FileLayout) -> dict[str, SampleReader]:
    """Return the reading that each layout flag would give, keyed by the advice to use that flag.

    The readers' files are closed again, so they serve only to compare shapes, names and labels.
    """
    source, transposed = locate(spec), layout.samples_in_columns
    turn = f"{'leave out' if transposed else 'pass'} {layout.flag('samples_in_columns')}"
    trials = {turn: replace(layout, samples_in_columns=not transposed)}
    if source.format in ("text", "xlsx"):
        trials[f"pass {layout.flag('long')}"] = replace(layout, long=True)
        trials[f"pass {layout.flag('header')}"] = replace(layout, header=True)
        trials[f"pass {layout.flag('index', False)}"] = replace(layout, index=False)
    readers = {}
    # A pipe cannot be read a second time.
    for advice, trial in trials.items() if source.path.is_file() else ():
        with suppress(ValueError), open_whole(source, trial) as reader:
            # In a table, a wrong flag leaves text among the values, so one sample is read as a
            # check.
            if reader.places:
                select(reader, layout).read(0, 1)
            readers[advice] = select(reader, layout)
    return readers
