"""Reading one file or folder of samples, by its format."""

from collections.abc import Iterator
from contextlib import contextmanager

from orim.files.arrays import ARRAY_FORMATS, open_array
from orim.files.images import read_images
from orim.files.samples import Layout, SampleReader, Samples
from orim.files.sources import Spec, locate
from orim.files.tables.excel import read_sheet_rows
from orim.files.tables.table import table_samples
from orim.files.tables.text import read_text_rows


def read_samples(
    spec: Spec,
    *,
    samples_in_columns: bool = False,
    header: bool | None = None,
    index: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Samples:
    """Read a file, a folder of images, or an array in a container such as `data.mat:Xtrain`.

    `header` and `index` say whether a table's first row and first column, as they stand in the
    file, hold labels. `decimal` is "." or ",". None detects, and raises a ValueError in doubt.
    """
    layout = Layout(samples_in_columns, header, index, decimal, encoding)
    with open_samples(spec, layout) as reader:
        return reader.read_all()


@contextmanager
def open_samples(spec: Spec, layout: Layout) -> Iterator[SampleReader]:
    """Open a file for reading in batches. Only .npy and HDF5 files stay on disk meanwhile."""
    source = locate(spec)
    if source.format in ARRAY_FORMATS:
        with open_array(source, layout.samples_in_columns) as reader:
            yield reader
        return
    if source.format in ("folder", "image"):
        samples = read_images(source.path)
    elif source.format == "xlsx":
        samples = table_samples(read_sheet_rows(source, layout), source, layout)
    else:
        samples = table_samples(read_text_rows(source.path, layout), source, layout)
    yield SampleReader.of(samples, str(source))
