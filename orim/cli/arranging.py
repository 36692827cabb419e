"""Giving a file's samples the shape that a model expects, or advising the flag that would."""

import math
import shlex
import zipfile
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import orim
from orim.cli.console import say
from orim.core.model_file import version
from orim.files.layout import ROLES, FileLayout
from orim.files.matching import with_fitted_labels
from orim.files.reading import open_samples, other_readings
from orim.files.samples import SampleReader, describe_sample

# If a file has at most this many columns more than the model takes, they may be reference values at
# one end of the table. We then advise the columns to take.
_MOST_SPARE = 10


def frame_shape(reader: SampleReader, model: orim.Model) -> tuple[int, ...] | None:
    """Return the shape of the file's frames if the model is a filter fitted to another size.

    The result is None if the file has the training size, or a size that the model cannot take.
    """
    shapes = reader.shape[1:], reader.shape
    return None if model.observation_shape in shapes else next(filter(model.accepts, shapes), None)


def arranged(
    reader: SampleReader, spec: str, layout: FileLayout, model: orim.Model, shape: tuple[int, ...]
) -> SampleReader:
    """Return the samples in this `shape`, with their columns matched to the model's labels.

    The samples may be flattened, or the whole file may be one sample. Any other shape is an error.
    """
    reader = with_fitted_labels(reader, layout.model_labels)
    found, size = reader.shape[1:], math.prod(shape)
    if found == shape:
        return reader
    if reader.shape == shape:
        whole = reader.read_all().values[None]
        return SampleReader.of(whole, reader.source, reading=reader.reading)
    if math.prod(found) == size and min(len(found), len(shape)) <= 1:
        note = f"taken row by row from {describe_sample(found)}" if size > 1 else ""
        return replace(
            reader.noting(notes=[note]),
            shape=(reader.shape[0], *shape),
            load=lambda start, stop: reader.load(start, stop).reshape(-1, *shape),
        )
    advice = ", or ".join(_advice(reader, spec, layout, model, size))
    raise ValueError(
        f"{reader.source} has {reader.description}, but the model's {layout.role or ROLES[0]} have "
        f"{describe_sample(shape)}{advice and '; '}{advice}"
    )


def _advice(
    reader: SampleReader, spec: str, layout: FileLayout, model: orim.Model, size: int
) -> list[str]:
    """Return advice on the flags that would give samples of the model's size."""
    others = other_readings(spec, layout)
    flags = [flag for flag, other in others.items() if math.prod(other.shape[1:]) == size]
    if len(reader.shape) != 2 or reader.shape[1] <= size or layout.columns is not None:
        return flags
    # If the labels are numbers, the flag takes a number for a label, so the advice must use labels.
    labels = reader.labels or ()
    names = labels if any(map(str.isdigit, labels)) else list(map(str, reader.column_numbers()))
    choices = _columns(reader, layout.role or ROLES[0], model, size)
    return [f"pass {layout.flag('columns')} {_ranges(each, names)}" for each in choices] + flags


def _columns(reader: SampleReader, role: str, model: orim.Model, size: int) -> list[list[int]]:
    """Return the likeliest choices of `size` columns from a table that has too many.

    The candidates are the columns used in training, the first columns and the last columns. If the
    model knows the mean of its observations, only the candidate nearest to that mean is returned.
    """
    position = {place: i for i, place in enumerate(reader.column_numbers())}
    trained, spare = model.info.get(f"{role}_columns", []), len(position) - size
    known = []
    if trained and position.keys() >= set(trained):
        known = [[position[place] for place in trained]]
    ends = [list(range(size)), list(range(spare, spare + size))] if spare <= _MOST_SPARE else []
    if model.center is None or role != ROLES[0]:
        return known or ends
    values = reader.load(0, min(reader.shape[0], 1000))
    return sorted(known + ends, key=lambda choice: _distance(values[:, choice], model))[:1]


def _ranges(positions: list[int], names: Sequence[str]) -> str:
    """Spell these columns as the value of a columns flag, such as 1-2,4-7."""
    runs = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    ends = (dict.fromkeys([names[run[0]], names[run[-1]]]) for run in runs)
    return shlex.quote(",".join(map("-".join, ends)))


def check_packing(
    reader: SampleReader, spec: str, layout: FileLayout, model: orim.Model, model_path: str
) -> None:
    """Stop or warn if HDF5 values were scaled, but the model may have been fitted to raw ones."""
    recorded = "read_as_stored" in model.info or version(model) > 1
    if recorded or layout.as_stored is not None or not reader.reading.packing:
        return
    # The first release ignored the scale. Its model files can be recognised, because only they have
    # the header as their first member.
    with zipfile.ZipFile(model_path) as archive:
        suspect = archive.namelist()[0] == "header.npy"
    problem = (
        f"{reader.source} is {reader.reading.packing} (its scale_factor and the like), but this "
        f"model may have been fitted to stored values: pass {layout.flag('as_stored')} if so, or "
        f"{layout.flag('as_stored', False)} if not"
    )
    comparable = model.center is not None and reader.shape[1:] == model.observation_shape
    if comparable and layout.role != ROLES[1]:
        with open_samples(spec, replace(layout, as_stored=True)) as stored:
            scaled, raw = (x.load(0, min(x.shape[0], 100)) for x in (reader, stored))
        suspect = _distance(raw, model) < _distance(scaled, model)
    elif not suspect:
        say(f"orim: warning: {problem}")
    if suspect:
        raise ValueError(problem)


def _distance(values: np.ndarray, model: orim.Model) -> float:
    """Return how far the mean of some samples is from the mean of the training observations."""
    mean = np.nan_to_num(values.reshape(len(values), -1)).mean(axis=0)
    return float(np.linalg.norm(mean - model.center))
