"""MATLAB files: variables, and fields of structs such as `nir.data`. Version 7.3 is HDF5."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from orim.files.arrays.hdf5 import open_hdf5
from orim.files.arrays.stored import (
    NUMERIC_KINDS,
    SPARSE_ARRAYS,
    Stored,
    choose_variable,
    in_memory,
)
from orim.files.backends import decoding
from orim.files.limits import check_memory
from orim.files.samples import listed
from orim.files.sources import NAMES_KEY, Source

_NUMERIC = ("double", "single", "int", "uint", "logical", "sparse")


@contextmanager
def open_mat(source: Source) -> Iterator[Stored]:
    from scipy.io import matlab

    with decoding(source, "a MATLAB file"):
        is_hdf5 = matlab.matfile_version(str(source.path))[0] == 2
    if is_hdf5:
        with open_hdf5(source) as stored:
            yield stored
    else:
        yield _read(source)


def _read(source: Source) -> Stored:
    """Read the variable or struct field that is asked for, from a file older than version 7.3."""
    from scipy.io import loadmat

    def load(*names: str) -> dict[str, Any]:
        with decoding(source, "a MATLAB file"):
            return loadmat(str(source.path), variable_names=list(names), **SPARSE_ARRAYS)

    with decoding(source, "a MATLAB file"):
        listing = [
            entry for entry in _listing(source) if not entry[0].startswith(("__", NAMES_KEY))
        ]
    shapes = {name: shape for name, shape, kind in listing if kind.startswith(_NUMERIC)}
    classes = {name: kind for name, _, kind in listing if name not in shapes}
    fields: dict[str, Any] = {}
    if source.key not in shapes:
        holders = [name for name, kind in classes.items() if kind in ("struct", "object", "cell")]
        asked = [name for name in holders if name == (source.key or "").partition(".")[0]]
        for name in asked or holders:
            del classes[name]
            _gather(name, load(name)[name], fields, classes)
    # Prefer a plain variable, unless a struct holds a larger array. In that case the plain variable
    # may be only the axis, so the user must choose.
    largest = max(map(math.prod, shapes.values()), default=0)
    offer_fields = source.key or any(math.prod(field.shape) > largest for field in fields.values())
    key = choose_variable(source, [*(fields if offer_fields else []), *shapes], classes)
    unread = [name for name, kind in classes.items() if kind in ("struct array", "table")]
    others = [] if source.key else [name for name in [*fields, *unread] if name != key]
    kinds = {name: kind for name, _, kind in listing}
    if key not in fields and kinds[key] not in ("sparse", "logical"):  # a logical may be sparse
        check_memory(source, math.prod(shapes[key]) * 8)
    found = (load(NAMES_KEY) | fields) if key in fields else load(key, NAMES_KEY)
    with decoding(source, "a MATLAB file"):
        stored = in_memory(found[key], found.get(NAMES_KEY))
    return replace(stored, left_out=(f"{listed(others)} skipped",) if others else ())


def _listing(source: Source) -> list[tuple[str, tuple[int, ...], str]]:
    """Return each variable's name, shape and class."""
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab._mio5 import varmats_from_mat  # SciPy 1.13 does not export it

    try:
        return whosmat(str(source.path))
    except TypeError:  # `whosmat` fails on an object, such as a string or a table.
        with source.path.open("rb") as file:
            variables = [(name, part) for name, part in varmats_from_mat(file) if name]
    listing = []
    for name, part in variables:
        try:
            listing += whosmat(part)
        except TypeError:
            *label, _, kind, _ = loadmat(part, **SPARSE_ARRAYS)[name][0].item()
            listing.append((_text(label[0]) if label else name, (), _text(kind)))
    return listing


def _text(field: bytes | str) -> str:
    """Return a field of a MATLAB object as text. SciPy gives bytes before version 1.18."""
    return field.decode() if isinstance(field, bytes) else field


def _are_alike(cells: np.ndarray) -> bool:
    """Whether a row or column of cells holds dense numeric arrays of one shape."""
    numeric = all(type(x) is np.ndarray and x.dtype.kind in NUMERIC_KINDS for x in cells.flat)
    return numeric and cells.size in cells.shape and len({x.shape for x in cells.flat}) == 1


def _gather(key: str, value: Any, fields: dict[str, Any], classes: dict[str, str]) -> None:
    """Add a struct's numeric arrays to `fields`, and the classes of its other parts to `classes`.

    Both are keyed by dotted names, such as nir.data.
    """
    from scipy.io.matlab import MatlabOpaque

    if sparse.issparse(value) or value.dtype.kind in NUMERIC_KINDS:
        if 0 not in value.shape:
            fields[key] = value
    elif isinstance(value, MatlabOpaque):
        classes[key] = _text(value[0].item()[-2])
    elif value.dtype == object and _are_alike(value):  # a cell for each sample
        fields[key] = np.stack([np.squeeze(cell) for cell in value.flat])
    elif not value.dtype.names:
        classes[key] = "cell" if value.dtype.hasobject else "char"
    elif value.size != 1:
        classes[key] = "struct array"
    else:
        for name in value.dtype.names:
            _gather(f"{key}.{name}", value[name].item(), fields, classes)
