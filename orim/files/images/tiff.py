"""Reading TIFF files. Each page is read exactly once, even if the metadata are wrong."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from orim.files.backends import Unsupported, decoding
from orim.files.limits import check_memory
from orim.files.samples import numbered

ORIENTATION = 274  # the number of the tag, in TIFF and in EXIF


class Picture(NamedTuple):
    """The pixels of one image file, and `notes` on what was done to show them as a viewer does."""

    pixels: np.ndarray
    notes: tuple[str, ...] = ()
    is_stack: bool = False  # whether the first axis counts pages
    planar: bool = False  # whether the colours were stored one plane after another
    left_out: tuple[str, ...] = ()


def read_tiff(path: Path, asked: str | None, *, as_stored: bool) -> Picture:
    """Read all the pages, or those that are `asked` for, as in "2" or "2-5"."""
    import tifffile

    with decoding(path, "a TIFF image"), _refusing_lost_pages(), tifffile.TiffFile(path) as file:
        pages = _pages(file, path, asked)
        kept = {page.index for page in pages}
        others = [i + 1 for i in range(len(file.pages)) if i not in kept]
        try:
            if not asked and _is_one_series(file, len(pages)):
                check_memory(path, file.series[0].nbytes)
                pixels, axes = file.series[0].asarray(), file.series[0].axes
            else:
                pixels, axes = _stacked(pages, path)
        except (ValueError, ImportError, NotImplementedError) as error:
            if "imagecodecs" in str(error) or isinstance(error, ImportError):
                raise Unsupported(
                    f"{path} is compressed in a way that needs the package imagecodecs, from the "
                    "extra orim[codecs]: pip install imagecodecs"
                ) from error
            raise
        pixels, notes = (pixels, ()) if as_stored else _as_shown(pixels, axes, pages[0])
    planar = "SY" in axes
    # S is the colour axis. A planar file has it before the rows, and we move it last.
    if "S" in axes:
        pixels, axes = np.moveaxis(pixels, axes.index("S"), -1), axes.replace("S", "")
    left_out = (f"{numbered('page', others)} skipped",) if others else ()
    return Picture(pixels, notes, axes.find("Y") > 0, planar, left_out)


def _as_shown(pixels: np.ndarray, axes: str, page: Any) -> tuple[np.ndarray, tuple[str, ...]]:
    """Apply the tags for polarity, grey levels and orientation. False colours only dress values."""
    table, notes = page.colormap, []
    if table is not None and np.ptp(table, axis=0).any():
        notes.append("its false colours are ignored")
    elif table is not None:
        depth = 8 * pixels.dtype.itemsize
        levels = table[0] >> (16 - depth) if table.max() > 255 else table[0]
        pixels = levels.astype(pixels.dtype)[pixels.astype(int)]
        notes.append("grey levels from its colour table")
    elif page.photometric == 0 and pixels.dtype.kind in "bu":
        pixels = ~pixels if pixels.dtype == bool else (2**page.bitspersample - 1) - pixels
        notes.append("inverted, since it stores white as zero")
    if (tag := int(page.tags.valueof(ORIENTATION, 1))) in range(2, 9):
        y, x = axes.index("Y"), axes.index("X")
        flips = [(), (x,), (x, y), (y,)][(tag - 1) % 4]
        pixels = np.flip(pixels.swapaxes(y, x) if tag > 4 else pixels, flips)
        notes.append("turned as its tag says")
    return np.ascontiguousarray(pixels), tuple(notes)


def _pages(file: Any, path: Path, asked: str | None) -> list[Any]:
    """Return the pages that are asked for, or else all except thumbnails and masks."""
    pages = list(file.pages)
    if asked:
        ends = re.fullmatch(r"(\d+)(?:-(\d+))?", asked)
        if not ends or not 0 < int(ends[1]) <= int(ends[2] or ends[1]) <= len(pages):
            raise Unsupported(f"{path} has no page {asked!r}; it has pages 1-{len(pages)}")
        pages = pages[int(ends[1]) - 1 : int(ends[2] or ends[1])]
    else:
        pages = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages
        if len(pages) == 2 and 16 * pages[1].size <= pages[0].size:  # an unmarked thumbnail
            return pages[:1]
    for page in pages:
        if (page.shape, page.dtype) != (pages[0].shape, pages[0].dtype):
            deepest = max(pages, key=lambda page: (page.dtype.itemsize, page.size))
            raise Unsupported(
                f"{path}: page {page.index + 1} is {page.shape} {page.dtype}, but the first is "
                f"{pages[0].shape} {pages[0].dtype}; all pages need the same size and bit depth, "
                f"so name the pages to take, as in {path}:{deepest.index + 1}"
            )
    return pages


def _is_one_series(file: Any, count: int) -> bool:
    """Return whether the metadata's first series holds all `count` pages, and no other file's."""
    # Asking for the series of an OME set would open every file in it.
    if len(set(re.findall(r'FileName="([^"]*)"', file.ome_metadata or ""))) > 1:
        return False
    series = file.series[0]
    planes = series.size // series.keyframe.size
    # ImageJ lists only the first page of a large stack.
    complete = planes == count or (count == 1 and series.dataoffset is not None)
    return complete and not series.is_multifile


def _stacked(pages: list[Any], path: Path) -> tuple[np.ndarray, str]:
    """Stack the pages, and return the pixels with tifffile's letters for their axes."""
    check_memory(path, len(pages) * pages[0].nbytes)
    if len(pages) == 1:
        return pages[0].asarray(), pages[0].axes
    pixels = np.empty((len(pages), *pages[0].shape), pages[0].dtype)
    for i, page in enumerate(pages):
        pixels[i] = page.asarray()
    return pixels, "I" + pages[0].axes


@contextmanager
def _refusing_lost_pages() -> Iterator[None]:
    """Raise an error if tifffile logs that the file is cut short.

    tifffile itself would carry on with the pages that it found.
    """
    losses = []

    def note(record: logging.LogRecord) -> bool:
        if re.search(r"invalid (page )?offset|corrupted|failed to read", record.getMessage()):
            losses.append(record.getMessage())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(note)
    try:
        yield
    finally:
        logger.removeFilter(note)
    if losses:
        raise EOFError(losses[0])
