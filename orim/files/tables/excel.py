"""Excel workbooks: from a sheet to rows."""

import re
import warnings
import zipfile
from contextlib import closing
from itertools import islice
from typing import Any

from orim.files.backends import decoding, require
from orim.files.limits import MAX_WORKBOOK_BYTES, check_size
from orim.files.samples import Layout
from orim.files.sources import Source
from orim.files.tables.cells import Grid, detect_decimal, parse_row


def read_sheet_rows(source: Source, layout: Layout) -> Grid:
    """The rows of a sheet, with formulas as their saved results."""
    openpyxl = require("openpyxl")
    with decoding(source, "an Excel workbook"), zipfile.ZipFile(source.path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_size(source.path, size, MAX_WORKBOOK_BYTES, "an unzipped workbook")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and the like
        with decoding(source, "an Excel workbook"):
            book = openpyxl.load_workbook(source.path, read_only=True, data_only=True)
        with closing(book):
            with decoding(source, "an Excel workbook"):
                titles = [sheet.title for sheet in book.worksheets if _is_candidate(sheet, source)]
            title = source.choose(titles, "data sheet")
            with decoding(source, "an Excel workbook"):
                table = list(book[title].values)
    typed = (cell for row in table for cell in row[1:] if isinstance(cell, str))
    decimal = detect_decimal(typed, ".", source, layout)
    rows = [
        parse_row(line, [_text(cell, decimal) for cell in row], decimal)
        for line, row in enumerate(table, 1)
    ]
    return Grid(rows, [f"sheet {title!r}" * (len(book.sheetnames) > 1)])


def _is_candidate(sheet: Any, source: Source) -> bool:
    """Whether the sheet was asked for, or is visible and has a number near its top."""
    sheet.reset_dimensions()  # some writers declare a wrong size
    if sheet.title == source.key:
        return True
    cells = (str(cell) for row in islice(sheet.values, 200) for cell in row if cell is not None)
    numeric = (re.fullmatch(r"[-+.,\d]*\d([eE].*)?", cell.strip()) for cell in cells)
    return sheet.sheet_state == "visible" and any(numeric)


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).replace(".", decimal)
    return "" if cell is None else str(cell)
