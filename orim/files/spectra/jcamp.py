"""JCAMP-DX files, block by block: the `jcamp` package alone would keep only the last."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from orim.files.backends import Unsupported, decoding, require
from orim.files.samples import Layout
from orim.files.spectra.spectrum import Spectrum
from orim.files.tables.labels import runs_one_way
from orim.files.tables.text import read_lines

_DATA = ("XYDATA", "XYPOINTS")
_SCALES = ("XFACTOR", "YFACTOR", "FIRSTX", "LASTX", "NPOINTS")
# In packed lines a letter is the first digit of a value, of a difference or of a repeat count.
_VALUE = {letter: str(digit) for digit, letter in enumerate("ihgfedcba@ABCDEFGHI", -9)}
_DIFFERENCE = {letter: str(digit) for digit, letter in enumerate("rqponmlkj%JKLMNOPQR", -9)}
_REPEAT = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}
_TOKEN = re.compile(r"[-+]?[\d.]+(?:[eE][-+]\d+)?|[@%A-Za-s][\d.]*|[^\s,;]")
Records = dict[str, list[str]]  # for each label, the rest of its line and the lines after it


def read_jcamp(path: Path, layout: Layout) -> list[Spectrum]:
    """The spectra of a file, named by their titles."""
    blocks = _blocks(read_lines(path, layout)[0])
    if any("NTUPLES" in block for block in blocks):
        raise Unsupported(f"cannot read {path}: it is JCAMP-DX with NTUPLES; export it as XYDATA")
    blocks = [block for block in blocks if any(label in block for label in _DATA)]
    if not blocks:
        raise Unsupported(f"{path} holds no JCAMP-DX spectrum (XYDATA or XYPOINTS)")
    if len(blocks) == 1:
        spectrum = _spectrum(blocks[0], str(path))
        return [replace(spectrum, name=spectrum.name or path.stem)]
    return [_spectrum(block, f"{path}, block {i}") for i, block in enumerate(blocks, 1)]


def _blocks(lines: list[str]) -> list[Records]:
    blocks: list[Records] = [{}]
    record: list[str] = []
    for line in lines:
        line = line.partition("$$")[0].strip()  # a comment
        if line.startswith("##"):
            label, _, value = line[2:].partition("=")
            label = re.sub(r"[\s/_-]", "", label).upper()
            if label == "TITLE":
                blocks.append({})
            record = blocks[-1][label] = [value.strip()]
        elif line:
            record.append(line)
    return blocks


def _spectrum(block: Records, place: str) -> Spectrum:
    jcamp, label = require("jcamp"), next(filter(block.__contains__, _DATA))
    form, *data = block[label]
    form = form.replace(" ", "")
    if form not in ("(X++(Y..Y))", "(XY..XY)"):
        raise Unsupported(f"cannot read {place}: it holds {form}; export it as (X++(Y..Y))")
    if any("?" in line for line in data):
        raise ValueError(f"{place}: a value is missing (marked ?)")
    # The package stumbles over records that do not concern us.
    lines = [f"##{name}={block[name][0]}" for name in _SCALES if name in block]
    with decoding(place, "JCAMP-DX"):
        if "END" not in block:
            raise EOFError("##END is missing")
        if form == "(X++(Y..Y))":
            ordinates = _unpacked(data)
            count = len(ordinates)
            data = [" ".join(["0", *map(np.format_float_positional, ordinates)])]
        else:
            count = len(re.findall(r"[^\s,;]+", " ".join(data))) // 2
        if count != (declared := float(block.get("NPOINTS", [str(count)])[0])):
            raise ValueError(f"{count} values, but NPOINTS is {declared:.0f}")
        found = jcamp.read([*lines, f"##{label}={form}", *data])
        if len(found["y"]) != count:
            raise ValueError("a line holds more than numbers")
    if count < 2 or not runs_one_way(found["x"]):
        raise ValueError(f"{place}: the axis must rise or fall throughout")
    return Spectrum(block.get("TITLE", [""])[0], found["x"], found["y"], place)


def _unpacked(lines: list[str]) -> list[float]:
    """The ordinates of X++(Y..Y) lines. The package misreads long repeats and mixed forms."""
    values: list[float] = []
    step = None  # the last difference, while the line is in differences
    packed = any(re.search(r"[@%A-DF-Za-df-s]|[eE]\d+[eE]", line) for line in lines)
    for line in lines:
        repeats_last, start, step = step is not None, len(values), None
        if not packed and " " in line:  # here 5E3 is a number, and not 5 followed by 53
            line = re.sub(r"(?<=[\d.][eE])(?=\d)", "+", line)
        for token in _TOKEN.findall(line)[1:]:
            letter, digits = token[0], token[1:]
            if letter in _REPEAT:
                for _ in range(min(int(_REPEAT[letter] + digits), 10**7) - 1):
                    values.append(values[-1] + (step or 0))
            elif letter in _DIFFERENCE:
                step = float(_DIFFERENCE[letter] + digits)
                values.append(values[-1] + step)
            else:
                step = None
                values.append(float(_VALUE.get(letter, letter) + digits))
        if repeats_last and not np.isclose(values.pop(start), values[start - 1], 1e-12):
            raise ValueError("a line does not start with the value that ended the line before")
    return values
