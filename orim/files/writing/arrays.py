"""Writers of .npy, .npz, .mat, HDF5 and WAV files."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from orim.core.archive import write_archive
from orim.files.limits import check_memory, check_size
from orim.files.replacing import SIGNATURE, sign_archive
from orim.files.sources import LABELS_KEY, NAMES_KEY
from orim.files.writing.results import Results, Write, filling


@contextmanager
def npy(path: Path, temporary: Path, results: Results) -> Iterator[Write]:
    header = {"descr": results.dtype.str, "fortran_order": False, "shape": results.shape}
    with temporary.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)

        def write(start: int, values: np.ndarray) -> None:
            file.write(np.ascontiguousarray(values).data)  # `tofile` can miss a full disk

        yield write


@contextmanager
def npz(path: Path, temporary: Path, results: Results) -> Iterator[list[Write]]:
    arrays = results.allocate(path)
    yield filling(arrays)
    arrays |= {key: np.array(texts) for key, texts in _texts(results).items()}
    write_archive(temporary, arrays)
    sign_archive(temporary)


@contextmanager
def mat(path: Path, temporary: Path, results: Results) -> Iterator[list[Write]]:
    from scipy.io import savemat

    check_size(path, math.prod(results.shape) * results.dtype.itemsize, 2e9, "a MATLAB array")
    arrays = results.allocate(path)
    yield filling(arrays)
    cell_arrays = {key: np.array(texts, dtype=object) for key, texts in _texts(results).items()}
    with temporary.open("wb") as file:
        savemat(file, arrays | cell_arrays, oned_as="column")
        file.seek(0)  # The file starts with 116 bytes of free text.
        file.write(f"MATLAB 5.0 MAT-file. {SIGNATURE}".ljust(116).encode())


@contextmanager
def hdf5(path: Path, temporary: Path, results: Results) -> Iterator[list[Write]]:
    import h5py

    with _DeferredErrorFile(temporary, "w+") as raw:

        def checked(write: Write, start: int, values: np.ndarray) -> None:
            write(start, values)
            raw.check()

        with h5py.File(raw, "w") as file:
            file.attrs["software"] = np.bytes_(SIGNATURE)
            for key, texts in _texts(results).items():
                file.create_dataset(key, data=texts, dtype=h5py.string_dtype())
            sets = {k: file.create_dataset(k, results.shape, results.dtype) for k in results.keys}
            yield [partial(checked, write) for write in filling(sets)]
        raw.check()


@contextmanager
def wav(path: Path, temporary: Path, results: Results) -> Iterator[Write]:
    """Write a WAV file of 32-bit floats, so that no value is clipped."""
    from scipy.io import wavfile

    if not results.rate or results.rate % 1:
        raise ValueError(
            f"cannot write {path}: a WAV file needs a sampling rate, which comes from a model "
            "fitted with --recording to WAV files, or from the WAV file that such a model is "
            "applied to; use .npy, .h5 or .csv"
        )
    check_memory(path, 4 * math.prod(results.shape))
    sound = np.empty(results.shape, np.float32)
    yield from filling({"sound": sound})
    with temporary.open("wb") as file:
        wavfile.write(file, int(results.rate), sound.reshape(len(sound), -1))


def _texts(results: Results) -> dict[str, tuple[str, ...]]:
    """Return the samples' names and the values' labels, by the keys under which they are saved."""
    both = {NAMES_KEY: results.names, LABELS_KEY: results.labels}
    return {key: texts for key, texts in both.items() if texts}


class _DeferredErrorFile(io.FileIO):
    """A file that holds back a write error until `check`, because HDF5 crashes if it sees one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0

    def check(self) -> None:
        if self.failure:
            raise self.failure
