"""An array in a file, whatever the format."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from orim.files.backends import Unsupported
from orim.files.sources import Source

NUMERIC_KINDS = "biufc"
# SciPy's readers accept this option from version 1.15, and warn without it from 1.18.
SPARSE_ARRAYS = {"spmatrix": False} if np.lib.NumpyVersion(scipy.__version__) >= "1.15.0" else {}
_MATLAB_ADVICE = {
    "table": "table2array",
    "timetable": "table2array",
    "cell": "cell2mat",
    "struct array": "vertcat(name.field)",
}


@dataclass(frozen=True)
class Stored:
    """An array in a file, with its axes in the order in which its author saw them.

    `take(axis, start, stop)` returns a slice along the first or the last axis. `attributes` holds
    the attributes of an HDF5 dataset, and `matrix` holds the array itself if it is sparse.
    """

    shape: tuple[int, ...]
    dtype: np.dtype
    take: Callable[[int, int, int], np.ndarray]
    names: Any = None
    attributes: Any = None
    left_out: tuple[str, ...] = ()
    matrix: Any = None


def sliced(array: Any, axis: int, start: int, stop: int) -> Any:
    return array[(slice(None),) * axis + (slice(start, stop),)]


def in_memory(array: Any, names: Any = None) -> Stored:
    """Wrap an array that has been read whole. A sparse one is made dense a slice at a time."""
    if not sparse.issparse(array):
        return Stored(array.shape, array.dtype, partial(sliced, array), names)
    if hasattr(array, "check_format"):  # a bad index would crash the conversion
        array.check_format(full_check=True)
    matrix = sparse.csr_array(array)

    def take(axis: int, start: int, stop: int) -> np.ndarray:
        return sliced(matrix, axis, start, stop).toarray()

    return Stored(matrix.shape, matrix.dtype, take, names, matrix=matrix)


def choose_variable(source: Source, numeric: list[str], classes: dict[str, str]) -> str:
    """Return the name of the array that was asked for, or of the only array in that group.

    `numeric` lists the numeric arrays, and `classes` gives the MATLAB class of each other variable.
    """
    key = source.key or ""
    if key in numeric:
        return key
    inside = [name for name in numeric if name.startswith((f"{key}.", f"{key}/"))]
    if key and inside:
        return Source(source.path, source.format).choose(inside)
    for name, kind in classes.items():
        if key == name or key.startswith(f"{name}.") or not (key or numeric):
            convert = f" with {_MATLAB_ADVICE[kind]}" if kind in _MATLAB_ADVICE else ""
            raise Unsupported(
                f"cannot read {source.path}:{name}: it is a MATLAB {kind}; "
                f"make it a numeric array{convert} and save that"
            )
    return source.choose(numeric)
