"""What the rules must know of the user's files before any job starts."""

import json
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from orim import OrimWarning
from orim.core.atomic import atomic_write
from orim.files import as_settings, source_files
from workflow import digests
from workflow.config import ConfigError
from workflow.scripts.data import matrix, own

Files = dict[str, str]  # each with its SHA-256


def inspect_pairs(
    reading: dict[str, Any], seed: int
) -> tuple[Files, list[Any], list[int], dict[str, Any]]:
    """The files, the shapes of their samples, the size of each set, and the labels."""
    files: Files = {}
    for key, spec in reading.items():
        if spec and key.endswith(("observations", "solutions")):
            files |= _files(f"own.{key}", spec)
    name = digests.of_script("data", "own", reading, files, seed)
    shapes, counts, labels = _remembered("own", name, lambda: own.describe(reading, seed))
    return files, list(map(tuple, shapes)), counts, labels


def inspect_matrix(key: str, source: dict[str, Any]) -> tuple[Files, tuple[int, int], int]:
    """The files, the shape, and the number of stored entries."""

    def sizes() -> list[int]:
        found = matrix.read_source(source)
        return [*found.shape, int(found.size)]

    files = _files(key, source["spec"])
    name = digests.of_script("data", "matrix", source, files)
    rows, columns, entries = _remembered(key, name, sizes)
    return files, (rows, columns), entries


def _files(key: str, spec: str) -> Files:
    try:
        return digests.contents(map(str, source_files(spec)))
    except (ValueError, OSError) as error:
        raise ConfigError(f"{key}: {error}") from None


def _remembered(key: str, name: str, read: Callable[[], Any]) -> Any:
    """Kept on the disk, because every cluster job reads the rules again."""
    memo = Path(".snakemake/orim", f"{name}.json")
    if not memo.exists():
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", OrimWarning)
                found = read()
        except (ValueError, OSError, ImportError, MemoryError) as error:
            raise ConfigError(f"{key}: {as_settings(str(error), 'own')}") from None
        doubts = [as_settings(str(warning.message), "own") for warning in caught]
        memo.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(memo) as partial:
            partial.write_text(json.dumps([found, doubts]))
    found, doubts = json.loads(memo.read_text())
    for doubt in doubts:
        print(f"Warning, {key}: {doubt}", file=sys.stderr)
    return found
