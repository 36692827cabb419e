"""Writers of text tables and workbooks."""

import csv
import io
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from orim.core.cells import guard
from orim.files.limits import MAX_SHEET_CELLS
from orim.files.replacing import sign_archive
from orim.files.tables.words import is_number, value_labels
from orim.files.writing.results import Results, Write, filling


@contextmanager
def text(path: Path, temporary: Path, results: Results) -> Iterator[Write]:
    names, header = _names(results), _header(results)
    header = [cell if is_number(cell) else guard(cell) for cell in header]
    if not names:  # a comment, so that numpy.loadtxt reads the file as it is
        header[0] = f"# {header[0]}"
    # Excel needs the byte-order mark to read UTF-8.
    encoding = "utf-8" if all(map(str.isascii, [*names, *header])) else "utf-8-sig"
    delimiter = "," if path.suffix.lower() == ".csv" else "\t"
    with temporary.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerow(header)
        table = csv.writer(
            file, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
        )

        def write(start: int, values: np.ndarray) -> None:
            for i, sample in enumerate(values, start):
                name = [names[i] if is_number(names[i]) else guard(names[i])] if names else []
                if cells := _cells(sample):
                    table.writerow(name + cells)
                else:
                    # An empty result is written as the quoted name and empty cells. A single empty
                    # cell is quoted too, or it would be read back as a blank line.
                    quoted = ['"{}"'.format(text.replace('"', '""')) for text in name]
                    file.write((delimiter.join(quoted + [""] * results.width) or '""') + "\n")

        yield write


@contextmanager
def workbook(path: Path, temporary: Path, results: Results) -> Iterator[list[Write]]:
    import openpyxl

    count, names = results.shape[0], _names(results)
    cells = len(results.keys) * count * results.width
    if count >= 2**20 or results.width >= 2**14 or cells > MAX_SHEET_CELLS:
        raise ValueError(
            f"cannot write {path}: the limits for a workbook are 1,048,575 samples, 16,383 values "
            f"a sample and {MAX_SHEET_CELLS:,} cells; use .csv, .npy or .h5"
        )
    arrays = results.allocate(path)
    yield filling(arrays)

    def as_text(sheet: Any, words: str) -> Any:
        printable = openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub(" ", words)
        cell = openpyxl.cell.WriteOnlyCell(sheet, printable)
        cell.data_type, cell.number_format = "s", "@"  # even if it starts with =
        return cell

    book, zipped = openpyxl.Workbook(write_only=True), io.BytesIO()
    for key, array in arrays.items():
        with _sheet(book, key) as sheet:
            sheet.append([as_text(sheet, cell) for cell in _header(results)])
            for i, sample in enumerate(array):
                name = [as_text(sheet, names[i])] if names else []
                sheet.append(name + _cells(sample))
    book.save(zipped)
    temporary.write_bytes(zipped.getvalue())
    sign_archive(temporary)


@contextmanager
def _sheet(book: Any, title: str) -> Iterator[Any]:
    """Add a sheet, and close it even after an error.

    openpyxl buffers the sheet on disk, and prints tracebacks if it is left open.
    """
    sheet = book.create_sheet(title)
    try:
        yield sheet
        sheet.close()
    finally:
        if not sheet.closed:
            with suppress(Exception):
                sheet.close()


def _cells(sample: np.ndarray) -> list[float]:
    """Return a sample's values, or an empty list if all are NaN because its input had gaps."""
    values = sample.ravel().tolist()
    return [] if math.isnan(values[0]) and np.isnan(sample).all() else values


def _names(results: Results) -> tuple[str, ...]:
    """Return the samples' names, or their numbers if the output has labels but no names.

    The column of numbers is headed "sample". That shows a reader that the first row is a header,
    even if its labels are numbers such as wavelengths.
    """
    if results.labels and not results.names:
        return tuple(map(str, range(1, results.shape[0] + 1)))
    return results.names or ()


def _header(results: Results) -> list[str]:
    labels = list(results.labels or value_labels(results.width))
    return [results.names_label, *labels] if results.names or results.labels else labels
