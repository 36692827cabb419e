"""Calling the third-party packages that read and write each format."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_EXTRAS = {"jcamp": "jcamp", "matplotlib": "plot"}  # the extra of orim that installs each package


class Unsupported(ValueError):
    """The error for a valid file that we cannot read. `decoding` does not report it as damaged."""


def require(module: str) -> Any:
    """Import an optional module, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        extra = _EXTRAS[package]
        raise Unsupported(
            f"this needs the package {package}, from the extra orim[{extra}]: pip install {package}"
        ) from error


@contextmanager
def decoding(source: object, kind: str) -> Iterator[None]:
    """Turn a reader's failure into a ValueError that names the file.

    Readers signal a damaged file with nearly any exception, from KeyError to zlib.error.
    """
    try:
        yield
    except (MemoryError, PermissionError, BlockingIOError, Unsupported):
        raise
    except Exception as error:
        raise ValueError(
            f"cannot read {source} as {kind}: it is damaged, cut short or of another kind ({error})"
        ) from error
