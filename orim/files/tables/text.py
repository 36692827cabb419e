"""Text files: from bytes to lines, whatever the encoding, and from lines to a grid."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from orim.files.layout import FileLayout, Reading
from orim.files.limits import MAX_TEXT_BYTES, check_size
from orim.files.tables.cells import unguard
from orim.files.tables.delimiters import find_marks, split_line
from orim.files.tables.grid import NUMBER, Grid, Parsed, parse_rows

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CHUNK = 500  # lines parsed together; one word among them sends them all the slow way
_PROBE = 60  # lines, spread over the file, on which the delimiters are weighed
_TALLEST_CELL = 20  # lines; a quote that stays open for longer is a stray one


@dataclass(frozen=True)
class Lines:
    """A file's lines as one block of UTF-8, in a third of the memory of a list of strings."""

    data: bytes
    starts: np.ndarray  # of each line, and one more for the end
    numbers: np.ndarray  # as an editor counts, for which a quoted cell may span several lines
    reading: Reading

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, i: int) -> str:
        return self.text(i, i + 1)

    def text(self, start: int, stop: int) -> str:
        return self.data[self.starts[start] : self.starts[stop] - 1].decode()


def read_grid(path: Path, layout: FileLayout) -> Grid:
    """The cells of a text file."""
    lines = read_lines(path, layout)
    count = len(lines)
    spread = {*range(0, count, count // _PROBE + 1), *range(max(0, count - 5), count)}
    if (comma := lines.data.rfind(b",")) >= 0:  # among whole numbers, it may be the only fraction
        spread.add(int(lines.starts.searchsorted(comma, "right")) - 1)
    opening = [lines[i] for i in range(min(count, _PROBE))]
    delimiter, decimal = find_marks([lines[i] for i in sorted(spread)], opening, path, layout)
    # Preamble and footer get chunks of their own, so that they slow down few other lines.
    edges = sorted({0, *range(_PROBE, count, _CHUNK), max(0, count - _PROBE), count})
    parts = [_parse(lines, start, stop, delimiter, decimal) for start, stop in pairwise(edges)]
    parsed = Parsed(*map(np.concatenate, zip(*parts, strict=True)))
    reading = replace(lines.reading, delimiter=delimiter, decimal=decimal)

    def cells(line: int) -> list[str]:
        split = split_line(text := lines[line], delimiter)
        return list(map(unguard, split)) if "'" in text else split

    return Grid.of(parsed, lines.numbers, cells, reading)


def _parse(lines: Lines, start: int, stop: int, delimiter: str, decimal: str) -> Parsed:
    """By NumPy if the lines hold nothing but numbers, and otherwise row by row."""
    text = lines.text(start, stop)
    if text.strip() and (decimal == "." or ("." not in text and delimiter != ",")):
        with suppress(ValueError):
            plain = text.replace(decimal, ".").split("\n")
            values = np.loadtxt(
                plain, delimiter=delimiter.strip(" ") or None, comments=None, ndmin=2
            )
            if len(values) == stop - start:  # NumPy passes over blank lines
                widths = np.full(len(values), values.shape[1], np.int32)
                return Parsed(values.ravel(), np.full(values.size, NUMBER, np.int8), widths, widths)
    return parse_rows((split_line(lines[i], delimiter) for i in range(start, stop)), decimal)


def read_lines(path: Path, layout: FileLayout) -> Lines:
    """The lines of a text file, with its encoding on record."""
    check_size(path, path.stat().st_size, MAX_TEXT_BYTES, "a text table")
    text, reading = _decode(path.read_bytes(), path, layout)
    if "\0" in text:
        text = _without_padding(text, path)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if hint := re.match(r' *"?sep=."? *(?=\n)', text):  # for Excel
        text = text[hint.end() :]
    data = text.replace("\ufeff", "").rstrip("\x1a\n").encode()
    del text
    breaks = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    starts = np.concatenate([[0], breaks + 1, [len(data) + 1]])
    numbers = np.arange(1, len(starts), dtype=np.int32)
    inside = _inside_quotes(Lines(data, starts, numbers, reading)) if b'"' in data else []
    return Lines(data, np.delete(starts, inside), np.delete(numbers, inside), reading)


def _decode(data: bytes, path: Path, layout: FileLayout) -> tuple[str, Reading]:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = next(marked, layout.encoding)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), Reading(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"{path} is not {encoding} text: {error}") from None
    # Digits are the same in every code page, so a wrong guess can only misspell names.
    note = f"text taken as Windows-1252 (see {layout.flag('encoding')})"
    return data.decode("cp1252", errors="replace"), Reading("cp1252", notes=(note,))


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


def _inside_quotes(lines: Lines) -> list[int]:
    """The lines that continue a quoted cell, as after a line break in a spreadsheet's header."""
    quotes = np.flatnonzero(np.frombuffer(lines.data, np.uint8) == ord('"'))
    odd = np.flatnonzero(np.diff(quotes.searchsorted(lines.starts)) % 2).tolist()
    inside: list[int] = []
    for first, last in pairwise(odd):
        opens = re.match(r'(?![#%])(.*[\t;,| ])?"([^"]|"")*$', lines[first])
        if opens and last - first < _TALLEST_CELL and inside[-1:] != [first]:
            inside += range(first + 1, last + 1)
    return inside
