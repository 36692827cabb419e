"""From what a user types, such as `data.mat:Xtrain`, to a format and the files on disk."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Spec = str | os.PathLike[str]

FORMATS = {
    **dict.fromkeys([".csv", ".tsv", ".txt", ".dat"], "text"),
    **dict.fromkeys([".h5", ".hdf5", ".hdf"], "hdf5"),
    **dict.fromkeys([".png", ".tif", ".tiff"], "image"),
    **dict.fromkeys([".xlsx", ".xlsm"], "xlsx"),
    ".npy": "npy",
    ".npz": "npz",
    ".mat": "mat",
}
CONTAINERS = ("npz", "mat", "hdf5", "xlsx")
NAMES_KEY = "sample_names"
LABELS_KEY = "value_labels"
RESULT_KEYS = ("solutions", "lower", "upper")

_REFUSED = {
    **dict.fromkeys([".xls", ".ods", ".numbers"], "save it as .xlsx or .csv"),
    **dict.fromkeys([".pkl", ".pickle", ".joblib", ".pt"], "nothing is unpickled; use numpy.save"),
    **dict.fromkeys([".jpg", ".jpeg", ".bmp", ".gif"], "images must be PNG or TIFF"),
    **dict.fromkeys([".gz", ".zip", ".bz2", ".xz"], "unpack it first"),
}


@dataclass(frozen=True)
class Source:
    """A file or folder that exists, and the array or sheet asked for inside it."""

    path: Path
    key: str | None = None

    def __str__(self) -> str:
        return f"{self.path}:{self.key}" if self.key else str(self.path)

    @property
    def format(self) -> str:
        """A value of FORMATS, or "folder". An unknown extension is tried as text."""
        return "folder" if self.path.is_dir() else FORMATS.get(self.path.suffix.lower(), "text")

    def choose(self, keys: Sequence[str], noun: str = "numeric array") -> str:
        """The key asked for, the only one there is, or the solutions in an output of ours."""
        if self.key in keys:
            return str(self.key)
        if not keys:
            raise ValueError(f"{self.path} holds no {noun}")
        listed = ", ".join(keys[:20]) + (", …" if len(keys) > 20 else "")
        if self.key:
            raise ValueError(f"{self.path} has no {noun} named {self.key!r}; it has {listed}")
        if len(keys) == 1:
            return keys[0]
        if set(keys) == set(RESULT_KEYS):
            return RESULT_KEYS[0]
        raise ValueError(
            f"{self.path} holds several {noun}s ({listed}); name one, as in {self.path}:{keys[0]}"
        )


def locate(spec: Spec) -> Source:
    """Split a spec into a path and a key. A file whose own name has a colon comes first."""
    text = os.fspath(spec)
    if not text:
        raise ValueError("the file name is empty")
    source = Source(Path(text).expanduser())
    if not source.path.exists():
        for colon in re.finditer(":", text):
            path = Path(text[: colon.start()]).expanduser()
            if path.suffix.lower() in FORMATS:
                source = Source(path, text[colon.end() :].lstrip("/") or None)
                break
    if not source.path.exists():
        raise ValueError(f"{source.path} does not exist")
    if source.key and source.format not in CONTAINERS:
        raise ValueError(f"{source.path} has no named parts; leave out ':{source.key}'")
    if source.path.is_file() and (advice := _REFUSED.get(source.path.suffix.lower())):
        raise ValueError(f"cannot read {source.path}: {advice}")
    return source


def image_files(folder: Path) -> list[Path]:
    """The visible PNG and TIFF files of a folder in natural order: 2.png before 10.png."""

    def natural(path: Path) -> tuple[list[int | str], str]:
        parts = re.split(r"(\d+)", path.stem)
        return [int(part) if i % 2 else part for i, part in enumerate(parts)], path.name

    visible = (path for path in folder.iterdir() if not path.name.startswith("."))
    return sorted((p for p in visible if FORMATS.get(p.suffix.lower()) == "image"), key=natural)


def source_files(spec: Spec) -> list[Path]:
    """The files on disk that reading `spec` opens."""
    source = locate(spec)
    return image_files(source.path) if source.format == "folder" else [source.path]
