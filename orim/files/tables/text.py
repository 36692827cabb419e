"""Text files: from bytes to lines, whatever the encoding, and from lines to a grid."""

import codecs
import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from orim.core.cells import unguard
from orim.files.columns import named_labels
from orim.files.layout import FileLayout, Reading
from orim.files.limits import MAX_TEXT_BYTES, check_size
from orim.files.tables.cells import is_number
from orim.files.tables.delimiters import find_marks, split_line
from orim.files.tables.grid import NUMBER, Grid, Parsed, parse_rows

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# This many lines are parsed at once. A single word among them makes the whole chunk fall back from
# NumPy to the slower parser.
_CHUNK = 500
_PROBE = 60  # The delimiter is detected from this many lines, spread over the file.
# A quoted cell may span this many lines. A quote that stays open for longer is a stray one.
_TALLEST_CELL = 20


def read_grid(path: Path, layout: FileLayout) -> Grid:
    """Read the cells of a text file."""
    lines, reading = read_lines(path, layout)
    join_quoted(lines)
    count = len(lines)
    # In the output of `orim apply`, an empty row is a sample without a result, so it is kept.
    if lines[0].startswith("# value_1"):
        last = next(i for i in reversed(range(count)) if lines[i].strip(",\t"))
        lines[:last] = [re.sub(r"^(?=[,\t]+$)", "NaN", line) for line in lines[:last]]
    # Always examine the last line with a comma. In a file of whole numbers, it may hold the only
    # decimal comma.
    last_comma = next((i for i in reversed(range(count)) if "," in lines[i]), 0)
    spread = {*range(0, count, count // _PROBE + 1), *range(max(0, count - 5), count), last_comma}
    probe = [lines[i] for i in sorted(spread)]
    delimiter, decimal = find_marks(probe, lines[:_PROBE], path, layout)
    if delimiter == " ":
        _join_comment_mark(lines, layout)
    # Preamble and footer get chunks of their own, so that they slow down few other lines.
    edges = sorted({0, *range(_PROBE, count, _CHUNK), max(0, count - _PROBE), count})
    parts = [_parse(lines[i:j], delimiter, decimal, layout.missing) for i, j in pairwise(edges)]
    parsed = Parsed(*map(np.concatenate, zip(*parts, strict=True)))

    def cells(line: int) -> list[str]:
        split = split_line(lines[line], delimiter)
        return list(map(unguard, split)) if "'" in lines[line] else split

    return Grid.of(parsed, cells, replace(reading, delimiter=delimiter, decimal=decimal))


def _join_comment_mark(lines: list[str], layout: FileLayout) -> None:
    """Join the mark of a header such as NumPy's `# a b c` to its first label, in place.

    Otherwise the mark would be a cell of its own, and would shift the labels by one column. This is
    done only if one of the labels is named.
    """
    first = next((i for i, x in enumerate(lines) if x.strip() and x.lstrip()[0] not in "#%"), 0)
    for i in range(max(0, first - 3), first):
        mark, *labels = lines[i].split() or [""]
        fits = mark in ("#", "%") and len(labels) == len(lines[first].split())
        if fits and named_labels(layout, [x for x in labels if not is_number(x)]):
            lines[i] = f'"# {labels[0]}" {" ".join(labels[1:])}'


def _parse(lines: list[str], delimiter: str, decimal: str, missing: tuple[str, ...]) -> Parsed:
    """Parse lines with NumPy if they hold only numbers, and otherwise row by row."""
    text = "\n".join(lines)
    if text.strip() and (decimal == "." or ("." not in text and delimiter != ",")):
        with suppress(ValueError):
            plain, mark = text.replace(decimal, ".").split("\n"), delimiter.strip(" ") or None
            values = np.loadtxt(plain, delimiter=mark, comments=None, ndmin=2)
            if len(values) == len(lines):  # NumPy passes over blank lines
                widths = np.full(len(values), values.shape[1], np.int32)
                return Parsed(values.ravel(), np.full(values.size, NUMBER, np.int8), widths, widths)
    return parse_rows((split_line(line, delimiter) for line in lines), decimal, missing)


def read_lines(path: Path, layout: FileLayout) -> tuple[list[str], Reading]:
    """Return the lines of a text file, and a record that holds its encoding."""
    check_size(path, path.stat().st_size, MAX_TEXT_BYTES, "a text table")
    text, reading = _decode(path.read_bytes(), path, layout)
    if "\0" in text:
        text = _without_padding(text, path)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Some files name their delimiter for Excel in a first line.
    if hint := re.match(r' *"?sep=."? *(?=\n)', text):
        text = text[hint.end() :]
    return text.replace("\ufeff", "").rstrip("\x1a\n").split("\n"), reading


def _decode(data: bytes, path: Path, layout: FileLayout) -> tuple[str, Reading]:
    """Decode a file by its byte-order mark or the given encoding, or else as UTF-8 or cp1252."""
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
    """Remove the NUL bytes with which instruments pad a text field or the file's last block."""
    text = re.sub(r"(?<=[\r\n\x1a])\0+\Z", "", text)
    if re.search(r"[\x01-\x08\x0e-\x19]", text):
        raise ValueError(f"{path} is not a text table; other formats need their usual extension")
    # A crash can leave whole blocks of zeros. Removing those would join the halves of two different
    # numbers.
    if hole := re.search(r"\0{512}|[\d.]\0+[\d.]", text):
        line = text.count("\n", 0, hole.start()) + 1
        raise ValueError(f"{path}, row {line}: NUL bytes stand where numbers should be")
    return text.replace("\0", "")


def join_quoted(lines: list[str]) -> None:
    """Join the lines of each quoted cell that spans several, in place.

    Blank lines take the place of the joined ones, so that later lines keep their numbers.
    """
    odd = [i for i, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    for first, last in pairwise(odd):
        opens = re.match(r'(?![#%])(.*[\t;,| ])?"([^"]|"")*$', lines[first])
        if opens and last - first < _TALLEST_CELL:
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
