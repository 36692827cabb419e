"""Delimited text: from bytes to rows, whatever the encoding, delimiter and decimal mark."""

import codecs
import csv
import re
from collections.abc import Iterator
from pathlib import Path

from orim.files.backends import decoding
from orim.files.limits import MAX_TEXT_BYTES, check_size
from orim.files.samples import Layout
from orim.files.tables.cells import (
    Grid,
    ask_decimal,
    detect_decimal,
    parse_number,
    parse_row,
    unguard,
)

ONE_COLUMN = "\0"  # a delimiter that never occurs
_DELIMITERS = ("\t", ";", ",", "|", " ")  # on a tie the first wins: in 1,5;2,5 it is the semicolon
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def text_rows(lines: list[str], path: Path, layout: Layout) -> Grid:
    """The rows in the lines of a text file."""
    filled = [line for line in lines if line.strip()]
    # Titles and comments say nothing about how the table itself is written.
    filled = [line for line in filled if not line.lstrip().startswith(("#", "%"))] or filled
    probe = filled[:: len(filled) // 20 + 1] + filled[-5:]
    delimiter, decimal = _detect_delimiter(probe), layout.decimal
    if delimiter == "," and _commas_are_decimal(filled, path, layout):
        delimiter, decimal = ONE_COLUMN, ","
    if decimal is None:
        skip = 0 if delimiter == ONE_COLUMN else 1  # the first cell may be a name
        marked = [line for line in filled if "," in line][-5:]
        cells = (cell for line in probe + marked for cell in _cells(line, delimiter)[skip:200])
        decimal = detect_decimal(cells, "," if delimiter == ";" else ".", path, layout)
    rows = []
    with decoding(path, "a text table"):
        for line, row in split_rows(lines, delimiter):
            if lines[line - 1] == '""\n':  # how pandas writes a missing value in a single column
                row = ["NaN"]
            rows.append(parse_row(line, [*map(unguard, row[:1]), *row[1:]], decimal))
    return Grid(rows, ["decimal commas" * (decimal == ",")], delimiter == " ")


def read_lines(path: Path, layout: Layout) -> tuple[list[str], str]:
    """The lines of a text file, and a note if its encoding had to be guessed."""
    check_size(path, path.stat().st_size, MAX_TEXT_BYTES, "a text table")
    data, note = path.read_bytes(), ""
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = next(marked, layout.encoding)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"{path} is not {encoding} text: {error}") from None
        # Digits are the same in every code page, so a wrong guess can only misspell names.
        text = data.decode("cp1252", errors="replace")
        note = f"text taken as Windows-1252 (see {layout.flag('encoding')})"
    del data
    if "\0" in text:
        text = _without_padding(text, path)
    lines = re.split(r"\r\n|\r|\n", text.rstrip("\x1a"))
    if re.fullmatch(r'"?sep=."?', lines[0].strip(" ")):  # a hint for Excel
        lines[0] = ""
    return [line.lstrip("\ufeff") + "\n" for line in lines], note


def _without_padding(text: str, path: Path) -> str:
    """Drop the NULs with which instruments fill a field of text, or the file's last block."""
    text = re.sub(r"(?<=[\r\n\x1a])\0+\Z", "", text)
    if re.search(r"[\x01-\x08\x0e-\x19]", text):
        raise ValueError(f"{path} is not a text table; other formats need their usual extension")
    # A crash leaves whole blocks of zeros, and closing the gap would join two half numbers.
    if hole := re.search(r"\0{512}|[\d.]\0+[\d.]", text):
        line = text.count("\n", 0, hole.start()) + 1
        raise ValueError(f"{path}, row {line}: NUL bytes stand where numbers should be")
    return text.replace("\0", "")


def split_rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, with the number of the line on which it starts."""
    # A stray quote in a comment must not swallow the lines after it.
    cleaned = (line.replace('"', "") if line.startswith(("#", "%")) else line for line in lines)
    if delimiter == " ":
        cleaned = (" ".join(line.split()) for line in cleaned)
    reader = csv.reader(cleaned, delimiter=delimiter, skipinitialspace=delimiter != " ")
    line = 1
    for cells in reader:
        yield line, cells
        line = reader.line_num + 1


def _cells(line: str, delimiter: str) -> list[str]:
    return next(split_rows([line[:20_000]], delimiter))[1]


def _detect_delimiter(lines: list[str]) -> str:
    """The delimiter under which the most cells are numbers."""

    def share(line: str, delimiter: str) -> float:
        if delimiter == ONE_COLUMN:
            cells = _cells(line, delimiter)
        else:
            cells = [cell for cell in _cells(line, delimiter)[1:50] if cell.strip()]
        numeric = [any(parse_number(cell, mark) is not None for mark in ".,") for cell in cells]
        return sum(numeric) / len(cells) if cells else 0

    scores = {d: sum(share(line, d) for line in lines) for d in (*_DELIMITERS, ONE_COLUMN)}
    if not any(scores.values()):  # split all the same, so that the bad cell can be named
        return next((d for d in _DELIMITERS if lines and d in lines[-1]), ONE_COLUMN)
    # Within a margin, so that a title or a bad cell does not outvote the order of preference.
    return next(d for d, score in scores.items() if score >= 0.75 * max(scores.values()))


def _commas_are_decimal(lines: list[str], path: Path, layout: Layout) -> bool:
    """Whether lines such as 12,5 hold one number each and not two."""
    number = re.compile(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*")
    start = next((i for i, line in enumerate(lines) if number.fullmatch(line)), len(lines))
    heading, body = lines[:start], lines[start:]
    if not body or not all(map(number.fullmatch, body)):
        return False
    if layout.decimal:
        return layout.decimal == ","
    if heading and re.search(r",\S", heading[-1]):
        return False
    if any(re.search(r",0\d|-0,", line) for line in body):
        return True
    raise ask_decimal(f"{path}: {body[0].strip()!r} may be one number or two", layout)
