"""The rows of a text file, a sheet or a Parquet file. All go on as lines of text."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import replace
from typing import Any

from orim.core.cells import guard
from orim.files.backends import Unsupported, decoding
from orim.files.layout import FileLayout
from orim.files.limits import MAX_WORKBOOK_BYTES, check_memory, check_size
from orim.files.sources import Source
from orim.files.tables import text
from orim.files.tables.words import UNSAVED, is_number

Rows = list[list[Any]]


def read_lines(
    source: Source, layout: FileLayout, *, words: bool = False
) -> tuple[list[str], FileLayout, dict[str, Any]]:
    """A file's rows, the layout with what its format settles, and facts for `orim show`.

    With `words`, a sheet that holds no number counts as data too.
    """
    if source.format == "text":
        content, encoding = text.read_text(source.path, layout)
        note = f"read as Windows-1252 (see {layout.flag('encoding')})"
        notes: tuple[str, ...] = (note,) if encoding == "windows-1252" else ()
        return text.rows_of(content), layout, {"encoding": encoding, "notes": notes}
    if source.format == "parquet":
        rows, notes, layout = _parquet(source), (), replace(layout, header=True)
    else:
        rows, notes = _sheet(source, words)
    # A number may have been typed as text, with a decimal comma.
    typed = [cell for row in rows for cell in row if isinstance(cell, str) and is_number(cell)]
    decimal = layout.decimal or text.find_decimal(typed, "\t")
    if decimal is None:
        comma, point = layout.flag("decimal", "comma"), layout.flag("decimal", "point")
        raise ValueError(f"{source} has numbers such as 1,250 as text: pass {comma} or {point}")

    def spelled(cell: Any) -> str:
        if isinstance(cell, float):
            return repr(float(cell)).replace(".", decimal)
        words = " ".join(str(cell).splitlines())
        # A sheet has no comments, and an apostrophe in it belongs to the text.
        return guard(words) if text.COMMENT.match(words) or words[:1] == "'" else words

    content_of = io.StringIO()
    csv.writer(content_of, delimiter="\t", lineterminator="\n").writerows(
        [*map(spelled, row), ""] for row in rows
    )
    layout = replace(layout, delimiter="\t", decimal=decimal)
    return content_of.getvalue().split("\n")[:-1] or [""], layout, {"notes": notes}


def _parquet(source: Source) -> Rows:
    import pandas as pd
    from pyarrow import parquet

    with decoding(source, "a Parquet file"):
        size = parquet.read_metadata(source.path)
        check_memory(source, 100 * size.num_rows * size.num_columns)  # as Python's objects
        frame = pd.read_parquet(source.path)
    if frame.index.name or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names=[x or "" for x in frame.index.names], allow_duplicates=True)
    if frame.head(1).map(lambda cell: getattr(cell, "ndim", 0)).any(axis=None):
        raise Unsupported(f"{source} has a column of lists; give each value a column of its own")
    return [list(frame.columns), *frame.to_numpy(object, na_value="NaN").tolist()]


def _sheet(source: Source, words: bool) -> tuple[Rows, tuple[str, ...]]:
    """The cells of the sheet that is asked for, or of the only visible one with data."""
    import pandas as pd

    with decoding(source, "a workbook that is not encrypted"), source.path.open("rb") as file:
        has_formulas = _has_formulas(source)
        book = pd.ExcelFile(file, engine="calamine")
        visible = [x.name for x in book.book.sheets_metadata if str(x.visible).endswith("Visible")]
        titles = [str(source.key)] if source.key in book.sheet_names else visible
        read = pd.read_excel(book, titles, header=None, dtype=object, na_filter=False)
    sheets = {title: frame.to_numpy().tolist() for title, frame in read.items()}
    filled = [
        title
        for title, rows in sheets.items()
        if any(words or is_number(str(cell)) for row in rows for cell in row)
    ]
    title = source.choose(titles if source.key else filled, "data sheet")
    rows = _with_unsaved(sheets[title], source, title) if has_formulas else sheets[title]
    return rows, (f"sheet {title!r}",) if len(book.sheet_names) > 1 else ()


def _has_formulas(source: Source) -> bool:
    """Whether an .xlsx file has formulas. We also refuse one that would not fit in memory."""
    if not zipfile.is_zipfile(source.path):
        return False
    with zipfile.ZipFile(source.path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_size(source.path, size, MAX_WORKBOOK_BYTES, "an unzipped workbook")
        found = False
        for name in archive.namelist():
            content = archive.read(name) if name.startswith("xl/worksheets/") else b""
            found |= bool(re.search(rb"</(\w+:)?f>", content))
            # A single cell far from the others makes the reader fill all that lies between.
            letters = max(set(re.findall(rb' r="([A-Z]+)\d', content)), key=len, default=b"")
            last = re.findall(rb'row r="(\d+)"', content)[-1:] or [0]
            check_memory(source, 32 * 26 ** max(0, len(letters) - 1) * int(last[0]))
    return found


def _with_unsaved(rows: Rows, source: Source, title: str) -> Rows:
    """Mark the formulas that have no saved result, which would be read as empty or as 0."""
    import pandas as pd

    with decoding(source, "a workbook"), warnings.catch_warnings(action="ignore"):
        with source.path.open("rb") as file:
            options = {"engine": "openpyxl", "engine_kwargs": {"data_only": False}}
            typed = pd.read_excel(file, title, header=None, dtype=object, **options)
        with zipfile.ZipFile(source.path) as archive:
            recalculates = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    is_formula = typed.map(lambda cell: str(cell).startswith("="))
    saved = pd.DataFrame(rows, dtype=object).reindex(typed.index, columns=typed.columns)
    saved = pd.DataFrame(saved.to_numpy(object, na_value=""), dtype=object)
    # XlsxWriter saves 0 for every formula, and asks for a calculation on opening.
    is_stale = recalculates and (saved.isin([0, ""]) | ~is_formula).all(axis=None)
    return saved.mask(is_formula & (is_stale | (saved == "")), UNSAVED).to_numpy().tolist()
