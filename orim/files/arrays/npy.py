"""NumPy's .npy and .npz files."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
from scipy import sparse

from orim.files.arrays.stored import NUMERIC_KINDS, Stored, in_memory
from orim.files.backends import decoding
from orim.files.limits import check_memory
from orim.files.sources import NAMES_KEY, Source


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)
    return np.lib.format.read_array_header_2_0(file)


@contextmanager
def open_npy(source: Source) -> Iterator[Stored]:
    # We use plain reads, because a memory map counts in full against a limit on the address space.
    with source.path.open("rb") as file:
        with decoding(source, "a .npy file"):
            shape, fortran, dtype = _npy_header(file)
        if dtype.kind not in NUMERIC_KINDS:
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

        yield Stored(shape, dtype, take)


@contextmanager
def open_npz(source: Source) -> Iterator[Stored]:
    headers = {}
    with decoding(source, "a .npz file"), zipfile.ZipFile(source.path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    headers[member.removesuffix(".npy")] = _npy_header(file)
    if not source.key and {"format", "shape", "data"} <= set(headers):
        with decoding(source, "a sparse matrix"):
            stored = in_memory(sparse.load_npz(source.path))
        yield stored
        return
    numeric = [key for key, header in headers.items() if header[2].kind in NUMERIC_KINDS]
    key = source.choose([key for key in numeric if key != NAMES_KEY])
    if NAMES_KEY in headers and headers[NAMES_KEY][2].hasobject:
        raise ValueError(f"{source.path}: {NAMES_KEY} is pickled; save it with dtype=str")
    check_memory(source, math.prod(headers[key][0]) * headers[key][2].itemsize)
    with decoding(source, "a .npz file"), np.load(source.path, allow_pickle=False) as arrays:
        stored = in_memory(arrays[key], arrays.get(NAMES_KEY))
    yield stored
