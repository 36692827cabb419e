"""PNG and TIFF images, with their pixel values as stored."""

from collections import Counter
from pathlib import Path

import numpy as np

from orim.files.backends import decoding, require
from orim.files.limits import check_memory
from orim.files.samples import Samples, check_finite, describe
from orim.files.sources import image_files


def read_images(path: Path) -> Samples:
    """Read a folder of images, or one image, as samples named after their files."""
    files = image_files(path) if path.is_dir() else [path]
    if not files:
        raise ValueError(f"the folder {path} holds no PNG or TIFF images")
    names = tuple(file.stem for file in files)
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"the folder {path} holds {count} images named {name!r}; keep one")
    first = _read_image(files[0])
    check_memory(path, len(files) * first.nbytes)
    values = np.empty((len(files), *first.shape), first.dtype)
    for i, file in enumerate(files):
        image = _read_image(file) if i else first
        # Mixed bit depths would put the samples on scales 256 times apart.
        if (image.shape, image.dtype) != (first.shape, first.dtype):
            raise ValueError(
                f"{file} is {image.shape} {image.dtype}, but {files[0].name} is {first.shape} "
                f"{first.dtype}; all images need the same size and bit depth"
            )
        check_finite(image, str(file))
        values[i] = image
    return Samples(values, names, describe(values.shape, f"{values.dtype} images"))


def _read_image(path: Path) -> np.ndarray:
    image = _read_with_pillow(path) if path.suffix.lower() == ".png" else _read_tiff(path)
    return image.astype(image.dtype.newbyteorder("="), copy=False)


def _read_with_pillow(path: Path) -> np.ndarray:
    pillow = require("PIL.Image")
    with decoding(path, "an image"), pillow.open(path) as image:
        narrowed = image.mode in ("RGB", "RGBA") and ";16" in str(image.tile)
        mode = image.mode
        if mode == "P":
            grey = not np.ptp(np.reshape(image.getpalette(), (-1, 3)), axis=1).any()
            mode = "L" if grey else "RGB"
        mode = {"LA": "L", "RGBA": "RGB"}.get(mode, mode)  # transparency is not a measurement
        pixels = np.asarray(image if mode == image.mode else image.convert(mode))
    if narrowed:
        raise ValueError(f"{path} would lose 8 of its 16 colour bits; save it as uncompressed TIFF")
    return pixels


def _read_tiff(path: Path) -> np.ndarray:
    tifffile = require("tifffile")
    with decoding(path, "a TIFF image"), tifffile.TiffFile(path) as file:
        size, single = file.series[0].nbytes, len(file.pages) == 1
        decodable = file.pages[0].compression in tifffile.TIFF.DECOMPRESSORS
    check_memory(path, size)
    if single and not decodable:  # tifffile leaves LZW to another package; Pillow has it built in
        return _read_with_pillow(path)
    with decoding(path, "a TIFF image"):
        return tifffile.imread(path)
