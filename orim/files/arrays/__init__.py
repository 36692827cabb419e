"""Arrays in .npy, .npz, .mat and HDF5 files, opened without reading more than is asked for."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from orim.files.backends import decoding, require
from orim.files.limits import check_memory
from orim.files.samples import SampleReader, check_finite, describe
from orim.files.sources import NAMES_KEY, Source

ARRAY_FORMATS = ("npy", "npz", "mat", "hdf5")
_NUMERIC_KINDS = "biufc"
_MATLAB_NUMERIC = ("double", "single", "int", "uint", "logical", "sparse")


@dataclass(frozen=True)
class _Raw:
    """An array as its author saw it. `take(axis, start, stop)` slices its first or last axis."""

    shape: tuple[int, ...]
    dtype: np.dtype
    take: Callable[[int, int, int], np.ndarray]
    names: Any = None


@contextmanager
def open_array(source: Source, samples_in_columns: bool = False) -> Iterator[SampleReader]:
    """Open an array. With `samples_in_columns` its last axis counts the samples."""
    opener = {"npy": _open_npy, "npz": _open_npz, "mat": _open_mat, "hdf5": _open_hdf5}
    with opener[source.format](source) as raw:
        if not raw.shape or 0 in raw.shape:
            raise ValueError(f"{source} holds no samples: its shape is {raw.shape}")
        axis = len(raw.shape) - 1 if samples_in_columns else 0
        shape = (raw.shape[axis], *raw.shape[:axis], *raw.shape[axis + 1 :])
        names = _names(raw.names, shape[0])

        def read(start: int, stop: int) -> np.ndarray:
            with decoding(source, "an array"):
                values = np.moveaxis(raw.take(axis, start, stop), axis, 0)
            values = np.ascontiguousarray(values, dtype=values.dtype.newbyteorder("="))
            check_finite(values, str(source), start=start, last=samples_in_columns)
            return values

        notes = "samples in columns" * samples_in_columns, f"names in {NAMES_KEY}" * bool(names)
        yield SampleReader(str(source), shape, raw.dtype, names, describe(shape, *notes), read)


def _names(stored: Any, count: int) -> tuple[str, ...] | None:
    # A container may hold arrays of several lengths, and the names belong to those of their own.
    if stored is None or np.size(stored) != count:
        return None
    items = (np.ravel(item)[0] if np.size(item) else "" for item in np.ravel(stored))
    texts = (x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in items)
    return tuple(text.rstrip() for text in texts)


def _slice(array: Any, axis: int, start: int, stop: int) -> np.ndarray:
    return array[(slice(None),) * axis + (slice(start, stop),)]


def _in_memory(array: np.ndarray, names: Any) -> _Raw:
    return _Raw(array.shape, array.dtype, lambda *where: _slice(array, *where), names)


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)
    return np.lib.format.read_array_header_2_0(file)


@contextmanager
def _open_npy(source: Source) -> Iterator[_Raw]:
    # Plain reads, because a memory map counts in full against an address-space cap.
    with source.path.open("rb") as file:
        with decoding(source, "a .npy file"):
            shape, fortran, dtype = _npy_header(file)
        if dtype.kind not in _NUMERIC_KINDS:
            held = "Python objects, which are never unpickled" if dtype.hasobject else dtype
            raise ValueError(f"{source} must hold numbers, but holds {held}")
        offset = file.tell()
        if source.path.stat().st_size < offset + math.prod(shape) * dtype.itemsize:
            raise ValueError(f"{source} is cut short: it is too small for its shape {shape}")
        stored = shape[::-1] if fortran else shape

        def take(axis: int, start: int, stop: int) -> np.ndarray:
            axis = len(shape) - 1 - axis if fortran else axis
            block = np.empty((*stored[:axis], stop - start, *stored[axis + 1 :]), dtype)
            runs = 1 if block.shape == stored else math.prod(stored[:axis])
            step = math.prod(stored[axis + 1 :]) * dtype.itemsize
            for i, run in enumerate(block.reshape(runs, -1).view(np.uint8)):
                file.seek(offset + (i * stored[axis] + start) * step)
                if file.readinto(run.data) != run.size:
                    raise EOFError("it shrank while being read")
            return block.T if fortran else block

        yield _Raw(shape, dtype, take)


@contextmanager
def _open_npz(source: Source) -> Iterator[_Raw]:
    headers = {}
    with decoding(source, "a .npz file"), zipfile.ZipFile(source.path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    headers[member.removesuffix(".npy")] = _npy_header(file)
    numeric = [key for key, header in headers.items() if header[2].kind in _NUMERIC_KINDS]
    key = source.choose([key for key in numeric if key != NAMES_KEY])
    if NAMES_KEY in headers and headers[NAMES_KEY][2].hasobject:
        raise ValueError(f"{source.path}: {NAMES_KEY} is pickled; save it with dtype=str")
    check_memory(source, math.prod(headers[key][0]) * headers[key][2].itemsize)
    with decoding(source, "a .npz file"), np.load(source.path, allow_pickle=False) as arrays:
        raw = _in_memory(arrays[key], arrays.get(NAMES_KEY))
    yield raw


@contextmanager
def _open_mat(source: Source) -> Iterator[_Raw]:
    from scipy import io, sparse

    with decoding(source, "a MATLAB file"):
        is_hdf5 = io.matlab.matfile_version(str(source.path))[0] == 2
        listing = [] if is_hdf5 else io.whosmat(str(source.path))
    if is_hdf5:
        with _open_hdf5(source) as raw:
            yield raw
        return
    shapes = {name: shape for name, shape, kind in listing if kind.startswith(_MATLAB_NUMERIC)}
    key = source.choose([key for key in shapes if key != NAMES_KEY])
    check_memory(source, math.prod(shapes[key]) * 8)
    with decoding(source, "a MATLAB file"):
        found = io.loadmat(str(source.path), variable_names=[key, NAMES_KEY])
    array = found[key].toarray() if sparse.issparse(found[key]) else found[key]
    yield _in_memory(array, found.get(NAMES_KEY))


@contextmanager
def _open_hdf5(source: Source) -> Iterator[_Raw]:
    h5py = require("h5py")
    keys = []

    def note(key: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and _holds_numbers(item) and not key.startswith("#"):
            keys.append(key)

    with decoding(source, "an HDF5 file"):
        file = h5py.File(source.path, "r")
    with file:
        with decoding(source, "an HDF5 file"):
            file.visititems(note)
            if source.key and source.key not in keys:  # links are not visited
                note(source.key, file.get(source.key))
        dataset = file[source.choose([key for key in keys if not key.endswith(NAMES_KEY)])]
        # MATLAB 7.3 stores the axes in reverse, and complex numbers as records.
        matlab = source.format == "mat" or "MATLAB_class" in dataset.attrs

        def take(axis: int, start: int, stop: int) -> np.ndarray:
            block = _slice(dataset, dataset.ndim - 1 - axis if matlab else axis, start, stop)
            if block.dtype.names:
                block = block["real"] + 1j * block["imag"]
            return block.T if matlab else block

        names = None if matlab else dataset.parent.get(NAMES_KEY)
        shape = dataset.shape[::-1] if matlab else dataset.shape
        yield _Raw(shape, dataset.dtype, take, None if names is None else names[()])


def _holds_numbers(dataset: Any) -> bool:
    numeric = dataset.dtype.kind in _NUMERIC_KINDS or dataset.dtype.names == ("real", "imag")
    text = np.bytes_(dataset.attrs.get("MATLAB_class", b"")) == b"char"
    return numeric and bool(dataset.shape) and not text and "MATLAB_empty" not in dataset.attrs
