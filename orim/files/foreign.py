"""Formats that are recognised but not read, each with a way to export it."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from orim.files.backends import Unsupported


class _Format(NamedTuple):
    name: str
    suffixes: str  # a pattern, without the dot
    signature: bytes | None  # a pattern for the first bytes
    advice: str


_SPECTRA = "export it as JCAMP-DX, or as text with two columns"


def _through(call: str) -> str:
    """Return the advice to convert a file to .npy with this Python call."""
    return f"read it with {call} and write it with numpy.save"


_ENVI = _Format(
    "ENVI", "hdr|bil|bsq|bip|sli", rb"ENVI\s*\n", _through("spectral.open_image(header).load()")
)
_OCTAVE = _Format("Octave text", "mat", None, "save it with save -v7")
_FORMATS = (
    _Format("Galactic SPC", "spc", None, _SPECTRA),
    _Format("Bruker OPUS", r"\d{1,3}|opus", rb"\n\n\xfe\xfe", _SPECTRA),
    _Format("Thermo OMNIC SPA", "spa|spg|srs", rb"Spectral (Data|Exte) File", _SPECTRA),
    _Format("PerkinElmer SP", "sp", rb"PEPE2D", _SPECTRA),
    _Format("Renishaw WDF", "wdf", rb"WDF1\x01", _SPECTRA),
    _Format("Princeton Instruments SPE", "spe", None, _SPECTRA),
    _Format("JASCO JWS", "jws", None, _SPECTRA),
    _Format("ASD", "asd", None, _SPECTRA),
    _ENVI,
    _Format("FITS", "fits?|fts", rb"SIMPLE  =", _through("astropy.io.fits.getdata")),
    _Format("Feather", "feather|arrow", rb"ARROW1\0", "use pandas.read_feather(file).to_csv(…)"),
    _Format("NetCDF 3", "nc|cdf", rb"CDF[\x01\x02\x05]", "convert it with nccopy -k nc4"),
    _Format("HDF4", "h4|hdf4", rb"\x0e\x03\x13\x01", "convert it with h4toh5"),
    _Format("DICOM", "dcm", rb"(?s).{128}DICM", _through("pydicom.dcmread(file).pixel_array")),
    _Format("NIfTI", "nii", None, _through("nibabel.load(file).get_fdata()")),
    _Format("R data", "rds|rda|rdata", None, "export it with write.csv"),
    _Format("SQLite", "sqlite3?", rb"SQLite format 3", "export the table as .csv"),
    _Format("JSON", "json", None, "use pandas.read_json(file).to_csv(…)"),
    _Format("XML", "xml", None, "export the table as .csv"),
    _Format("Numbers", "numbers", None, "save it as .xlsx or .csv"),
    _Format("pickle", "pkl|pickle|joblib|pt", None, "nothing is unpickled; use numpy.save"),
    _Format("image", "gif|webp|heic|jp2|p[bgp]m|exr", None, "save it as PNG or TIFF"),
    _Format("audio", "mp3|flac|ogg|m4a|aiff?", None, "save it as WAV"),
    _Format("microscope", "czi|nd2|lif|dm[34]", None, "export it as TIFF, for example with Fiji"),
    _Format("compressed", "gz|zip|bz2|xz|7z", rb"\x1f\x8b", "unpack it first"),
)


def is_text(head: bytes) -> bool:
    """Return whether a file's first bytes are text with a digit in it."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return True
    return bool(re.search(rb"\d", head)) and not re.search(rb"[\x00-\x08\x0e-\x19]", head)


def refuse_foreign(path: Path, head: bytes) -> None:
    """Raise an error if the file is in a known unsupported format. `head` is its first bytes."""
    suffix, found = path.suffix.lower()[1:], []
    # An extension counts only for a binary file, JSON or XML, because instruments give their text
    # exports all sorts of extensions.
    if suffix in ("json", "xml") or not is_text(head):
        found += [kind for kind in _FORMATS if re.fullmatch(kind.suffixes, suffix)]
        headers = path.with_suffix(".hdr"), Path(f"{path}.hdr")
        if suffix in ("", "dat", "img", "raw") and any(map(Path.exists, headers)):
            found.append(_ENVI)
    found += [kind for kind in _FORMATS if kind.signature and re.match(kind.signature, head)]
    if suffix == "mat" and head.startswith(b"# Created by Octave"):
        found.append(_OCTAVE)
    if found:
        raise Unsupported(f"cannot read {path} ({found[0].name} format): {found[0].advice}")
