"""Reading and writing what the stages hand to each other."""

import json
import logging
import math
import struct
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from orim.core import model_file
from orim.core.checks import Array
from orim.core.model import Model

progress = logging.getLogger("job").info


def read(path: str) -> dict[str, Any]:
    with np.load(path) as archive:
        return {name: array if array.ndim else array.item() for name, array in archive.items()}


def read_pairs(path: str, stop: int | None = None, start: int = 0) -> tuple[Array, Array]:
    """Observations and solutions, reading only the rows asked for."""
    return _rows(path, "observations", start, stop), _rows(path, "solutions", start, stop)


def pack_models(models: Iterable[Model]) -> dict[str, Any]:
    return {
        f"{i}/{name}": array
        for i, model in enumerate(models)
        for name, array in model_file.pack(model).items()
    }


def read_models(path: str) -> list[Model]:
    members: dict[str, dict[str, Array]] = {}
    with np.load(path) as archive:
        for key, array in archive.items():
            index, name = key.split("/")
            members.setdefault(index, {})[name] = array
    return [Model(**model_file.unpack(arrays)) for arrays in members.values()]


def pack_records(records: list[dict[str, Any]]) -> dict[str, Any]:
    return {"records": json.dumps(records)}


def read_records(path: str) -> list[dict[str, Any]]:
    return json.loads(read(path)["records"])


def grouped(paths: dict[str, str]) -> dict[str, dict[str, str]]:
    """{"group/method": path} as {"group": {"method": path}}."""
    groups: dict[str, dict[str, str]] = {}
    for key, path in paths.items():
        group, _, method = key.rpartition("/")
        groups.setdefault(group, {})[method] = path
    return groups


def _rows(path: str, name: str, start: int, stop: int | None) -> Array:
    # np.load would read the whole member. It is stored uncompressed, so a seek finds the rows.
    with zipfile.ZipFile(path) as archive:
        header = archive.getinfo(f"{name}.npy").header_offset
    with Path(path).open("rb") as file:
        file.seek(header + 26)  # the lengths of the two fields that end a zip member's header
        file.seek(sum(struct.unpack("<HH", file.read(4))), 1)
        np.lib.format.read_magic(file)
        (count, *shape), fortran, dtype = np.lib.format.read_array_header_1_0(file)
        assert not fortran, "the data stage writes row-major arrays"
        start, stop, _ = slice(start, stop).indices(count)
        size = math.prod(shape)
        rows = np.fromfile(file, dtype, (stop - start) * size, offset=start * size * dtype.itemsize)
    return rows.reshape(stop - start, *shape)
