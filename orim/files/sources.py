"""From what a user types, such as `data.mat:Xtrain`, to a format and the files on disk."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from orim.files.foreign import is_text, refuse_foreign
from orim.files.samples import listed

Spec = str | os.PathLike[str]

FORMATS = {
    **dict.fromkeys([".csv", ".tsv", ".txt", ".dat"], "text"),
    **dict.fromkeys([".h5", ".hdf5", ".hdf"], "hdf5"),
    **dict.fromkeys([".png", ".tif", ".tiff", ".jpg", ".jpeg", ".bmp"], "image"),
    **dict.fromkeys([".jdx", ".dx", ".jcm", ".jcamp"], "jcamp"),
    **dict.fromkeys([".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"], "xlsx"),
    **dict.fromkeys([".parquet", ".pq"], "parquet"),
    ".npy": "npy",
    ".npz": "npz",
    ".mat": "mat",
    ".mtx": "mtx",
    ".wav": "wav",
}
SPECTRUM_SUFFIXES = {
    *(suffix for suffix, kind in FORMATS.items() if kind in ("text", "jcamp")),
    *(".asc", ".dpt", ".prn", ".xy"),
}
CONTAINERS = ("npz", "mat", "hdf5", "xlsx")
TABLES = ("text", "xlsx", "parquet")
NAMES_KEY = "sample_names"
LABELS_KEY = "value_labels"
RESULT_KEYS = ("solutions", "lower", "upper")

_SIGNATURES = {
    rb"\x89HDF": "hdf5",
    rb"PAR1\x15": "parquet",
    rb"\x93NUMPY": "npy",
    rb"MATLAB \d\.\d MAT-file": "mat",
    rb"%%MatrixMarket": "mtx",
    rb"(?s)(RIF[FX]|RF64).{4}WAVE": "wav",
    rb"\x89PNG|II[*+]\0|MM\0[*+]|\xff\xd8\xff": "image",
    rb"(?si)\W*##TITLE.*##JCAMP": "jcamp",
}


@dataclass(frozen=True)
class Source:
    """A file or folder that exists, and the array, sheet, page or extension asked for in it.

    `format` is a value of FORMATS, or "folder".
    """

    path: Path
    format: str
    key: str | None = None

    def __str__(self) -> str:
        return f"{self.path}:{self.key}" if self.key else str(self.path)

    def choose(self, keys: Sequence[str], noun: str = "numeric array") -> str:
        """Return the key that was asked for, or else the file's only key.

        In a file that `orim apply` wrote with intervals, the default is the solutions.
        """
        if self.key in keys:
            return str(self.key)
        if not keys:
            raise ValueError(f"{self.path} holds no {noun}")
        shown = listed(keys, 20)
        if self.key:
            raise ValueError(f"{self.path} has no {noun} named {self.key!r}; it has {shown}")
        if len(keys) == 1:
            return keys[0]
        if set(keys) == set(RESULT_KEYS):
            return RESULT_KEYS[0]
        raise ValueError(
            f"{self.path} holds several {noun}s ({shown}); name one, as in {self.path}:{keys[0]}"
        )


def locate(spec: Spec) -> Source:
    """Split what the user typed into a path and a key, and find the file's format.

    If a file exists under the whole name, a colon in that name does not start a key.
    """
    text = os.fspath(spec)
    if not text:
        raise ValueError("the file name is empty")
    path, key = Path(text).expanduser(), None
    if not path.exists():
        for colon in re.finditer(":", text):
            before = Path(text[: colon.start()]).expanduser()
            if (
                before.suffix.lower() in FORMATS
                or (colon.start() > 1 and before.exists())
                or before.is_file()
            ):
                path, key = before, text[colon.end() :].lstrip("/") or None
                break
    if not path.exists():
        raise ValueError(f"{path} does not exist")
    source = Source(path, _format(path), key)
    if key and source.format not in (*CONTAINERS, "folder", "image"):
        raise ValueError(f"{path} has no named parts; leave out ':{key}'")
    return source


def _format(path: Path) -> str:
    """Return a file's format from its first bytes, or else its extension. The default is text."""
    if path.is_dir():
        return "folder"
    by_name = FORMATS.get(path.suffix.lower(), "text")
    if not path.is_file():  # A pipe cannot be read a second time.
        return by_name
    with path.open("rb") as file:
        head = file.read(2048)
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head):
            return kind
    refuse_foreign(path, head)
    if head.startswith(b"PK\3\4") and re.search(rb"xl/|\[Content_Types|opendocument\.spr", head):
        return "xlsx"
    # MATLAB's save -ascii writes text, and so do many instruments under the name .xls.
    return "text" if by_name in ("mat", "xlsx") and is_text(head) else by_name


def visible_files(folder: Path) -> list[Path]:
    """List a folder's files in natural order: 2.png before 10.png, and 0.25mM before 0.5mM."""
    files = [x for x in folder.iterdir() if not x.name.startswith(".") and not x.is_dir()]
    stems = {x: x.stem if x.suffix[1:2].isalpha() else x.name for x in files}
    fractions = {match for stem in stems.values() for match in re.findall(r"\d[.,](\d+)", stem)}
    # Digits after a point are a fraction, unless they count replicates, as in 1.9, 1.10, 1.11.
    tens = any(re.fullmatch(r"[1-9]\d*0", digits) for digits in fractions)
    counts = tens and fractions & set("123456789") and not any(x[0] == "0" != x for x in fractions)
    number = r"(\d+)" if counts else r"((?<![\d.])\d+[.,]\d+(?![.,]?\d)|\d+)"

    def natural(path: Path) -> tuple[list[Decimal | str], str]:
        parts = enumerate(re.split(number, stems[path]))
        return [Decimal(x.replace(",", ".")) if i % 2 else x for i, x in parts], path.name

    return sorted(files, key=natural)


def image_files(folder: Path) -> list[Path]:
    """List a folder's images, except a JPEG or BMP preview of a PNG or TIFF of the same name."""
    images = [path for path in visible_files(folder) if FORMATS.get(path.suffix.lower()) == "image"]
    originals = {path for path in images if path.suffix.lower() in (".png", ".tif", ".tiff")}
    stems = {path.stem for path in originals}
    return [path for path in images if path in originals or path.stem not in stems]
