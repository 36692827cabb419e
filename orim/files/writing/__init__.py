"""Writing results batch by batch, in the format of the output's extension.

Each writer is a context manager that fills a temporary file. The temporary files are renamed to the
outputs together, and only when all of them are complete.
"""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from orim.core.atomic import atomic_writes
from orim.files.outputs import output_format, output_paths
from orim.files.sources import Spec
from orim.files.writing import arrays, images, tables
from orim.files.writing.results import Results, Write

__all__ = ["Results", "write_results"]

# These formats hold the solutions and their bounds in one file. The others need a file for each.
_ALL_KEYS = {"hdf5": arrays.hdf5, "npz": arrays.npz, "mat": arrays.mat, "xlsx": tables.workbook}
_ONE_KEY = {"npy": arrays.npy, "text": tables.text, "tiff": images.tiff, "image": images.picture}
_ONE_KEY["wav"] = arrays.wav


def write_results(path: Spec, results: Results, batches: Iterable[Sequence[np.ndarray]]) -> None:
    """Write batches that hold one array for each key, to the files of `output_paths`."""
    kind, paths = output_format(path), output_paths(path, results.keys)
    if results.dtype.kind == "c" and kind not in ("npy", "npz", "mat", "hdf5"):
        raise ValueError(f"cannot write complex values to {path}; use .npy, .npz, .mat or .h5")
    with ExitStack() as stack:
        writers = _open_writers(stack, kind, paths, results)
        start = 0
        for batch in batches:
            for write, values in zip(writers, batch, strict=True):
                write(start, values.astype(results.dtype, copy=False))
            start += len(batch[0])


def _open_writers(stack: ExitStack, kind: str, paths: list[Path], results: Results) -> list[Write]:
    if kind == "folder":
        return stack.enter_context(images.folders(paths, results))
    partials = stack.enter_context(atomic_writes(paths))
    if kind in _ALL_KEYS:
        return stack.enter_context(_ALL_KEYS[kind](paths[0], partials[0], results))
    files = zip(paths, partials, strict=True)
    return [stack.enter_context(_ONE_KEY[kind](path, partial, results)) for path, partial in files]
