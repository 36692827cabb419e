"""Reading what the stages hand to each other. docs/pipeline.md lists each file's arrays."""

import math
import struct
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from orim.core.checks import Array


def read(path: str) -> dict[str, Any]:
    with np.load(path) as archive:
        return {name: array if array.ndim else array.item() for name, array in archive.items()}


def read_pairs(path: str, stop: int | None = None, start: int = 0) -> tuple[Array, Array]:
    """Observations and solutions, reading only the rows asked for."""
    return _rows(path, "observations", start, stop), _rows(path, "solutions", start, stop)


def read_scores(*paths: str) -> Any:
    """One data frame, with a row for each model and rank."""
    import pandas as pd  # slow to load, and no training job needs it

    return pd.concat([pd.DataFrame(read(path)) for path in paths], ignore_index=True)


def split_evenly(paths: list[str], parts: int) -> list[list[str]]:
    """Undo a rule's outer loop."""
    size = len(paths) // parts
    return [paths[i * size : (i + 1) * size] for i in range(parts)]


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
