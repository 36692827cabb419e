"""Writing files so that they are either complete or untouched."""

import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, which replaces `path` if the block ends without an error.

    The temporary file keeps the extension, for writers that choose their format by it.
    """
    with atomic_writes([path]) as (partial,):
        yield partial


@contextmanager
def atomic_writes(paths: Sequence[str | os.PathLike[str]]) -> Iterator[list[Path]]:
    """Like `atomic_write`, for several files. None is replaced until all are on the disk."""
    targets = [Path(path).resolve() for path in paths]
    partials = []
    for path, target in zip(paths, targets, strict=True):
        if not target.parent.is_dir():
            raise ValueError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
        if target.is_dir():
            raise ValueError(f"cannot write {path}: it is a folder")
        partials.append(target.with_name(f".partial-{uuid.uuid4().hex}{Path(path).suffix}"))
    try:
        yield partials
        for partial, target in zip(partials, targets, strict=True):
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, partial)
        for partial, target in zip(partials, targets, strict=True):
            partial.replace(target)
    except OSError as error:
        # The error for a full disk names no file, or names our temporary one. We give it the user's
        # path.
        if error.errno and (error.filename is None or ".partial-" in str(error.filename)):
            error.filename = os.fspath(paths[0])
        raise
    finally:
        for partial in partials:
            partial.unlink(missing_ok=True)
