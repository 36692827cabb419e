"""Writing results batch by batch, in the format of the output's extension.

Each writer is a context manager that yields `write(start, values)`, and puts its file in place
only when the block ends without an error.
"""

import csv
import math
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from orim.core.atomic import atomic_write
from orim.files.backends import require
from orim.files.cells import guard
from orim.files.labels import NAMES_LABEL, value_labels
from orim.files.limits import MAX_SHEET_CELLS, check_memory, check_size
from orim.files.outputs import output_format, output_paths
from orim.files.sources import CONTAINERS, NAMES_KEY, Spec, image_files

Write = Callable[[int, np.ndarray], None]


@dataclass(frozen=True)
class Results:
    """What will be written: an array of this shape and type for each key."""

    keys: Sequence[str]
    shape: tuple[int, ...]
    dtype: np.dtype
    names: tuple[str, ...] | None

    @property
    def width(self) -> int:
        return math.prod(self.shape[1:])


def write_results(path: Spec, results: Results, batches: Iterable[Sequence[np.ndarray]]) -> None:
    """Write batches that hold one array for each key, to the files of `output_paths`."""
    kind, paths = output_format(path), output_paths(path, results.keys)
    if results.dtype.kind == "c" and kind in ("text", "xlsx", "folder"):
        raise ValueError(f"cannot write complex values to {path}; use .npy, .npz, .mat or .h5")
    with ExitStack() as stack:
        if kind in CONTAINERS:
            container = {"hdf5": _hdf5, "xlsx": _workbook, "npz": _npz, "mat": _mat}[kind]
            writers = stack.enter_context(container(paths[0], results))
        else:
            single = {"npy": _npy, "text": _text, "folder": _images}[kind]
            writers = [stack.enter_context(single(each, results)) for each in paths]
        start = 0
        for batch in batches:
            for write, values in zip(writers, batch, strict=True):
                write(start, values.astype(results.dtype, copy=False))
            start += len(batch[0])


@contextmanager
def _npy(path: Path, results: Results) -> Iterator[Write]:
    header = {"descr": results.dtype.str, "fortran_order": False, "shape": results.shape}
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        yield lambda _, values: values.tofile(file)


@contextmanager
def _text(path: Path, results: Results) -> Iterator[Write]:
    names, header = results.names, value_labels(results.width)
    # Without names the header is a comment, so that numpy.loadtxt reads the file as it is.
    header = [NAMES_LABEL, *header] if names else [f"# {header[0]}", *header[1:]]
    # Excel needs the byte-order mark to read UTF-8.
    encoding = "utf-8" if all(map(str.isascii, names or ())) else "utf-8-sig"
    delimiter = "," if path.suffix.lower() == ".csv" else "\t"
    with (
        atomic_write(path) as temporary,
        temporary.open("w", encoding=encoding, newline="") as file,
    ):
        file.write(delimiter.join(header) + "\n")
        table = csv.writer(
            file, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
        )

        def write(start: int, values: np.ndarray) -> None:
            for i, sample in enumerate(values, start):
                table.writerow(([guard(names[i])] if names else []) + sample.ravel().tolist())

        yield write


@contextmanager
def _images(path: Path, results: Results) -> Iterator[Write]:
    tifffile = require("tifffile")
    shape, count = results.shape[1:], results.shape[0]
    if len(shape) < 2:
        raise ValueError(
            f"cannot write {path} as a folder of images: the solutions are not images; "
            "add an extension such as .csv or .npy"
        )
    names = results.names or [f"{i:0{len(str(count))}}" for i in range(1, count + 1)]
    seen = set()
    for name in names:
        if not re.fullmatch(r"[^./\\\0][^/\\\0]*", name) or name.casefold() in seen:
            raise ValueError(f"cannot write {path}: the name {name!r} is repeated or no file name")
        seen.add(name.casefold())
    files = [f"{name}.tif" for name in names]
    # Leftovers would pass for results, and they are not ours to delete.
    if path.is_dir() and (others := {file.name for file in image_files(path)} - set(files)):
        raise ValueError(f"cannot write {path}: it holds other images, such as {min(others)}")
    photometric = "rgb" if shape[2:] == (3,) else "minisblack"
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.resolve().parent) as staging:

        def write(start: int, values: np.ndarray) -> None:
            for i, image in enumerate(values.astype(np.float32), start):
                tifffile.imwrite(Path(staging, files[i]), image, photometric=photometric)

        yield write
        path.mkdir(exist_ok=True)
        for file in files:
            Path(staging, file).replace(path / file)


def _assign(array: Any, start: int, values: np.ndarray) -> None:
    array[start : start + len(values)] = values


@contextmanager
def _hdf5(path: Path, results: Results) -> Iterator[list[Write]]:
    h5py = require("h5py")
    with atomic_write(path) as temporary, h5py.File(temporary, "w") as file:
        if results.names:
            file.create_dataset(NAMES_KEY, data=results.names, dtype=h5py.string_dtype())
        datasets = [file.create_dataset(key, results.shape, results.dtype) for key in results.keys]
        yield [partial(_assign, dataset) for dataset in datasets]


def _allocate(path: Path, results: Results) -> dict[str, Any]:
    check_memory(path, len(results.keys) * math.prod(results.shape) * results.dtype.itemsize)
    return {key: np.empty(results.shape, results.dtype) for key in results.keys}


@contextmanager
def _npz(path: Path, results: Results) -> Iterator[list[Write]]:
    arrays = _allocate(path, results)
    yield [partial(_assign, array) for array in arrays.values()]
    if results.names:
        arrays[NAMES_KEY] = np.array(results.names)
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


@contextmanager
def _mat(path: Path, results: Results) -> Iterator[list[Write]]:
    from scipy.io import savemat

    check_size(path, math.prod(results.shape) * results.dtype.itemsize, 2e9, "a MATLAB array")
    arrays = _allocate(path, results)
    yield [partial(_assign, array) for array in arrays.values()]
    if results.names:
        arrays[NAMES_KEY] = np.array(results.names, dtype=object)  # a cell array
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        savemat(file, arrays, oned_as="column")


@contextmanager
def _workbook(path: Path, results: Results) -> Iterator[list[Write]]:
    openpyxl, count, names = require("openpyxl"), results.shape[0], results.names
    cells = len(results.keys) * count * results.width
    if count >= 2**20 or results.width >= 2**14 or cells > MAX_SHEET_CELLS:
        raise ValueError(
            f"cannot write {path}: the limits for a workbook are 1,048,575 samples, 16,383 values "
            f"a sample and {MAX_SHEET_CELLS:,} cells; use .csv, .npy or .h5"
        )
    arrays = _allocate(path, results)
    yield [partial(_assign, array) for array in arrays.values()]
    book = openpyxl.Workbook(write_only=True)
    for key, array in arrays.items():
        sheet = book.create_sheet(key)
        sheet.append([NAMES_LABEL] * bool(names) + value_labels(results.width))
        for i, sample in enumerate(array):
            row = sample.ravel().tolist()
            if names:
                printable = openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub(" ", names[i])
                row.insert(0, openpyxl.cell.WriteOnlyCell(sheet, printable))
                row[0].data_type, row[0].number_format = "s", "@"  # text, even if it starts with =
            sheet.append(row)
    with atomic_write(path) as temporary:
        book.save(temporary)
