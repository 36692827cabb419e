"""Images, with their pixel values as stored and in their own type. Colour is the last axis."""

from pathlib import Path

import numpy as np

from orim.files.backends import Unsupported, decoding, require
from orim.files.images.tiff import read_tiff
from orim.files.samples import SampleReader, array_fault


def open_image(path: Path) -> SampleReader:
    """One image as a sample named after its file, or the pages of a stack as samples."""
    pixels, is_stack = _read(path)
    if is_stack:
        return SampleReader.of(pixels, path, notes=[f"a stack of {pixels.dtype} images"])
    return SampleReader.of(pixels[None], path, names=(path.stem,), notes=[f"{pixels.dtype} image"])


def open_images(files: list[Path], folder: Path) -> SampleReader:
    """One sample for each file, read only when it is asked for."""
    first = _read(files[0])[0]

    def load(start: int, stop: int) -> np.ndarray:
        values = np.empty((stop - start, *first.shape), first.dtype)
        for i, file in enumerate(files[start:stop]):
            image = _read(file)[0] if start + i else first
            # Mixed bit depths would put the samples on scales 256 times apart.
            if (image.shape, image.dtype) != (first.shape, first.dtype):
                raise ValueError(
                    f"{file} is {image.shape} {image.dtype}, but {files[0].name} is {first.shape} "
                    f"{first.dtype}; all images need the same size and bit depth"
                )
            values[i] = image
        return values

    def fault(sample: int, position: int, kind: str) -> str:
        row, rest = divmod(position, first[0].size)
        return array_fault(str(files[sample]), first.shape)(row, rest, kind)

    shape, names = (len(files), *first.shape), tuple(file.stem for file in files)
    notes = [f"{first.dtype} images"]
    return SampleReader(str(folder), shape, first.dtype, names, notes, load, fault=fault)


def _read(path: Path) -> tuple[np.ndarray, bool]:
    """The pixels, and whether their first axis counts pages."""
    with path.open("rb") as file:
        is_tiff = file.read(2) in (b"II", b"MM")
    pixels, is_stack = read_tiff(path) if is_tiff else (_read_with_pillow(path), False)
    return pixels.astype(pixels.dtype.newbyteorder("="), copy=False), is_stack


def _read_with_pillow(path: Path) -> np.ndarray:
    pillow = require("PIL.Image")
    with decoding(path, "an image"), pillow.open(path) as image:
        if image.format == "PNG" and image.mode in ("RGB", "RGBA") and ";16" in str(image.tile):
            raise Unsupported(f"{path} would lose 8 of its 16 colour bits; save it as TIFF")
        if image.format != "MPO" and getattr(image, "n_frames", 1) > 1:  # MPO: a camera's preview
            raise Unsupported(f"{path} is an animation; save its frames as a TIFF stack")
        mode = image.mode
        if mode == "P":
            grey = not np.ptp(np.reshape(image.getpalette(), (-1, 3)), axis=1).any()
            mode = "L" if grey else "RGB"
        # Transparency is not a measurement.
        mode = {"LA": "L", "RGBA": "RGB", "CMYK": "RGB"}.get(mode, mode)
        return np.asarray(image if mode == image.mode else image.convert(mode))
