"""A folder with a file for each sample: images, spectra or arrays."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from orim.files.axes import axis_values, is_axis, runs_one_way
from orim.files.columns import select
from orim.files.foreign import is_text
from orim.files.images import open_images
from orim.files.jcamp import open_jcamp
from orim.files.layout import FileLayout
from orim.files.samples import SampleReader, counted, listed
from orim.files.sources import (
    FORMATS,
    SPECTRUM_SUFFIXES,
    Source,
    Spec,
    image_files,
    locate,
    visible_files,
)
from orim.files.stacking import stack
from orim.files.tables.reader import open_table

_NOTES = re.compile(r"read[ _-]?me|notes?$", re.IGNORECASE)
_SYSTEM_FILES = ("Thumbs.db", "desktop.ini")


def source_files(spec: Spec) -> list[Path]:
    """List the files on disk that hold the samples of a file or folder.

    Parameters
    ----------
    spec : str or path
        The file or folder, as `read_samples` takes it.

    Returns
    -------
    list of pathlib.Path
        The files of a folder's samples, or the single file without the name of its array or sheet.
    """
    source = locate(spec)
    return _sample_files(source) if source.format == "folder" else [source.path]


def open_folder(source: Source, layout: FileLayout) -> SampleReader:
    """Open a folder's samples, which are named after their files.

    The reader's record lists the files and subfolders that were left out.
    """
    folder, files = source.path, _sample_files(source)
    used = {*_SYSTEM_FILES, *(file.name for file in files)}
    others = [file for file in visible_files(folder) if file.name not in used]
    inner = sorted(x for x in folder.iterdir() if x.is_dir() and not x.name.startswith((".", "__")))
    if not files:
        for file in others:
            locate(file)  # This raises an error if the file is in a known unsupported format.
        below = (
            f"; its subfolders ({listed([x.name for x in inner])}) are not read" if inner else ""
        )
        raise ValueError(
            f"the folder {source} holds no images (PNG, TIFF, JPEG, BMP), no spectra "
            f"(text with an axis and values, JCAMP-DX) and no .npy files{below}"
        )
    names, suffixes = [file.stem for file in files], {file.suffix.lower() for file in files}
    # In names such as scan.001 and 0.5mM, the last part is not an extension, so it is kept.
    if len(suffixes - SPECTRUM_SUFFIXES - FORMATS.keys()) > 1:
        names = [file.name for file in files]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(
            f"the folder {folder} holds {count} files named {name!r}; keep one, or name an "
            f"extension, as in {folder}:{files[0].suffix[1:]}"
        )
    if FORMATS.get(files[0].suffix.lower()) in ("image", "npy"):
        reader = open_images(files, folder, layout)
    else:
        reader = _open_tables(files, names, folder, layout)
    order = f"from the files ({listed(reader.names or (), 4)})"
    reader = replace(reader, reading=replace(reader.reading, names=order))
    for paths, noun in (others, "file"), (inner, "subfolder"):
        shown = f"{counted(len(paths), noun)} left out ({listed([x.name for x in paths], 5)})"
        reader = reader.noting(left_out=[shown] if paths else [])
    more = [x.name for x in inner if any(y.suffix.lower() in suffixes for y in x.glob("*"))]
    if more and not source.key:
        raise ValueError(
            f"{folder} has more such files in its subfolders ({listed(more)}), which are not read; "
            f"move them up, or give it as {folder}:{files[0].suffix[1:]} to leave them out"
        )
    return reader


def _open_tables(
    files: list[Path], names: list[str], folder: Path, layout: FileLayout
) -> SampleReader:
    """Read each file as it would be alone. A file's only sample gets the file's name."""
    parts = [_open_one(file, layout) for file in files]
    own = [name for part in parts if part.shape[0] > 1 for name in part.names or ()]
    for i, (part, name) in enumerate(zip(parts, names, strict=True)):
        if part.shape[0] == 1:
            parts[i] = replace(part, names=(name,))
        elif not part.names or len(set(own)) < len(own):  # Each file has a scan 1 and a scan 2.
            parts[i] = replace(part, names=tuple(f"{name}_{k + 1}" for k in range(part.shape[0])))
    return stack(parts, folder)


def _open_one(file: Path, layout: FileLayout) -> SampleReader:
    source, layout = locate(file), replace(layout, in_folder=True)
    reader = (open_jcamp if source.format == "jcamp" else open_table)(source, layout)
    reader = select(reader, replace(layout, columns=None))
    is_one = reader.shape[0] == 1 and reader.shape[1] > 1
    if is_one or layout.samples_in_columns or is_axis(axis_values(reader.labels or ())):
        return reader
    turn = f", or pass {layout.flag('samples_in_columns')} if its column is one sample"
    turn *= reader.shape[1] == 1
    raise ValueError(
        f"{source} is no spectrum and no single sample: it has {reader.description}, and no axis "
        f"that rises or falls. Correct it, or move it out of the folder{turn}"
    )


def _sample_files(source: Source) -> list[Path]:
    """Return the files of a folder that hold its samples, which are all of one kind.

    A folder often holds other files too: images come with text files of settings, and spectra come
    with plots.
    """
    files = [path for path in visible_files(source.path) if not _NOTES.match(path.stem)]
    if source.key:
        return [x for x in files if x.suffix.lower()[1:] == source.key.lower().lstrip("*.")]
    images = image_files(source.path)
    texts = [path for path in files if path.suffix.lower() in SPECTRUM_SUFFIXES]
    taken = {path.stem for path in images + texts}
    rest = [path for path in files if path.stem not in taken]
    arrays = [path for path in rest if path.suffix.lower() == ".npy"]
    unknown = [path for path in rest if path.suffix.lower() not in FORMATS]
    if len(arrays) > 2 * len(taken):
        return arrays
    # Most files have an unknown extension. It may be the instrument's own, or each file may have a
    # number there, as in scan.001.
    if len(unknown) > 2 * len(taken):
        suffix, count = Counter(path.suffix for path in unknown).most_common(1)[0]
        unknown = [x for x in unknown if 2 * count <= len(unknown) or x.suffix == suffix]
        if _are_spectra(unknown := list(filter(_holds_text, unknown))):
            return unknown
    # Workbooks are the samples only if nothing else is. Next to other files, a workbook more likely
    # holds their reference values.
    if not images:
        books = [x for x in rest if FORMATS.get(x.suffix.lower()) == "xlsx" and x.name[:2] != "~$"]
        return texts or books
    sidecars = {path.stem for path in texts} <= {path.stem for path in images}
    if sidecars or len(texts) < max(2, len(images)) or not _are_spectra(texts):
        return images
    if len(texts) <= 2 * len(images):
        ways = " or ".join(f"{source}:{each[0].suffix[1:]}" for each in (images, texts))
        raise ValueError(f"the folder {source} holds both images and spectra; name one: {ways}")
    return texts


def _holds_text(path: Path) -> bool:
    with path.open("rb") as file:
        return is_text(file.read(2048))


def _are_spectra(files: list[Path]) -> bool:
    """Return whether the files hold spectra, judging by the middle one."""
    try:
        reader = _open_one(files[len(files) // 2], FileLayout(samples_in_columns=True, index=True))
        axis = axis_values(reader.labels or ())
        return (len(axis) > 2 and runs_one_way(axis)) or is_axis(axis_values(reader.names or ()))
    except (ValueError, IndexError):
        return False
