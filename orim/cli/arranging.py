"""Giving a file's samples the shape that a model expects, or advising the flag that would."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import orim
from orim.files.layout import ROLES, FileLayout
from orim.files.matching import refuse_other_units, with_fitted_labels
from orim.files.samples import SampleReader, describe_sample


def frame_shape(reader: SampleReader, model: orim.Model) -> tuple[int, ...] | None:
    """Return the shape of the file's frames if the model is a filter fitted to another size.

    The result is None if the file has the training size, or a size that the model cannot take.
    """
    shapes = reader.shape[1:], reader.shape
    return None if model.observation_shape in shapes else next(filter(model.accepts, shapes), None)


def arranged(
    reader: SampleReader, layout: FileLayout, model: orim.Model, shape: tuple[int, ...]
) -> SampleReader:
    """Return the samples in this `shape`, with their columns matched to the model's labels.

    The samples may be flattened, or the whole file may be one sample. Any other shape is an error.
    """
    role = layout.role or ROLES[0]
    if layout.model_labels and reader.names == tuple(layout.model_labels) != reader.labels:
        turn = layout.flag("samples_in_columns")
        raise ValueError(f"{reader.source} has the model's labels in its first column; pass {turn}")
    reader = with_fitted_labels(reader, layout.model_labels)
    if layout.model_labels:
        refuse_other_units(reader, model.info.get(f"{role}_units"))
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
    advice = ""
    position = {place: i for i, place in enumerate(reader.column_numbers())} if found else {}
    trained = model.info.get(f"{role}_columns", [])
    if shape in (reader.shape[:-1], reader.shape[1:-1]):
        verb = "leave out" if layout.samples_in_columns else "pass"
        advice = f"; {verb} {layout.flag('samples_in_columns')}"
    elif trained and position.keys() >= set(trained):
        names = list(map(str, position))
        advice = f"; pass {layout.flag('columns')} {_ranges([position[x] for x in trained], names)}"
    elif len(found) == 1 and found[0] > size:
        advice = f"; name {size:,} of its columns with {layout.flag('columns')}"
    raise ValueError(
        f"{reader.source} has {reader.description}, but the model's {role} have "
        f"{describe_sample(shape)}{advice}"
    )


def _ranges(positions: list[int], names: Sequence[str]) -> str:
    """Spell these columns as the value of a columns flag, such as 1-2,4-7."""
    runs = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    ends = (dict.fromkeys([names[run[0]], names[run[-1]]]) for run in runs)
    return shlex.quote(",".join(map("-".join, ends)))
