"""Excel workbooks: from a sheet to rows."""

import warnings
import zipfile
from contextlib import closing

from orim.files.backends import decoding, require
from orim.files.cells import Row, detect_decimal, parse_row
from orim.files.limits import MAX_WORKBOOK_BYTES, check_size
from orim.files.samples import Layout
from orim.files.sources import Source


def read_sheet_rows(source: Source, layout: Layout) -> tuple[list[Row], list[str]]:
    """The rows of a sheet, with formulas as their saved results, and notes on how they were read."""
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
                titles = []
                for sheet in book.worksheets:
                    sheet.reset_dimensions()  # some writers declare a wrong size
                    cells = (cell for row in sheet.values for cell in row if cell is not None)
                    wanted = sheet.sheet_state == "visible" or sheet.title == source.key
                    if wanted and next(cells, None) is not None:
                        titles.append(sheet.title)
            title = source.choose(titles, "filled sheet")
            with decoding(source, "an Excel workbook"):
                table = list(book[title].values)
    typed = (cell for row in table for cell in row[1:] if isinstance(cell, str))
    decimal = detect_decimal(typed, ".", source, layout)
    rows = [
        parse_row(line, [_text(cell, decimal) for cell in row], decimal)
        for line, row in enumerate(table, 1)
    ]
    return rows, [f"sheet {title!r}" * (len(book.sheetnames) > 1)]


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).replace(".", decimal)
    return "" if cell is None else str(cell)
