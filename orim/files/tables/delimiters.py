"""Detecting the delimiter and the decimal mark of a text file, by a vote among its lines."""

import csv
import re
from collections import defaultdict

import numpy as np

from orim.files.axes import is_smooth, runs_one_way
from orim.files.layout import DELIMITERS, ONE_COLUMN, FileLayout
from orim.files.tables.cells import ask_decimal, detect_decimal, is_number

_ASIDE = re.compile(r"\s*[#%](?! ?\w*\d)|[^\t;,|]*[:=] ")  # a comment, or a setting like Gain: 2
# A line of numbers has one vote, with or without a name. Other text, and comments and settings,
# have these smaller votes, so that a long preamble cannot outvote the data.
_TEXT_VOTE, _ASIDE_VOTE = 0.2, 0.001
# A delimiter that comes earlier in DELIMITERS wins if it has this fraction of the top score.
_NEAR = 0.6
# To save time, only this many cells at each end of a line are examined, and only this many
# characters of each.
_ENDS, _LONGEST = 12, 200
# The header of a single column, such as "Probe Fett (%)". A longer line is a title.
_LABEL = re.compile(r'([^\W\d]+ +)?"?[^\W\d]+( ?[(\[%].*)?"?\s*')
# A line such as "12,5" or "S1 12,5", whose comma may be a decimal mark or a delimiter.
_FRACTION = re.compile(
    r'\s*(?P<name>("[^"]*"|[^",])+ )??(?P<whole>[-+]?\d+),(?P<rest>\d+)([eE][-+]?\d+)?\s*'
)


def split_line(line: str, delimiter: str) -> list[str]:
    """Split a line into cells, respecting double quotes."""
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    if line == '""':  # how pandas writes a missing value in a single column
        return ["NaN"]
    line = " ".join(line.split()) if delimiter == " " else line
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != " "))
    except csv.Error:  # a cell of more than 128 kB, so this is not the delimiter
        return [line]


def find_marks(
    probe: list[str], opening: list[str], source: object, layout: FileLayout
) -> tuple[str, str]:
    """Return the delimiter and the decimal mark of a file.

    `probe` holds lines from all over the file, and `opening` holds its first lines.
    """
    delimiter, rows = _weigh([line for line in probe if re.search(r"\d", line)], layout)
    may_be_decimal = delimiter == "," and layout.delimiter is None
    if may_be_decimal and (other := _without_commas(rows, opening, source, layout)):
        return other, ","
    cells = [_ends(split_line(line, delimiter), 10 * _ENDS) for line in rows]
    # A first cell may be a name such as 1.2, so it counts only if the others show no mark.
    later = [cell for row in cells for cell in row[1:]]
    marked = any(re.search(r"[.,](?!\d{3}\b)", cell) and is_number(cell) for cell in later)
    evidence = later if marked else [cell for row in cells for cell in row]
    return delimiter, detect_decimal(evidence, "," if delimiter == ";" else ".", source, layout)


def _weigh(lines: list[str], layout: FileLayout) -> tuple[str, list[str]]:
    """Return the delimiter that splits the most lines into rows of one length, and those lines.

    A line votes for a delimiter if splitting by it gives at least one number, and leaves no more
    numbers inside text cells than any other delimiter does.
    """
    marks = [layout.delimiter] if layout.delimiter else list(DELIMITERS.values())
    votes = defaultdict(list)  # by delimiter and width
    for line in lines:
        hidden, vote = {}, _TEXT_VOTE
        for mark in marks:
            cells = split_line(line, mark)
            filled = [cell.strip() for cell in _ends(cells, _ENDS) if cell.strip()]
            numbers = sum(map(is_number, filled))
            if numbers and (len(cells) > 1 or mark == ONE_COLUMN):
                hidden[mark, len(cells)] = sum(map(_hidden, filled))
                vote = 1 if numbers >= max(2, len(filled) - 1) else vote
        for key in hidden:
            if hidden[key] == min(hidden.values()):
                votes[key].append((_ASIDE_VOTE if _ASIDE.match(line) else vote, line))
    if not votes:  # split all the same, so that the bad cell can be named
        return next((mark for mark in marks if lines and mark in lines[-1]), marks[-1]), lines
    scores = {key: sum(vote for vote, _ in cast) for key, cast in votes.items()}
    near = [key for key, score in scores.items() if score >= _NEAR * max(scores.values())]
    best = min(near, key=lambda key: (marks.index(key[0]), -scores[key]))
    return best[0], [line for _, line in votes[best]]


def _ends(cells: list[str], count: int) -> list[str]:
    """Return the first and the last `count` cells, with long ones shortened."""
    return [cell[:_LONGEST] for cell in cells[:count] + cells[count:][-count:]]


def _hidden(cell: str) -> float:
    """Count the numbers in a cell that another delimiter would separate from the rest.

    The 15 in "S1;15" counts, but the 15 in "Lot 15" does not.
    """
    if is_number(cell):
        return 0.5 if " " in cell else 0  # 1 234 may be one number or two
    parts = [part.split() for part in re.split(r"[\t;|,]", cell)]
    return sum(bool(words) and all(map(is_number, words)) for words in parts)


def _without_commas(
    lines: list[str], opening: list[str], source: object, layout: FileLayout
) -> str | None:
    """Return the true delimiter if the commas in lines such as "S1 12,5" are decimal marks.

    The result is None if the commas separate two numbers. If both are plausible, a question is
    raised.
    """
    matches = [match for line in lines if (match := _FRACTION.fullmatch(line))]
    names = [match["name"] for match in matches if match["name"]]
    if not matches or len(matches) < 0.8 * len(lines) or len(set(names)) < len(names):
        return None  # In "Lot 1,5" and "Lot 2,7", the number before the comma is part of the name.
    other = " " if 2 * len(names) > len(matches) else ONE_COLUMN
    if layout.decimal:
        return other if layout.decimal == "," else None
    before = _above_numbers(opening)
    heading = before[-1] if before else ""
    if re.search(r",\S", heading) or (names and "," in heading):
        return None
    if any(re.search(r",0\d|-0,", line) for line in lines):
        return other
    wholes = np.array([float(match["whole"]) for match in matches])
    rests = {match["rest"] for match in matches}
    listed_settings = any(re.search(r"[^\W\d],\S", line) for line in before)  # as NPOINTS,120
    like_axis = is_smooth(wholes) and (len(rests) > 2 or listed_settings)
    if layout.in_folder or ((like_axis or layout.model_takes_spectra) and runs_one_way(wholes)):
        return None  # The lines hold a point on an axis and a whole number.
    # A header without a comma shows that each line holds one number. Even so, we must ask if the
    # commas could separate thousands.
    is_header = len(before) == 1 and _LABEL.fullmatch(heading)
    if is_header and set(map(len, rests)) != {3}:
        return other
    raise ask_decimal(f"{source}: {matches[0][0].strip()!r} may be one number or two", layout)


def _above_numbers(opening: list[str]) -> list[str]:
    """Return the lines above the longest run of lines such as "12,5".

    The longest run is used because a setting in the preamble may have the same form.
    """
    lines = list(filter(str.strip, opening))
    forms = "".join("n" if _FRACTION.fullmatch(line) else " " for line in lines)
    longest = max(re.finditer("n+|$", forms), key=lambda run: len(run[0]))
    return lines[: longest.start()]
