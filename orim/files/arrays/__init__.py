"""Arrays in .npy, .npz, .mat, .mtx and HDF5 files, opened without reading more than is asked."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from orim.files.arrays.hdf5 import open_hdf5, unpacked
from orim.files.arrays.matlab import open_mat
from orim.files.arrays.npy import open_npy, open_npz
from orim.files.arrays.stored import SPARSE_ARRAYS, Stored, in_memory
from orim.files.backends import decoding
from orim.files.layout import FileLayout
from orim.files.samples import Reading, SampleReader, array_fault
from orim.files.sources import NAMES_KEY, Source


@contextmanager
def _open_mtx(source: Source) -> Iterator[Stored]:
    from scipy.io import mmread

    with decoding(source, "a Matrix Market file"):
        stored = in_memory(mmread(str(source.path), **SPARSE_ARRAYS))
    yield stored


OPENERS = {"npy": open_npy, "npz": open_npz, "mat": open_mat, "hdf5": open_hdf5, "mtx": _open_mtx}


@contextmanager
def open_array(source: Source, layout: FileLayout) -> Iterator[SampleReader]:
    """Open an array. With `samples_in_columns` its last axis counts the samples."""
    transposed = bool(layout.samples_in_columns)
    with OPENERS[source.format](source) as as_stored:
        with decoding(source, "an array"):
            stored, packing = (as_stored, "") if layout.as_stored else unpacked(as_stored)
        if not stored.shape or 0 in stored.shape:
            raise ValueError(f"{source} holds no samples: its shape is {stored.shape}")
        axis = len(stored.shape) - 1 if transposed else 0
        shape = (stored.shape[axis], *stored.shape[:axis], *stored.shape[axis + 1 :])
        with decoding(source, f"an array whose {NAMES_KEY} are in UTF-8"):
            names = _names(stored.names, shape[0])

        def load(start: int, stop: int) -> np.ndarray:
            with decoding(source, "an array"):
                values = np.moveaxis(stored.take(axis, start, stop), axis, 0)
            return np.ascontiguousarray(values, dtype=values.dtype.newbyteorder("="))

        def fault(sample: int, position: int, kind: str) -> str:
            if kind == "NaN" and np.isfinite(
                as_stored.take(axis, sample, sample + 1).flat[position]
            ):
                kind = f"the file's fill value; pass {layout.flag('as_stored')} if it is data"
            return array_fault(str(source), shape, in_columns=transposed)(sample, position, kind)

        reading = Reading(
            samples_in_columns=transposed,
            names=f"in {NAMES_KEY}" if names else "",
            notes=(packing,),
            left_out=stored.left_out,
        )
        reader = SampleReader(str(source), shape, stored.dtype, load, reading, names, fault=fault)
        yield _unless_ambiguous(reader, layout) if source.format == "mat" else reader


def _unless_ambiguous(reader: SampleReader, layout: FileLayout) -> SampleReader:
    """Refuse a MATLAB array that may be the wrong one, or that may have its samples last."""
    shape, read_as = reader.shape, f"{reader.source} has {reader.description}"
    if len(shape) == 2 and 1 in shape and reader.reading.left_out:
        raise ValueError(
            f"{read_as}; that may be only the axis, so name it as {reader.source}:NAME"
        )
    # MATLAB users stack images along the last axis, and most images are square.
    is_open = layout.samples_in_columns is None and not reader.names
    if (
        is_open
        and len(shape) > 2
        and shape[0] == shape[1] != shape[2]
        and layout.model_shape not in (shape, shape[1:])
    ):
        raise layout.question(
            f"{read_as}, but its samples may be last", "samples_in_columns", "if not"
        )
    return reader


def _names(stored: Any, count: int) -> tuple[str, ...] | None:
    """Return the stored sample names as strings, or None unless there is one for each sample."""
    # A file may hold arrays of several lengths. The names apply only to arrays that have as many
    # samples as there are names.
    if stored is None or np.size(stored) != count:
        return None
    items = (np.ravel(item)[0] if np.size(item) else "" for item in np.ravel(stored))
    texts = (x.decode() if isinstance(x, bytes) else str(x) for x in items)
    return tuple(text.rstrip() for text in texts)
