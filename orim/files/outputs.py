"""The paths and formats of output files, which are checked before any work is done."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from orim.files.folders import source_files
from orim.files.sources import CONTAINERS, FORMATS, Spec, locate


def output_format(path: Spec) -> str:
    """Return an output's format by its extension, or "folder" if it has none or is a folder."""
    suffix = Path(path).suffix.lower()
    if os.fspath(path).endswith(("/", os.sep)) or not suffix:
        return "folder"
    kind = "tiff" if suffix in (".tif", ".tiff") else FORMATS.get(suffix)
    if kind and kind not in ("jcamp", "mtx", "parquet") and (kind != "xlsx" or suffix == ".xlsx"):
        return kind
    if Path(path).is_dir():
        return "folder"
    raise ValueError(
        f"cannot write {path}: use .npy, .npz, .mat, .h5, .csv, .tsv, .txt or .xlsx, "
        "for a recording .wav, or for images .tif, .png or a folder name ending in /"
    )


def output_paths(path: Spec, keys: Sequence[str]) -> list[Path]:
    """Return the files to write: one that holds all the keys, or out.csv, out.lower.csv, …"""
    kind, first = output_format(path), Path(path)
    if kind in CONTAINERS:
        return [first]
    if kind == "folder":
        return [first, *(Path(f"{first.resolve()}.{key}") for key in keys[1:])]
    return [first, *(first.with_suffix(f".{key}{first.suffix}") for key in keys[1:])]


def check_output(path: Spec, inputs: Iterable[Spec], *, folder: bool = False) -> None:
    """Refuse a path that cannot be written, or that is one of the inputs."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if target.exists():
        for spec in inputs:
            if any(map(target.samefile, [locate(spec).path, *source_files(spec)])):
                raise ValueError(f"cannot write {path}: it is also an input")
        if not (target.is_dir() if folder else target.is_file()):
            raise ValueError(f"cannot write {path}: it is not a {'folder' if folder else 'file'}")
    places = [target.parent, target] if target.exists() else [target.parent]
    if not all(os.access(place, os.W_OK) for place in places):
        raise ValueError(f"cannot write {path}: permission denied")
