"""Writers of images: a folder of them, a TIFF stack, or one picture."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from orim.core.atomic import atomic_writes
from orim.core.messages import OrimWarning, warn
from orim.files.replacing import SIGNATURE
from orim.files.samples import describe_samples
from orim.files.sources import image_files
from orim.files.writing.results import Results, Write


@contextmanager
def folders(paths: list[Path], results: Results) -> Iterator[list[Write]]:
    """Write a folder for each key, with a float32 TIFF for each sample."""
    import tifffile

    count = results.shape[0]
    tags = _colour_tags(paths[0], results)
    names = results.names or [f"{i:0{len(str(count))}}" for i in range(1, count + 1)]
    seen = set()
    for name in names:
        if not re.fullmatch(r"[^./\\\0][^/\\\0]*", name) or name.casefold() in seen:
            raise ValueError(
                f"cannot write {paths[0]}: the name {name!r} is repeated or no file name"
            )
        seen.add(name.casefold())
    files = [f"{name}.tif" for name in names]
    # Images that are already in the folder would be mistaken for results, and we must not delete
    # them.
    for path in filter(Path.is_dir, paths):
        if others := {file.name for file in image_files(path)} - set(files):
            raise ValueError(f"cannot write {path}: it holds other images, such as {min(others)}")

    def write(partials: list[Path], start: int, values: np.ndarray) -> None:
        for i, image in enumerate(values, start):
            with _Stream(io.FileIO(partials[i], "w")) as file:
                tifffile.imwrite(file, image.astype(np.float32), software=SIGNATURE, **tags)

    new = [path for path in paths if not path.exists()]
    try:
        for path in new:
            path.mkdir()
        with atomic_writes([path / file for path in paths for file in files]) as partials:
            yield [partial(write, partials[i : i + count]) for i in range(0, len(partials), count)]
    except BaseException:
        for path in new:
            with suppress(OSError):
                path.rmdir()
        raise


@contextmanager
def tiff(path: Path, temporary: Path, results: Results) -> Iterator[Write]:
    """Write one float32 image, or a stack of them."""
    import tifffile

    tags = _colour_tags(path, results)
    large = 4 * results.shape[0] * (results.width + 100) > 4e9
    with (
        _Stream(io.FileIO(temporary, "w")) as file,
        tifffile.TiffWriter(file, bigtiff=large) as stack,
    ):

        def write(start: int, values: np.ndarray) -> None:
            for image in values:
                stack.write(image.astype(np.float32), contiguous=True, software=SIGNATURE, **tags)

        yield write


@contextmanager
def picture(path: Path, temporary: Path, results: Results) -> Iterator[Write]:
    """Write one PNG, BMP or JPEG image, rounded to `results.pixel_type`."""
    from PIL import Image, PngImagePlugin

    shape, pixel_type = results.shape, results.pixel_type
    kind = Image.registered_extensions()[path.suffix.lower()]
    if shape[0] > 1 or len(shape) < 3 or shape[3:] not in ((), (3,)):
        raise ValueError(
            f"cannot write {path}: it holds one grey or colour image, not "
            f"{describe_samples(shape)}; use .tif, .npy or a folder name ending in /"
        )
    allowed = ("uint8", "uint16") if kind == "PNG" and len(shape) == 3 else ("uint8",)
    if pixel_type is None or pixel_type.name not in allowed:
        raise ValueError(
            f"cannot write {path}: it takes the bit depth of the observation, which must be "
            f"{' or '.join(allowed)}; use .tif"
        )

    def write(start: int, values: np.ndarray) -> None:
        rounded, top = np.rint(values[0]), np.iinfo(pixel_type).max
        if clipped := np.count_nonzero((rounded < 0) | (rounded > top)):
            message = f"{path}: {clipped:,} of {rounded.size:,} values are clipped to 0–{top}"
            warn(f"{message}; a .tif would keep them", OrimWarning)
        encoded = io.BytesIO()  # Pillow can miss a full disk
        image = Image.fromarray(rounded.clip(0, top).astype(pixel_type))
        chunks = PngImagePlugin.PngInfo()
        chunks.add_text("Software", SIGNATURE)
        image.save(encoded, kind, quality=95, comment=SIGNATURE, pnginfo=chunks)
        if kind == "BMP":  # It has no field for text, but readers ignore what follows the pixels.
            encoded.write(SIGNATURE.encode())
        temporary.write_bytes(encoded.getvalue())

    yield write


def _colour_tags(path: Path, results: Results) -> dict[str, Any]:
    """Return the TIFF tags that mark a last axis of two to four values as colours.

    Without them, tifffile would take that axis for the width of a page.
    """
    if len(results.shape) < 3:
        raise ValueError(
            f"cannot write {path} as images: the solutions are not images; "
            "use an extension such as .csv or .npy"
        )
    colours = results.shape[-1] if len(results.shape) > 3 else 0
    if not 2 <= colours <= 4:
        return {"photometric": "minisblack"}
    # A fourth colour is a measurement like the others, so it is not tagged as transparency.
    photometric, named = ("rgb", 3) if colours > 2 else ("minisblack", 1)
    extra = ["unspecified"] * (colours - named)
    return {"photometric": photometric, "planarconfig": "contig", "extrasamples": extra}


class _Stream(io.BufferedWriter):
    """A file that hides its descriptor from tifffile.

    With a descriptor, tifffile would write through NumPy's `tofile`, which can miss a full disk.
    """

    def fileno(self) -> Any:
        raise io.UnsupportedOperation("fileno")
