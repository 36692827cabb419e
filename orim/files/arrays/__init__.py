"""Arrays in .npy, .npz, .mat, .mtx and HDF5 files, opened without reading more than is asked."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from orim.files.arrays.hdf5 import open_hdf5
from orim.files.arrays.matlab import open_mat
from orim.files.arrays.npy import open_npy, open_npz
from orim.files.arrays.stored import Stored, in_memory
from orim.files.backends import decoding
from orim.files.samples import SampleReader, array_fault
from orim.files.sources import NAMES_KEY, Source


@contextmanager
def _open_mtx(source: Source) -> Iterator[Stored]:
    from scipy.io import mmread

    with decoding(source, "a Matrix Market file"):
        stored = in_memory(mmread(str(source.path)))
    yield stored


OPENERS = {"npy": open_npy, "npz": open_npz, "mat": open_mat, "hdf5": open_hdf5, "mtx": _open_mtx}


@contextmanager
def open_array(source: Source, samples_in_columns: bool = False) -> Iterator[SampleReader]:
    """Open an array. With `samples_in_columns` its last axis counts the samples."""
    with OPENERS[source.format](source) as stored:
        if not stored.shape or 0 in stored.shape:
            raise ValueError(f"{source} holds no samples: its shape is {stored.shape}")
        axis = len(stored.shape) - 1 if samples_in_columns else 0
        shape = (stored.shape[axis], *stored.shape[:axis], *stored.shape[axis + 1 :])
        names = _names(stored.names, shape[0])

        def load(start: int, stop: int) -> np.ndarray:
            with decoding(source, "an array"):
                values = np.moveaxis(stored.take(axis, start, stop), axis, 0)
            return np.ascontiguousarray(values, dtype=values.dtype.newbyteorder("="))

        notes = ["samples in columns" * samples_in_columns, f"names in {NAMES_KEY}" * bool(names)]
        place = array_fault(str(source), shape, in_columns=samples_in_columns)
        yield SampleReader(
            str(source),
            shape,
            stored.dtype,
            names,
            [*notes, stored.note],
            load,
            fault=lambda i, j, kind: place(i, j, stored.nan if kind == "NaN" else kind),
        )


def _names(stored: Any, count: int) -> tuple[str, ...] | None:
    # A container may hold arrays of several lengths, and the names belong to those of their own.
    if stored is None or np.size(stored) != count:
        return None
    items = (np.ravel(item)[0] if np.size(item) else "" for item in np.ravel(stored))
    texts = (x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in items)
    return tuple(text.rstrip() for text in texts)
