"""Excel workbooks: from a sheet to rows."""

import re
import warnings
import zipfile
from contextlib import closing
from itertools import islice
from typing import Any

from orim.files.backends import decoding, require
from orim.files.layout import FileLayout, Reading
from orim.files.limits import MAX_WORKBOOK_BYTES, check_size
from orim.files.sources import Source
from orim.files.tables.cells import UNSAVED, detect_decimal
from orim.files.tables.grid import Grid, parse_rows


def read_sheet(source: Source, layout: FileLayout, *, words: bool = False) -> Grid:
    """Read the rows of a sheet, with the saved result in place of each formula.

    With `words`, a sheet that holds only text also counts as a sheet of data.
    """
    openpyxl = require("openpyxl")
    with decoding(source, "an Excel workbook"), zipfile.ZipFile(source.path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_size(source.path, size, MAX_WORKBOOK_BYTES, "an unzipped workbook")
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        has_formulas = any(re.search(rb"</(\w+:)?f>", archive.read(name)) for name in sheets)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and the like
        with decoding(source, "an Excel workbook"):
            book = openpyxl.load_workbook(source.path, read_only=True, data_only=True)
        with closing(book):
            with decoding(source, "an Excel workbook"):
                titles = [each.title for each in book.worksheets if _is_data(each, source, words)]
            title = source.choose(titles, "data sheet")
            with decoding(source, "an Excel workbook"):
                table = [list(row) for row in book[title].values]
                if has_formulas:
                    _mark_unsaved(table, book[title], source)
    # In the output of `orim apply`, an empty row is a sample without a result, so it is kept.
    if table and table[0][:1] == ["value_1"]:
        last = max(i for i, row in enumerate(table) if set(row) - {None})
        table[:last] = [row or ["NaN"] for row in table[:last]]
    typed = (cell for row in table for cell in row[1:] if isinstance(cell, str))
    decimal = detect_decimal(typed, ".", source, layout)
    width = max(map(len, table), default=0)

    def cells(row: int) -> list[str]:
        return [_text(cell, decimal) for cell in table[row]]

    parsed = parse_rows(map(cells, range(len(table))), decimal, layout.missing)
    # A sheet does not store empty cells at the end of a row, so no row counts as short.
    parsed.written[:] = width
    notes = (f"sheet {title!r}",) if len(book.sheetnames) > 1 else ()
    return Grid.of(parsed, cells, Reading(notes=notes))


def _mark_unsaved(table: list[list[Any]], results: Any, source: Source) -> None:
    """Mark the formulas that have no saved result, which would otherwise be read as empty or 0."""
    with closing(require("openpyxl").load_workbook(source.path, read_only=True)) as book:
        sheet = book[results.title]
        sheet.reset_dimensions()
        formulas = {
            (i, j): result
            for i, rows in enumerate(zip(sheet.rows, results.rows, strict=True))
            for j, (cell, result) in enumerate(zip(*rows, strict=True))
            # A formula alone in its row is a title, unless the sheet has only one column.
            if cell.data_type == "f" and (j or len(rows[0]) > 1 or len(table[-1]) == 1)
        }
    # XlsxWriter saves 0 for every formula, and asks for a calculation on opening.
    with zipfile.ZipFile(source.path) as archive:
        stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    stale = stale and not any(result.value for result in formulas.values())
    for (i, j), result in formulas.items():
        if result.data_type == "n" and (stale or result.value is None):
            table[i][j] = UNSAVED


def _is_data(sheet: Any, source: Source, words: bool) -> bool:
    """Return whether the sheet was asked for, or is visible and has data near its top."""
    sheet.reset_dimensions()  # some writers declare a wrong size
    if sheet.title == source.key:
        return True
    cells = (str(cell) for row in islice(sheet.values, 200) for cell in row if cell is not None)
    numeric = (re.fullmatch(r"[-+.,\d]*\d([eE].*)?", cell.strip()) for cell in cells)
    return sheet.sheet_state == "visible" and any(cells if words else numeric)


def _text(cell: object, decimal: str) -> str:
    """Return a cell's value as it would be written in a text file."""
    if isinstance(cell, float):
        return repr(cell).replace(".", decimal)
    return "" if cell is None else str(cell).replace("_x000D_", " ")  # a carriage return
