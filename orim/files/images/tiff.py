"""TIFF files: every page once, whatever the metadata claim and however the pages are compressed."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from orim.files.backends import Unsupported, decoding, require
from orim.files.limits import check_memory


def read_tiff(path: Path) -> tuple[np.ndarray, bool]:
    """The pixels, and whether their first axis counts pages."""
    tifffile = require("tifffile")
    with decoding(path, "a TIFF image"), _complaints(), tifffile.TiffFile(path) as file:
        pages = _full_size_pages(file, path)
        try:
            if _is_one_series(file, len(pages)):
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
    if "S" in axes:  # colour, which a planar file has before its rows
        pixels, axes = np.moveaxis(pixels, axes.index("S"), -1), axes.replace("S", "")
    return pixels, axes.find("Y") > 0


def _full_size_pages(file: Any, path: Path) -> list[Any]:
    """The pages, without thumbnails and masks."""
    pages = [page for page in file.pages if not (page.is_reduced or page.is_mask)]
    pages = pages or list(file.pages)
    if len(pages) == 2 and 16 * pages[1].size <= pages[0].size:  # a thumbnail, not marked as one
        return pages[:1]
    for page in pages:
        if (page.shape, page.dtype) != (pages[0].shape, pages[0].dtype):
            raise Unsupported(
                f"{path}: page {page.index + 1} is {page.shape} {page.dtype}, but the first is "
                f"{pages[0].shape} {pages[0].dtype}; all pages need the same size and bit depth"
            )
    return pages


def _is_one_series(file: Any, count: int) -> bool:
    """Whether the metadata arrange all the pages of this file, and none of another."""
    # Asking for the series of an OME set would open every file in it.
    if len(set(re.findall(r'FileName="([^"]*)"', file.ome_metadata or ""))) > 1:
        return False
    series = file.series[0]
    planes = series.size // series.keyframe.size
    # ImageJ lists only the first page of a large stack.
    complete = planes == count or (count == 1 and series.dataoffset is not None)
    return complete and not series.is_multifile


def _stacked(pages: list[Any], path: Path) -> tuple[np.ndarray, str]:
    if len(pages) == 1:
        check_memory(path, pages[0].nbytes)
        return pages[0].asarray(), pages[0].axes
    check_memory(path, len(pages) * pages[0].nbytes)
    pixels = np.empty((len(pages), *pages[0].shape), pages[0].dtype)
    for i, page in enumerate(pages):
        pixels[i] = page.asarray()
    return pixels, "I" + pages[0].axes


@contextmanager
def _complaints() -> Iterator[None]:
    """tifffile only logs that a file is cut short, and goes on with the pages that it found."""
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
