"""Which existing files a command may replace or remove.

A workbook or an archive can hold much more than one result, and an image may be a measurement. So
we sign those that we write, and replace no other unless the user says so.
"""

import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from orim.core.model import load
from orim.files.sources import FORMATS, LABELS_KEY, NAMES_KEY, RESULT_KEYS, image_files
from orim.files.tables.words import NAMES_LABEL, value_labels

SIGNATURE = "Written by orim"
# Each format keeps the signature in its own place, within this many bytes of one end of the file.
MARGIN = 4096
PLOTS = (".pdf", ".svg")


def refuse_to_replace(paths: Iterable[Path]) -> None:
    """Raise an error if a path, or a file in it, is an image or a container that is not ours."""
    for path in _files(paths):
        if _is_protected(path) and not _is_ours(path):
            raise ValueError(
                f"cannot write {path}: it holds data that orim did not write, which would be lost; "
                "choose another name, or pass --overwrite"
            )


def refuse_to_remove(bounds: Iterable[Path]) -> None:
    """Raise an error if a file is named like the bounds of an earlier result, but is not ours."""
    for path in _files(bounds):
        if not _is_ours(path):
            raise ValueError(
                f"{path} would be taken for the bounds of the new results, but orim did not write "
                "it; move it, choose another name, or pass --overwrite to remove it"
            )


def remove(bounds: list[Path]) -> None:
    """Remove the bounds of an earlier result. A folder stays if it holds more than images."""
    for path in _files(bounds):
        path.unlink()
    for folder in filter(Path.is_dir, bounds):
        with suppress(OSError):
            folder.rmdir()


def sign_archive(file: Path) -> None:
    """Sign a .npz file or a workbook. A program that saves it again drops this comment."""
    with zipfile.ZipFile(file, "a") as archive:
        archive.comment = SIGNATURE.encode()


def _files(paths: Iterable[Path]) -> list[Path]:
    """The files among the paths, and the images in the folders among them."""
    listed = (image_files(path) if path.is_dir() else [path] for path in paths)
    return [file for files in listed for file in files if file.is_file()]


def _is_protected(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in PLOTS or FORMATS.get(suffix) in ("image", "xlsx", "npz", "mat", "hdf5")


def _is_ours(path: Path) -> bool:
    """Whether the file is empty, or holds only what orim wrote."""
    kind = FORMATS.get(path.suffix.lower())
    with path.open("rb") as file:
        head = file.read(MARGIN)
        file.seek(max(0, path.stat().st_size - MARGIN))
        tail = file.read()
    if not head or kind in ("npy", "wav"):  # These two have no place for a signature.
        return True
    if kind == "text":
        starts = NAMES_LABEL, f"# {value_labels(1)[0]}"
        return head.decode("utf-8-sig", "replace").startswith(starts)
    if SIGNATURE.encode() in head + tail:
        # These formats let a program add an array and leave the rest of the file as it is.
        return _arrays_in(path, kind) <= {*RESULT_KEYS, NAMES_KEY, LABELS_KEY}
    with suppress(ValueError):
        return bool(load(path))
    return False


def _arrays_in(path: Path, kind: str | None) -> set[str]:
    if kind == "hdf5":
        import h5py

        with h5py.File(path) as file:
            return set(file)
    if kind == "mat":
        from scipy.io import whosmat

        return {name for name, *_ in whosmat(path)}
    if kind == "npz":
        with zipfile.ZipFile(path) as archive:
            return {name.removesuffix(".npy") for name in archive.namelist()}
    return set()
