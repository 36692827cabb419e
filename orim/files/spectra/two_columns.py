"""One spectrum in a text file: an axis and its values, under any preamble."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from orim.files.samples import Layout
from orim.files.spectra.spectrum import Spectrum
from orim.files.tables.cells import detect_decimal, parse_number
from orim.files.tables.labels import is_axis_label, is_names_label, runs_one_way

_POINT = r"[-+−]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_ANY = r"[-+−]?[.,]?\d(?:[\d.,'’\xa0\u202f]*\d)?\.?(?:[eEdD][-+]?\d+)?"
_PAIRS = [
    re.compile(rf'[\s;,|]*?"?({_ANY})"?(?:\s*[;|]\s*|[ \t]+)"?({_ANY})"?[\s;,|]*'),
    re.compile(rf'[\s,]*({_POINT}|"{_ANY}")\s*,\s*({_POINT}|"{_ANY}")[\s,]*'),
]
_FIRST_CELL = re.compile(rf'\s*"?({_POINT}|\d+,\d+(?=[;\s"]))"?(\s*$|[\s;,|])')


@dataclass(frozen=True)
class Block:
    """A file's longest run of lines with two numbers, of which the first rises or falls.

    `heading` is the line above. `flaw` is set if the run cannot be all of a spectrum.
    """

    path: Path
    axis: np.ndarray
    values: np.ndarray
    heading: str
    flaw: str | None

    def is_spectrum(self, layout: Layout) -> bool:
        """Whether the model or the heading rules out a table of two columns."""
        if layout.samples_in_columns or is_names_label(self.heading):
            return False
        if layout.model_shape is not None:
            return len(layout.model_shape) == 1 and layout.model_shape[0] > 2
        return is_axis_label(self.heading) and layout.index is None and layout.columns is None

    def may_be_spectrum(self, layout: Layout) -> bool:
        """Whether to take it for a spectrum if it does not read as a table."""
        if layout.samples_in_columns and (layout.index or is_axis_label(self.heading)):
            return True
        steps = abs(np.diff(self.axis))
        regular = len(steps) > 5 and steps.max() <= 3 * steps.min()
        numbered = steps.min() == 1 or is_names_label(self.heading)  # as samples are
        unsettled = layout.samples_in_columns or (layout.index, layout.model_shape) == (None, None)
        return regular and unsettled and not numbered

    def spectrum(self) -> Spectrum:
        if self.flaw:
            raise ValueError(f"{self.path}, {self.flaw}")
        return Spectrum(self.path.stem, self.axis, self.values, str(self.path))


def find_block(lines: list[str], path: Path, layout: Layout) -> Block | None:
    """The block of a file, if it has one of at least three lines."""
    filled = [(i, line.strip()) for i, line in enumerate(lines, 1) if line.strip(' \t\n,;"')]
    cells = [_pair(line) for _, line in filled]
    groups = groupby(range(len(filled)), lambda i: bool(cells[i]))
    runs = sorted((list(run) for is_pair, run in groups if is_pair), key=len)
    if not runs or len(runs[-1]) < 3:
        return None
    run = runs.pop()
    probe = (cell for i in run[:: len(run) // 50 + 1] for cell in cells[i])
    decimal = detect_decimal(probe, "," if ";" in filled[run[-1]][1] else ".", path, layout)
    numbers = _numbers([cells[i] for i in run], decimal)
    skipped = _preamble_pairs(numbers[:, 0])
    axis, values = numbers[skipped:].T
    if not runs_one_way(axis):
        return None
    above, below = filled[: run[skipped]], filled[run[-1] + 1 :]
    flaw = _break(above[::-1], axis[::-1]) or _break(below, axis)
    if not flaw and runs and len(runs[-1]) >= max(5, len(run) / 10):
        flaw = f"row {filled[runs[-1][0]][0]} starts another spectrum; a file may hold only one"
    heading = re.split(r"[\t;,|]", above[-1][1].lstrip('#% "'))[0].strip('" ') if above else ""
    return Block(path, axis, values, heading, flaw)


def _pair(line: str) -> tuple[str, ...]:
    for pattern in _PAIRS if len(line) < 200 else ():
        if match := pattern.fullmatch(line):
            return tuple(cell.strip('"') for cell in match.groups())
    return ()


def _numbers(pairs: list[tuple[str, ...]], decimal: str) -> np.ndarray:
    if decimal == ".":
        with suppress(ValueError):  # nearly every file is plain, and this is ten times faster
            return np.array(pairs, float)
    return np.array([[parse_number(cell, decimal) for cell in pair] for pair in pairs], float)


def _preamble_pairs(axis: np.ndarray) -> int:
    """How many of the first lines are far off the axis, such as a count of rows and columns."""
    steps = np.diff(axis)
    if len(steps) < 10:
        return 0
    usual = steps[3:]
    odd = (steps[:3] * usual[0] < 0) | (abs(steps[:3]) > 50 * abs(usual).max())
    return int(np.flatnonzero(odd)[-1]) + 1 if odd.any() else 0


def _break(beyond: list[tuple[int, str]], axis: np.ndarray) -> str | None:
    """The line that ends the block too early, if the axis goes on in the lines `beyond` it."""
    reach = 5 * np.diff(axis)[abs(np.diff(axis)).argmax()]
    for _, line in beyond[:3]:
        match = _FIRST_CELL.match(line)
        point = parse_number(match[1].replace(",", ".")) if match else None
        if point is not None and 0 < (point - axis[-1]) / reach <= 1:
            number, text = beyond[0]
            return f"row {number}: {text[:40]!r} is not a point on the axis and a number"
    return None
