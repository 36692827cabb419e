"""From a text file to its lines, its delimiter and its decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

import numpy as np

from orim.files.axes import runs_one_way
from orim.files.layout import ONE_COLUMN, FileLayout
from orim.files.limits import MAX_TEXT_BYTES, check_size
from orim.files.tables.words import is_number, number

JUDGED_LINES, JUDGED_CHARACTERS = 150, 5000  # The marks are judged on this much of a file.
MOST_BREAKS = 20  # in one quoted cell. An opening quote that is not closed by then is a stray one.
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//)")
SETTING = re.compile(r"[^\d,;|\t]*[^\W\d][^\d,;|\t]*[:=](\s|$|[,;|])")  # such as "Gain: 2"
# In "12,5", and in "S1 15,1", only the text above can show whether the comma is a decimal mark.
_LONE_COMMA = {
    ",": re.compile(r"\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*"),
    " ": re.compile(r'[^\d\s"+-][^,"]* -?\d+,\d+\s*'),
}
_OPEN_QUOTE = re.compile(r'(^|[,;|\s])"(?=([^"]|"")*$)')


def read_text(path: Path, layout: FileLayout) -> tuple[str, str]:
    """A file's text, in which every line ends in a line feed, and its encoding."""
    from bs4 import UnicodeDammit

    check_size(path, path.stat().st_size, MAX_TEXT_BYTES, "a text table")
    with path.open("rb") as file:
        data = file.read() if path.is_file() else file.read(MAX_TEXT_BYTES + 1)
    check_size(path, len(data), MAX_TEXT_BYTES, "a text table")
    advice = f"pass {layout.flag('encoding')} with its code page, such as cp1251 or utf-16-le"
    if encoding := layout.encoding or ("" if data else "utf-8"):
        try:
            text = data.decode(encoding).removeprefix("\ufeff")
        except (UnicodeError, LookupError) as error:
            raise ValueError(f"cannot read {path} as {encoding} ({error}); {advice}") from None
    else:
        found = UnicodeDammit(data, user_encodings=["utf-8", "windows-1252"])
        text, encoding = (
            found.unicode_markup or "",
            found.original_encoding or "",
        )
        if found.contains_replacement_characters or not encoding.startswith(
            ("utf", "windows-1252")
        ):
            raise ValueError(f"{path} is neither UTF-8, UTF-16 nor Windows-1252 text; {advice}")
    text = text.rstrip("\0\x1a")  # Some instruments pad their files.
    if re.search(r"[\x01-\x08]", text[:2000]) or 4 * text[:2000].count("\0") > len(text[:2000]):
        raise ValueError(f"{path} is not a text table. If it is text, {advice}")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\0", "␀"), encoding


def rows_of(text: str) -> list[str]:
    """The lines, with those of a quoted cell joined, so that each is a row of a spreadsheet."""
    lines = text.removesuffix("\n").split("\n")
    if '"' not in text:
        return lines
    rows, end = [], 0
    for i, line in enumerate(lines):
        if i < end:
            continue
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not COMMENT.match(line):
            later = enumerate(lines[i + 1 : i + MOST_BREAKS], i + 2)
            end = next((after for after, each in later if each.count('"') % 2), 0)
            line = " ".join(lines[i:end]) if end else _OPEN_QUOTE.sub(r"\1", line)
        rows.append(line)
    return rows


def split(lines: Iterable[str], delimiter: str) -> Iterable[list[str]]:
    """The cells of each line."""
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def cells_of(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without the space around them."""
    try:
        return [cell.strip() for cell in next(iter(split([line], delimiter)), [])]
    except csv.Error:  # The line holds one very long cell.
        return [line]


def find_delimiter(lines: list[str], source: object, layout: FileLayout) -> str:
    """The delimiter that gives numbers in most lines."""
    if layout.delimiter:
        return layout.delimiter
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0] if lines else ""):
        return declared[1]
    votes: Counter[str] = Counter()
    by_mark: dict[str, list[str]] = {}
    for line in _judged(lines):
        if mark := _own_delimiter(line, layout):
            votes[mark] += _weight(cells_of(line, mark), mark)
            by_mark.setdefault(mark, []).append(line)
    mark = max(votes, key=votes.__getitem__, default=ONE_COLUMN)
    form, rows = _LONE_COMMA.get(mark), by_mark.get(mark, [])
    lone = [line for line in rows if form and form.fullmatch(line)]
    if layout.decimal or not form or 2 * len(lone) <= len(rows):
        return mark
    above = list(filter(str.strip, takewhile(lambda line: not form.fullmatch(line), lines)))
    headers = filter(re.compile(r"[^\d#]*,\D*$").match, lines[:JUDGED_LINES])
    has_commas = any("," in x for x in [*above, *headers]) or any(
        re.search(r"\d\.\d", x) for x in rows
    )
    if layout.in_folder or has_commas:
        return ","
    # Two columns of whole numbers may stand under a title, and the first is then often an axis.
    is_axis = (
        mark == ","
        and len(lone) > 3
        and runs_one_way(np.array([float(x.split(",")[0]) for x in lone]))
    )
    is_decimal = ONE_COLUMN in votes or any(re.search(r",0\d", line) for line in lone)
    if (above and not SETTING.match(above[-1]) and not is_axis) or (mark == "," and is_decimal):
        return " " if mark == " " else ONE_COLUMN
    comma, point = layout.flag("decimal", "comma"), layout.flag("decimal", "point")
    raise ValueError(
        f"{source}: {lone[0].split()[-1]!r} may be one number or two: pass {comma} if it is one, "
        f"or {point} if it is two"
    )


def _weight(cells: list[str], mark: str) -> int:
    """A line of numbers says much about the delimiter, and a sentence with a number little."""
    numbers, filled = sum(map(is_number, cells)), sum(map(bool, cells))
    if numbers == filled or numbers > max(1, filled / 2):
        return 12
    return 1 if mark == " " else 3


def _own_delimiter(line: str, layout: FileLayout) -> str | None:
    """The first delimiter that gives a number. A comma or a space is often part of a cell."""

    def numbers(mark: str) -> list[bool]:
        return [is_number(cell) for cell in cells_of(line, mark) if cell]

    if number(line.strip().strip('"'), layout.decimal or ".") is not None and (
        "," not in line or layout.decimal == "," or '"' in line
    ):
        return ONE_COLUMN
    for mark in "\t;|":
        if mark in line and any(found := numbers(mark)):
            return " " if mark == "\t" and not all(found) and all(numbers(" ")) else mark
    words = re.sub(r'"[^"]*"', "", line).split()
    with_commas = [word for word in words if "," in word]
    in_numbers = all(
        x[-1] != "," and number(x, layout.decimal or ",") is not None for x in with_commas
    )
    marks = " ," if in_numbers and len(cells_of(line, " ")) > 1 else ", "
    return next((mark for mark in marks if mark in line and any(numbers(mark))), None)


def find_decimal(lines: list[str], delimiter: str) -> str | None:
    """The mark under which more cells are numbers, or None if that is open, as for 1,250."""
    with_commas = [] if delimiter == "," else [line for line in lines if "," in line]
    cells = [x for line in _judged(lines) + _judged(with_commas) for x in cells_of(line, delimiter)]
    read = [(number(cell, "."), number(cell, ","), cell) for cell in cells]
    points = sum(comma is None and point is not None for point, comma, _ in read)
    commas = sum(point is None and comma is not None for point, comma, _ in read)
    if points or commas:
        return "," if commas > points else "."
    return None if any("," in cell and point is not None for point, _, cell in read) else "."


def _judged(lines: list[str]) -> list[str]:
    """Some lines from all over the file, without comments and settings."""
    some = (line[:JUDGED_CHARACTERS] for line in lines[:: len(lines) // JUDGED_LINES + 1 | 1])
    return [
        line
        for line in some
        if re.search(r"\d", line)
        and not SETTING.match(line)
        and (not COMMENT.match(line) or re.match(r"#\s?\d+[,;|\t]|#\d+ ", line))
    ]
