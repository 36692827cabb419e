"""A folder with a file for each sample: images, or spectra."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from orim.files.images import open_images
from orim.files.samples import Layout, SampleReader, counted, listed
from orim.files.sources import FORMATS, SPECTRUM_SUFFIXES, Spec, image_files, locate, visible_files
from orim.files.spectra.jcamp import read_jcamp
from orim.files.spectra.spectrum import Spectrum, stack_spectra
from orim.files.spectra.two_columns import find_block
from orim.files.tables.text import read_lines

_NOTES = re.compile(r"read[ _-]?me|notes?$", re.IGNORECASE)
_SYSTEM_FILES = ("Thumbs.db", "desktop.ini")


def source_files(spec: Spec) -> list[Path]:
    """The files on disk that reading `spec` opens."""
    source = locate(spec)
    return _sample_files(source.path) if source.format == "folder" else [source.path]


def open_folder(folder: Path, layout: Layout) -> SampleReader:
    """The samples, named after their files. The description lists the files left out."""
    files = _sample_files(folder)
    used = {*_SYSTEM_FILES, *(file.name for file in files)}
    others = [file for file in visible_files(folder) if file.name not in used]
    if not files:
        for file in others:
            locate(file)  # names a format that is not read
        raise ValueError(
            f"the folder {folder} holds no images (PNG, TIFF, JPEG, BMP) and no spectra "
            "(text with two columns, JCAMP-DX)"
        )
    name, count = Counter(file.stem for file in files).most_common(1)[0]
    if count > 1:
        raise ValueError(f"the folder {folder} holds {count} files named {name!r}; keep one")
    if FORMATS.get(files[0].suffix.lower()) == "image":
        reader = open_images(files, folder)
    else:
        reader = stack_spectra([each for file in files for each in _spectra(file, layout)], folder)
    if not others:
        return reader
    note = f"{counted(len(others), 'file')} left out ({listed([file.name for file in others])})"
    return replace(reader, notes=(*reader.notes, note))


def _sample_files(folder: Path) -> list[Path]:
    """A folder's images or its spectra. Images may come with text files, spectra with plots."""
    images = image_files(folder)
    texts = [
        path
        for path in visible_files(folder)
        if path.suffix.lower() in SPECTRUM_SUFFIXES and not _NOTES.match(path.stem)
    ]
    if not images:
        return texts
    if len(texts) < max(2, len(images)):
        return images
    try:
        _spectra(texts[len(texts) // 2], Layout())
    except ValueError:
        return images
    if len(texts) <= 2 * len(images):
        raise ValueError(f"the folder {folder} holds both images and spectra; move one kind out")
    return texts


def _spectra(file: Path, layout: Layout) -> list[Spectrum]:
    if locate(file).format == "jcamp":
        spectra = read_jcamp(file, layout)
        return spectra if len(spectra) > 1 else [replace(spectra[0], name=file.stem)]
    block = find_block(read_lines(file, layout)[0], file, layout)
    if block is None:
        raise ValueError(
            f"{file} is no spectrum, which has two columns of numbers: an axis that rises or "
            "falls, and the values. Correct it, or move it out of the folder"
        )
    return [block.spectrum()]
