"""One cell of a table: numbers as people spell them, and text that must stay text."""

import re
from collections.abc import Iterable

from orim.files.layout import FileLayout, Question

_MISSING = re.compile(r"|-+|\?|na|n/a|null|none|#(n/a|nv|null!|[\w/]+[!?])", re.IGNORECASE)
# For each decimal mark, the form of a number with separators between its thousands.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,\s'’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.\s'’]\d{3})+(,\d*)?"),
}
UNSAVED = "#UNSAVED!"  # stands for a formula without a result, and reads as missing


def parse_number(cell: str, decimal: str = ".") -> float | None:
    """Return the number in a cell, NaN for a missing value, or None for text."""
    cell = cell.strip().replace("−", "-").replace("．", ".")
    if _MISSING.fullmatch(cell):
        return float("nan")
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(rf"[^-\d{decimal}]", "", cell)
    if "_" in cell or (decimal == "," and "." in cell):
        return None
    try:
        return float(re.sub(r"(?<=\d)[dD](?=[-+]\d\d)", "e", cell.replace(decimal, ".")))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    """Whether a cell has digits that make a number, with either decimal mark."""
    return any(map(str.isdigit, cell)) and any(parse_number(cell, m) is not None for m in ".,")


def detect_decimal(cells: Iterable[str], usual: str, source: object, layout: FileLayout) -> str:
    """Return the decimal mark that most of the cells use.

    A mark in a cell such as 1,234 might separate thousands instead. If all cells are like that, the
    `usual` mark is accepted, and the other mark raises a question.
    """
    if layout.decimal:
        return layout.decimal
    votes, doubtful = {".": 0, ",": 0}, None
    for cell in cells:
        point, comma = parse_number(cell, "."), parse_number(cell, ",")
        if (point is None) != (comma is None):
            votes["." if comma is None else ","] += 1
        elif point != comma and usual not in cell and ("." in cell or "," in cell):
            doubtful = cell
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if doubtful:
        raise ask_decimal(f"{source}: the mark in {doubtful!r} may separate thousands", layout)
    return usual


def ask_decimal(doubt: str, layout: FileLayout) -> Question:
    """Return the question for a table whose decimal mark cannot be detected."""
    answers = {"if its decimal mark is a comma": {"decimal": ","}, "if not": {"decimal": "."}}
    return Question(doubt, answers, layout)
