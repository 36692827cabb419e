"""JCAMP-DX files. We split them into blocks, since the `jcamp` package keeps only the last."""

import re
from dataclasses import replace

import numpy as np

from orim.files.axes import axis_labels, runs_one_way
from orim.files.backends import Unsupported, decoding, require
from orim.files.layout import FileLayout
from orim.files.samples import Reading, SampleReader
from orim.files.sources import Source
from orim.files.stacking import stack
from orim.files.tables.text import read_text
from orim.files.tables.words import number

_DATA = ("XYDATA", "XYPOINTS")
_SCALES = ("XFACTOR", "YFACTOR", "FIRSTX", "LASTX", "NPOINTS")
# In packed lines a letter is the first digit of a value, of a difference or of a repeat count.
_VALUE = {letter: str(digit) for digit, letter in enumerate("ihgfedcba@ABCDEFGHI", -9)}
_DIFFERENCE = {letter: str(digit) for digit, letter in enumerate("rqponmlkj%JKLMNOPQR", -9)}
_REPEAT = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}
_TOKEN = re.compile(r"[-+]?[\d.]+(?:[eE][-+]\d+)?|[@%A-Za-s][\d.]*|[^\s,;]")
Records = dict[str, list[str]]  # for each label, the rest of its line and the lines after it


def open_jcamp(source: Source, layout: FileLayout) -> SampleReader:
    """Read the spectra of a file, named by their titles.

    A table of peaks is read only if the file holds no full spectrum.
    """
    path = source.path
    text, encoding = read_text(path, layout)
    blocks = _blocks(text.split("\n"))
    if any("NTUPLES" in block for block in blocks):
        raise Unsupported(f"cannot read {path}: it is JCAMP-DX with NTUPLES; export it as XYDATA")
    spectra = [(block, label) for block in blocks for label in _DATA if label in block]
    peaks = [(block, "PEAKTABLE") for block in blocks if "PEAKTABLE" in block]
    found = spectra or peaks
    if not found:
        raise Unsupported(f"{path} holds no JCAMP-DX spectrum (XYDATA, XYPOINTS or PEAK TABLE)")
    places = [f"{path}, block {i}" for i in range(1, len(found) + 1)] if found[1:] else [str(path)]
    reader = stack(
        [_spectrum(*x, place, layout) for x, place in zip(found, places, strict=True)], path
    )
    left_out = ("PEAK TABLE skipped",) if spectra and peaks else ()
    reading = replace(reader.reading, encoding=encoding, names="from the title", left_out=left_out)
    return replace(
        reader, reading=reading, names=reader.names or (None if found[1:] else (path.stem,))
    )


def _blocks(lines: list[str]) -> list[Records]:
    """Split a file's lines into blocks, each of which starts at a ##TITLE record."""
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


def _spectrum(block: Records, label: str, place: str, layout: FileLayout) -> SampleReader:
    """Decode the spectrum in the record `label` of a block, and check it against the header."""
    jcamp = require("jcamp")
    form, *data = block[label]
    form = form.replace(" ", "")
    if form not in ("(X++(Y..Y))", "(XY..XY)"):
        raise Unsupported(f"cannot read {place}: it holds {form}; export it as (X++(Y..Y))")
    if any("?" in line for line in data):
        raise ValueError(f"{place}: a value is missing (marked ?)")
    # Pass only the records that we need, since the package fails on some others.
    lines = [f"##{name}={block[name][0]}" for name in _SCALES if name in block]
    with decoding(place, "JCAMP-DX"):
        if "END" not in block:
            raise EOFError("##END is missing")
        if form == "(X++(Y..Y))":
            ordinates, starts = _unpacked(data)
            count = len(ordinates)
            data = [" ".join(["0", *map(np.format_float_positional, ordinates)])]
        else:
            numbers = re.findall(r"[^\s,;]+", " ".join(data))
            count, starts = len(numbers) // 2, {}
            data = [f"{x}, {y}" for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
        if count != (declared := float(block.get("NPOINTS", [str(count)])[0])):
            raise ValueError(f"{count} values, but NPOINTS is {declared:.0f}")
        found = jcamp.read([*lines, f"##{'XYDATA' if starts else 'XYPOINTS'}={form}", *data])
        if len(found["y"]) != count:
            raise ValueError("a line holds more than numbers")
        claims = _contradictions(block, found["x"], found["y"], starts)
    if count < 2 or not runs_one_way(found["x"]):
        raise ValueError(f"{place}: the axis must rise or fall throughout")
    if claims and not layout.as_stored:
        raise ValueError(
            f"{place}: its lines contradict its header: {claims[0]}; pass "
            f"{layout.flag('as_stored')} to read it all the same"
        )
    title, unit = (block.get(name, [""])[0] for name in ("TITLE", "YUNITS"))
    return SampleReader.of(
        np.array([found["y"]], float),
        place,
        reading=Reading(axis=f"{found['x'][0]:g} to {found['x'][-1]:g}"),
        names=(title,) if title else None,
        labels=axis_labels(found["x"]),
        units=(unit,) * count if unit else None,
    )


def _contradictions(
    block: Records, axis: np.ndarray, values: np.ndarray, starts: dict[int, float]
) -> list[str]:
    """List the places where the header and the data lines disagree by more than rounding."""
    header = {name: number(lines[0]) or 0.0 for name, lines in block.items()}
    slack, factor = 1.5 * abs(np.diff(axis)).max(initial=0), header.get("XFACTOR", 1)
    claims = [
        f"a line starts at {x * factor:g}, where FIRSTX and LASTX put {axis[i]:g}"
        for i, x in starts.items()
        if i < len(axis) and abs(x * factor - axis[i]) > slack + abs(factor) * float(x).is_integer()
    ]
    for name, found, allowed in [
        ("FIRSTX", axis[0], slack),
        ("LASTX", axis[-1], slack),
        ("FIRSTY", values[0], 0.02 * abs(values).max()),
    ]:
        if header.get(name) and abs(header[name] - found) > allowed:
            claims.append(f"{name} is {header[name]:g}, but the lines give {found:g}")
    return claims


def _unpacked(lines: list[str]) -> tuple[list[float], dict[int, float]]:
    """Decode lines of the form X++(Y..Y), which may be compressed.

    Return the Y values, and a map from the position of each line's first Y value to that line's X.
    We do this ourselves because the `jcamp` package misreads long repeats and mixed forms.
    """
    starts = {}
    values: list[float] = []
    step = None  # the last difference, or None if the last token was a plain value
    packed = any(re.search(r"[@%A-DF-Za-df-s]|[eE]\d+[eE]", line) for line in lines)
    for line in lines:
        repeats_last, start, step = step is not None, len(values), None
        if not packed and " " in line:  # here 5E3 is a number, and not 5 followed by 53
            line = re.sub(r"(?<=[\d.][eE])(?=\d)", "+", line)
        x, *tokens = _TOKEN.findall(line)
        starts[start - repeats_last] = number(x) or 0.0
        for token in tokens:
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
    return values, starts
