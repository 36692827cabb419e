"""Images as a viewer shows them, in their own number type. Colour is the last axis."""

from pathlib import Path

import numpy as np

from orim.files.arrays import open_array
from orim.files.backends import Unsupported, decoding
from orim.files.images.tiff import ORIENTATION, Picture, read_tiff
from orim.files.layout import FileLayout
from orim.files.samples import Reading, SampleReader, array_fault
from orim.files.sources import Source


def open_image(source: Source, layout: FileLayout) -> SampleReader:
    """Open one image as a sample named after its file, or the pages of a stack as samples."""
    picture = _read(source.path, layout, source.key)
    pixels, is_stack = picture.pixels, picture.is_stack
    notes = list(picture.notes)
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
    reading = Reading(notes=(kind, *notes), left_out=picture.left_out)
    if is_stack:
        return SampleReader.of(pixels, source, reading=reading)
    return SampleReader.of(pixels[None], source, reading=reading, names=(source.path.stem,))


def open_images(files: list[Path], folder: Path, layout: FileLayout) -> SampleReader:
    """Open each image or .npy file as one sample, which is loaded only when it is needed."""
    picture = _read(files[0], layout)
    first = picture.pixels

    def load(start: int, stop: int) -> np.ndarray:
        values = np.empty((stop - start, *first.shape), first.dtype)
        for i, file in enumerate(files[start:stop]):
            image = _read(file, layout).pixels if start + i else first
            # Mixed bit depths would put the samples on scales 256 times apart.
            if (image.shape, image.dtype) != (first.shape, first.dtype):
                raise ValueError(
                    f"{file} is {image.shape} {image.dtype}, but {files[0].name} is {first.shape} "
                    f"{first.dtype}; all files need the same size and bit depth"
                )
            values[i] = image
        return values

    def fault(sample: int, position: int, kind: str) -> str:
        row, rest = divmod(position, first[0].size)
        return array_fault(str(files[sample]), first.shape)(row, rest, kind)

    shape, names = (len(files), *first.shape), tuple(file.stem for file in files)
    kind = f"{first.dtype} {'arrays' if files[0].suffix.lower() == '.npy' else 'images'}"
    reading = Reading(notes=(kind, *picture.notes), left_out=picture.left_out)
    return SampleReader(str(folder), shape, first.dtype, load, reading, names, fault=fault)


def _read(path: Path, layout: FileLayout, page: str | None = None) -> Picture:
    with path.open("rb") as file:
        head = file.read(2)
    if head == b"\x93N":
        with open_array(Source(path, "npy"), FileLayout()) as array:
            return Picture(array.load(0, array.shape[0]))
    if page and head not in (b"II", b"MM"):
        raise ValueError(f"{path} has no pages; leave out ':{page}'")
    if head in (b"II", b"MM"):
        picture = read_tiff(path, page, as_stored=bool(layout.as_stored))
    else:
        picture = _read_with_pillow(path, as_stored=bool(layout.as_stored))
    native = picture.pixels.dtype.newbyteorder("=")
    return picture._replace(pixels=picture.pixels.astype(native, copy=False))


def _read_with_pillow(path: Path, *, as_stored: bool) -> Picture:
    from PIL import Image, ImageOps

    with decoding(path, "an image"), Image.open(path) as image:
        if image.format == "PNG" and image.mode in ("RGB", "RGBA") and ";16" in str(image.tile):
            raise Unsupported(f"{path} would lose 8 of its 16 colour bits; save it as TIFF")
        if image.format != "MPO" and getattr(image, "n_frames", 1) > 1:  # MPO: a camera's preview
            raise Unsupported(f"{path} is an animation; save its frames as a TIFF stack")
        mode, is_turned = image.mode, image.getexif().get(ORIENTATION, 1) != 1 and not as_stored
        if is_turned:
            ImageOps.exif_transpose(image, in_place=True)
        if mode == "P":
            is_coloured = np.ptp(np.reshape(image.getpalette() or [], (-1, 3)), axis=1).any()
            mode = "RGB" if is_coloured else "L"
        # Transparency is not a measurement.
        mode = {"LA": "L", "RGBA": "RGB", "CMYK": "RGB"}.get(mode, mode)
        pixels = np.asarray(image if mode == image.mode else image.convert(mode))
        return Picture(pixels, ("turned as its tag says",) * is_turned)
