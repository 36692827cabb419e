"""HDF5 files, which include netCDF-4 and MATLAB 7.3."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from orim.files.arrays.stored import NUMERIC_KINDS, Stored, choose_variable, in_memory, sliced
from orim.files.backends import Unsupported, decoding
from orim.files.sources import NAMES_KEY, Source

_MATLAB_NUMERIC = ("double", "single", "int", "uint", "logical")


@contextmanager
def open_hdf5(source: Source) -> Iterator[Stored]:
    import h5py

    with decoding(source, "an HDF5 file"):
        file = h5py.File(source.path, "r")
    with file:
        item = _choose(file, source)
        with decoding(source, "an HDF5 file"):
            if "MATLAB_sparse" in item.attrs:
                stored = in_memory(_sparse(item))
            else:
                stored = _dense(item, source)
        yield stored


def _choose(file: Any, source: Source) -> Any:
    """Return the dataset to read, or the group in which MATLAB stores a sparse matrix."""
    numeric: dict[str, Any] = {}
    classes: dict[str, str] = {}

    def note(key: str, item: Any) -> None:
        if item is None or key.startswith("#") or key.endswith(NAMES_KEY):
            return
        key, kind = _spelled(key, source), _matlab_class(item)
        if kind and not kind.startswith((*_MATLAB_NUMERIC, "struct")):
            classes[key] = kind  # an object is stored as a few integers that refer to it
        elif "MATLAB_sparse" in item.attrs or _holds_numbers(item):
            numeric[key] = item

    with decoding(source, "an HDF5 file"):
        file.visititems(note)
        if source.key:  # `visititems` does not follow links.
            note(source.key, file.get(source.key))
    asked = replace(source, key=source.key and _spelled(source.key, source))
    return numeric[choose_variable(asked, list(numeric), classes)]


def _spelled(key: str, source: Source) -> str:
    """Spell a dataset's path with dots in a MATLAB file, where a group is a struct."""
    return key.replace("/", ".") if source.format == "mat" else key


def _matlab_class(item: Any) -> str:
    return np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()


def _holds_numbers(item: Any) -> bool:
    if not getattr(item, "shape", None) or "MATLAB_empty" in item.attrs:
        return False
    numeric = item.dtype.kind in NUMERIC_KINDS or item.dtype.names == ("real", "imag")
    return numeric and "MATLAB_sparse" not in item.parent.attrs


def _dense(dataset: Any, source: Source) -> Stored:
    from h5py import h5z

    properties = dataset.id.get_create_plist()
    for code, _, _, name in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5z.filter_avail(code):
            raise Unsupported(
                f"cannot read {source}: h5py lacks its compression, {name.decode() or code}; "
                "rewrite it with gzip, as h5repack -f GZIP=4 does"
            )
    # MATLAB stores the axes of an array in reverse order.
    matlab = source.format == "mat" or "MATLAB_class" in dataset.attrs

    def take(axis: int, start: int, stop: int) -> np.ndarray:
        block = _numbers(sliced(dataset, dataset.ndim - 1 - axis if matlab else axis, start, stop))
        return block.T if matlab else block

    names = None if matlab else dataset.parent.get(NAMES_KEY)
    shape = dataset.shape[::-1] if matlab else dataset.shape
    return Stored(shape, dataset.dtype, take, None if names is None else names[()], dataset.attrs)


def _numbers(block: np.ndarray) -> np.ndarray:
    """Convert MATLAB's records of real and imaginary parts to complex numbers."""
    return block["real"] + 1j * block["imag"] if block.dtype.names else block


def _sparse(group: Any) -> Any:
    """Read a sparse matrix from MATLAB's compressed columns. A zero matrix has no "data"."""
    starts = group["jc"][()].ravel().astype(np.int64)
    shape = int(group.attrs["MATLAB_sparse"]), len(starts) - 1
    if "data" not in group:
        return sparse.csc_array(shape)
    values, rows = _numbers(group["data"][()]).ravel(), group["ir"][()].ravel().astype(np.int64)
    return sparse.csc_array((values, rows, starts), shape)


def unpacked(stored: Stored) -> tuple[Stored, str]:
    """Apply the netCDF conventions for scaled integers and missing values.

    Return the converted array, and a phrase that says what was done to it.
    """
    attributes = {} if stored.attributes is None else stored.attributes
    scaled = "scale_factor" in attributes or "add_offset" in attributes
    scale = float(np.ravel(attributes.get("scale_factor", 1))[0])
    offset = float(np.ravel(attributes.get("add_offset", 0))[0])
    marks = [np.ravel(attributes.get(name, [])) for name in ("_FillValue", "missing_value")]
    fills = [mark.astype(stored.dtype) for mark in marks if mark.size and mark.dtype.kind in "iuf"]
    unsigned = stored.dtype.kind == "i" and "true" in str(attributes.get("_Unsigned")).lower()
    if not (scaled or fills or unsigned):
        return stored, ""

    def take(axis: int, start: int, stop: int) -> np.ndarray:
        raw = stored.take(axis, start, stop)
        values = raw.view(raw.dtype.str.replace("i", "u")) if unsigned else raw
        if scaled:
            values = values.astype(float) * scale + offset
        if fills and (missing := np.isin(raw, np.concatenate(fills))).any():
            values = np.where(missing, np.nan, values)
        return values

    packing = "taken as unsigned" if unsigned else ""
    if (scale, offset) != (1, 0):
        packing = f"scaled by {scale:g} and offset by {offset:g}"
    return replace(stored, take=take, dtype=take(0, 0, 0).dtype), packing
