"""MATLAB files: variables, and fields of structs such as `nir.data`. Version 7.3 is HDF5."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scipy import sparse

from orim.files.arrays.hdf5 import open_hdf5
from orim.files.arrays.stored import NUMERIC_KINDS, Stored, choose_variable, in_memory
from orim.files.backends import decoding
from orim.files.limits import check_memory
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
    from scipy.io import loadmat

    def load(*names: str) -> dict[str, Any]:
        with decoding(source, "a MATLAB file"):
            return loadmat(str(source.path), variable_names=list(names))

    with decoding(source, "a MATLAB file"):
        listing = [
            entry for entry in _listing(source) if not entry[0].startswith(("__", NAMES_KEY))
        ]
    shapes = {name: shape for name, shape, kind in listing if kind.startswith(_NUMERIC)}
    classes = {name: kind for name, _, kind in listing if name not in shapes}
    fields: dict[str, Any] = {}
    # Structs are opened only if no plain variable will do.
    if source.key not in shapes and (source.key or not shapes):
        structs = [name for name, kind in classes.items() if kind in ("struct", "object")]
        asked = [name for name in structs if name == (source.key or "").partition(".")[0]]
        for name in asked or structs:
            del classes[name]
            _gather(name, load(name)[name], fields, classes)
    key = choose_variable(source, [*shapes, *fields], classes)
    kinds = {name: kind for name, _, kind in listing}
    if key not in fields and kinds[key] not in ("sparse", "logical"):  # a logical may be sparse
        check_memory(source, math.prod(shapes[key]) * 8)
    found = fields | load(key, NAMES_KEY)
    with decoding(source, "a MATLAB file"):
        return in_memory(found[key], found.get(NAMES_KEY))


def _listing(source: Source) -> list[tuple[str, tuple[int, ...], str]]:
    """Each variable's name, shape and class."""
    from scipy.io import loadmat, matlab, whosmat

    try:
        return whosmat(str(source.path))
    except TypeError:  # it fails on an object, such as a string or a table
        with source.path.open("rb") as file:
            variables = [(name, part) for name, part in matlab.varmats_from_mat(file) if name]
    listing = []
    for name, part in variables:
        try:
            listing += whosmat(part)
        except TypeError:
            label, _, kind = loadmat(part)[name][0].item()[:3]
            listing.append((label.decode(), (), kind.decode()))
    return listing


def _gather(key: str, value: Any, fields: dict[str, Any], classes: dict[str, str]) -> None:
    """Note the numeric arrays in a struct by their dotted names, and the classes of the rest."""
    from scipy.io.matlab import MatlabOpaque

    if sparse.issparse(value) or value.dtype.kind in NUMERIC_KINDS:
        if 0 not in value.shape:
            fields[key] = value
    elif isinstance(value, MatlabOpaque):
        classes[key] = value[0].item()[2].decode()
    elif not value.dtype.names:
        classes[key] = "cell" if value.dtype.hasobject else "char"
    elif value.size != 1:
        classes[key] = "struct array"
    else:
        for name in value.dtype.names:
            _gather(f"{key}.{name}", value[name].item(), fields, classes)
