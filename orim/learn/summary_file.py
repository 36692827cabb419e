"""The summary file: an .npz archive with the fields of centred `Rows`, and their layout as JSON."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from orim.core.archive import write_archive
from orim.core.atomic import atomic_write
from orim.core.checks import Array, integer, number, numeric_array
from orim.core.pairs import Layout
from orim.numerics.rows import Rows

VERSION = 1


def write(path: str | os.PathLike[str], rows: Rows) -> None:
    parts = {field.name: getattr(rows, field.name) for field in fields(rows)}
    layout = {key: value for key, value in asdict(rows.layout).items() if value is not None}
    parts["layout"] = json.dumps(layout)
    with atomic_write(path) as partial:
        write_archive(partial, {"summary_version": VERSION} | parts)


def read(path: str | os.PathLike[str]) -> Rows:
    with Path(path).open("rb") as file:
        if file.read(2) == b"PK":
            file.seek(0)
            try:
                with np.load(file, allow_pickle=False) as archive:
                    if "summary_version" in archive and archive["summary_version"] == VERSION:
                        return _unpack(archive)
            # Depending on where the damage is, the readers of zip, NumPy and JSON raise anything.
            except Exception as error:
                raise ValueError(f"{path} is truncated or damaged ({error})") from None
    raise ValueError(f"{path} is not a summary that this release of orim can read")


def _unpack(archive: Mapping[str, Array]) -> Rows:
    def member(name: str, *shape: int) -> Array:
        """An array of the given shape, where −1 stands for any length."""
        array = numeric_array(archive[name], name)
        fits = all(size in (-1, found) for size, found in zip(shape, array.shape, strict=False))
        if array.ndim != len(shape) or not fits or array.dtype not in (float, complex):
            raise ValueError(f"{name} has shape {array.shape} of {array.dtype}")
        return array

    stored = json.loads(archive["layout"].item())
    stored |= {key: tuple(value) for key, value in stored.items() if isinstance(value, list)}
    layout = Layout(**stored)
    m, n = (
        math.prod(integer(size, "a sample's size", 1) for size in shape)
        for shape in (layout.observation_shape, layout.solution_shape)
    )
    for labels, size in (layout.observations_labels, m), (layout.solutions_labels, n):
        if labels is not None and list(map(type, labels)) != [str] * size:
            raise ValueError(f"the labels do not name {size} columns")
    observations = member("observations", -1, m)
    return Rows(
        observations,
        member("solutions", len(observations), n),
        member("center", m),
        member("offset", n),
        number(archive["weight"].item(), "weight", 0, strict=True),
        integer(archive["count"].item(), "count", len(observations) + 1),
        layout,
        number(archive["remainder"].item(), "remainder", 0),
    )
