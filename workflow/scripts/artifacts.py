"""Read and write the files that the stages pass to each other. docs/cache.md lists them."""

import itertools
import math
import struct
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from orim.core.checks import Array

# Arrays start at a multiple of this many bytes. BLAS would copy one that is not aligned.
ALIGNMENT = 64
PADDING_FIELD = 0xD935  # the id that zip tools use for padding
# Arrays of more values than this are memory-mapped. Copying them would take seconds, mostly to
# allocate the memory.
MAPPED = 2**24
IN_CACHE = 2**17  # A block of this many values stays in the processor's cache while it is reused.
# A sparse operator is made dense for its SVD if it has at most this many entries, zeros included.
# An operator on 64 × 64 images is below the limit, and its SVD takes a minute.
LARGEST_FILLED = 2e7


def read(path: str) -> dict[str, Any]:
    """Read all arrays of an .npz file. Those without axes become Python scalars."""
    with np.load(path) as archive:
        return {name: array if array.ndim else array.item() for name, array in archive.items()}


def write(path: Path, arrays: dict[str, Any]) -> None:
    """Write arrays as `numpy.savez` does, but aligned, so that they can be memory-mapped."""
    with path.open("wb") as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            member = zipfile.ZipInfo(f"{name}.npy")
            # A zip member's header takes 30 bytes, plus the name, 4 for this field's own header,
            # and 20 for zip64.
            padding = -(file.tell() + 54 + len(member.filename.encode())) % ALIGNMENT
            member.extra = struct.pack("<HH", PADDING_FIELD, padding) + bytes(padding)
            with archive.open(member, "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, np.asanyarray(array))


def note_seconds(path: Path, seconds: float) -> None:
    """Keep a fit's time in the comment of its archive, which is no part of the model."""
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment += f" {seconds:.3g}".encode()


def read_seconds(path: str) -> float:
    """The time that `note_seconds` kept."""
    with zipfile.ZipFile(path) as archive:
        return float(archive.comment.split()[-1])


def read_pairs(path: str, stop: int | None = None, start: int = 0) -> tuple[Array, Array]:
    """Read the observations and solutions in the rows from `start` to `stop`, and no others."""
    return _rows(path, "observations", start, stop), _rows(path, "solutions", start, stop)


def read_groups(path: str, stop: int | None = None) -> Array | None:
    """Read the group of each of the first `stop` pairs, or None if the pairs have no groups.

    The pairs of a group are repeated scans of one specimen, or a stretch of a log.
    """
    with np.load(path) as archive:
        return archive["groups"][:stop].astype(int) if "groups" in archive else None


def pair_blocks(
    path: str, values: int = 2**23, stop: int | None = None
) -> Iterator[tuple[Array, Array]]:
    """Yield the first `stop` pairs in blocks, with about `values` numbers in each array."""
    step = max(1, values // max(first.size for first in read_pairs(path, 1)))
    for start in itertools.count(0, step):
        b, xi = read_pairs(path, min(start + step, stop or sys.maxsize), start)
        if not len(b):
            return
        yield b, xi


def matrix_arrays(matrix: Any) -> dict[str, Any]:
    """The arrays to store in matrix.npz: `matrix`, or those that `scipy.sparse.load_npz` reads."""
    if not scipy.sparse.issparse(matrix):
        return {"matrix": matrix}
    rows = scipy.sparse.csr_array(matrix)
    arrays = {"data": rows.data, "indices": rows.indices, "indptr": rows.indptr}
    return arrays | {"shape": rows.shape, "format": b"csr"}


def read_matrix(path: str, *, dense: bool = False) -> Any:
    """Read a matrix.npz. A sparse matrix is returned as a `csr_array`, unless `dense` is true."""
    with np.load(path) as archive:
        if "matrix" in archive:
            return archive["matrix"]
    matrix = scipy.sparse.csr_array(scipy.sparse.load_npz(path))
    return matrix.toarray() if dense else matrix


def split_evenly(paths: list[str], parts: int) -> list[list[str]]:
    """Split a flat list of paths into `parts` equal lists, one for each turn of the outer loop."""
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
        size, stop = math.prod(shape), max(start, stop)
        offset, values = file.tell() + start * size * dtype.itemsize, (stop - start) * size
        if values > MAPPED and offset % dtype.itemsize == 0:
            # Mode "c" is copy-on-write, so the file never changes.
            rows = np.asarray(np.memmap(file, dtype, "c", offset, values))
        else:
            file.seek(offset)
            rows = np.fromfile(file, dtype, values)
    return rows.reshape(stop - start, *shape)
