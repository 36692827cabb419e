"""Images, with their pixel values as stored and in their own type. Colour is the last axis."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from orim.core.messages import ReadingWarning, warn
from orim.files.arrays import open_array
from orim.files.backends import Unsupported, decoding, require
from orim.files.images.picture import ORIENTATION, Picture, rotation
from orim.files.images.tiff import read_tiff
from orim.files.layout import FileLayout, Reading
from orim.files.samples import SampleReader, array_fault, listed
from orim.files.sources import Source


def open_image(source: Source, layout: FileLayout) -> SampleReader:
    """Open one image as a sample named after its file, or the pages of a stack as samples."""
    picture = _read(source.path, source.key)
    pixels, is_stack = picture.pixels, picture.is_stack
    notes = list(picture.traits.values())
    if pixels.ndim == 3 and not is_stack:
        # tifffile tags a stack of three or four frames as the planes of one colour image.
        grey_wanted = picture.planar and len(layout.model_shape or ()) == 2
        if layout.samples_in_columns or grey_wanted:
            pixels, is_stack = np.ascontiguousarray(np.moveaxis(pixels, -1, 0)), True
        elif picture.planar:
            notes.append(
                f"planes taken as colours ({layout.flag('samples_in_columns')}: as frames)"
            )
    kind = f"a stack of {pixels.dtype} images" if is_stack else f"{pixels.dtype} image"
    doubts = _doubts({source.path.name: picture.traits}, source)
    reading = Reading(notes=(kind, *notes), left_out=picture.left_out, doubts=doubts)
    if is_stack:
        return SampleReader.of(pixels, source, reading=reading)
    return SampleReader.of(pixels[None], source, reading=reading, names=(source.path.stem,))


def open_images(files: list[Path], folder: Path) -> SampleReader:
    """Open each image or .npy file as one sample, which is loaded only when it is needed."""
    picture = _read(files[0])
    first = picture.pixels
    warned: list[str] = []

    def load(start: int, stop: int) -> np.ndarray:
        values = np.empty((stop - start, *first.shape), first.dtype)
        traits = {files[0].name: picture.traits}
        for i, file in enumerate(files[start:stop]):
            current = _read(file) if start + i else picture
            image, traits[file.name] = current.pixels, current.traits
            # Mixed bit depths would put the samples on scales 256 times apart.
            if (image.shape, image.dtype) != (first.shape, first.dtype):
                raise ValueError(
                    f"{file} is {image.shape} {image.dtype}, but {files[0].name} is {first.shape} "
                    f"{first.dtype}; all files need the same size and bit depth"
                )
            values[i] = image
        # The files are not opened in advance, so the warning comes from the first batch in which
        # they differ.
        if not warned:
            warned.extend(_doubts(traits, folder))
            for doubt in warned:
                warn(doubt, ReadingWarning)
        return values

    def fault(sample: int, position: int, kind: str) -> str:
        row, rest = divmod(position, first[0].size)
        return array_fault(str(files[sample]), first.shape)(row, rest, kind)

    shape, names = (len(files), *first.shape), tuple(file.stem for file in files)
    kind = f"{first.dtype} {'arrays' if files[0].suffix.lower() == '.npy' else 'images'}"
    reading = Reading(notes=(kind, *picture.traits.values()), left_out=picture.left_out)
    return SampleReader(str(folder), shape, first.dtype, load, reading, names, fault=fault)


def _doubts(traits: dict[str, dict[str, str]], source: object) -> tuple[str, ...]:
    """Return warnings about images that a viewer would show differently from their stored pixels.

    `traits` maps each file's name to its `Picture.traits`. A trait gets a warning if the files
    differ in it. A colour table always gets one.
    """
    doubts = []
    for trait in sorted({trait for own in traits.values() for trait in own}):
        files = defaultdict(list)
        for name, own in traits.items():
            files[own.get(trait, "none")].append(name)
        found = "; ".join(f"{value} in {listed(names, 8)}" for value, names in files.items())
        if len(files) > 1:
            doubts.append(f"{source}: the images differ in their {trait}: {found}")
        elif trait == "colour table":
            doubts.append(f"{source}: {found}")
    return tuple(doubts)


def _read(path: Path, page: str | None = None) -> Picture:
    with path.open("rb") as file:
        head = file.read(2)
    if head == b"\x93N":
        with open_array(Source(path, "npy"), FileLayout()) as array:
            return Picture(array.load(0, array.shape[0]))
    if page and head not in (b"II", b"MM"):
        raise ValueError(f"{path} has no pages; leave out ':{page}'")
    picture = read_tiff(path, page) if head in (b"II", b"MM") else _read_with_pillow(path)
    native = picture.pixels.dtype.newbyteorder("=")
    return picture._replace(pixels=picture.pixels.astype(native, copy=False))


def _read_with_pillow(path: Path) -> Picture:
    pillow = require("PIL.Image")
    with decoding(path, "an image"), pillow.open(path) as image:
        if image.format == "PNG" and image.mode in ("RGB", "RGBA") and ";16" in str(image.tile):
            raise Unsupported(f"{path} would lose 8 of its 16 colour bits; save it as TIFF")
        if image.format != "MPO" and getattr(image, "n_frames", 1) > 1:  # MPO: a camera's preview
            raise Unsupported(f"{path} is an animation; save its frames as a TIFF stack")
        mode, traits = image.mode, rotation(image.getexif().get(ORIENTATION))
        if mode == "P":
            grey = not np.ptp(np.reshape(image.getpalette(), (-1, 3)), axis=1).any()
            mode = "L" if grey else "RGB"
            traits |= {} if grey else {"colour table": "a colour table that is not grey (applied)"}
        # Transparency is not a measurement.
        mode = {"LA": "L", "RGBA": "RGB", "CMYK": "RGB"}.get(mode, mode)
        return Picture(np.asarray(image if mode == image.mode else image.convert(mode)), traits)
