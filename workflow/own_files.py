"""What the rules must know of the user's files before any job starts."""

import json
import sys
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from orim.core.atomic import atomic_write
from orim.core.messages import OrimWarning, without_warnings
from orim.core.pairs import Pairs
from orim.files import as_settings, source_files
from orim.files.layout import as_codes
from orim.tuning.dominance import FEWEST_PAIRS
from orim.tuning.held_out import some_of
from orim.tuning.order import looks_ordered
from orim.tuning.selection import fit_cv
from workflow import digests
from workflow.config import ConfigError
from workflow.scripts.data import matrix, own

Files = dict[str, str]  # maps each file's path to its SHA-256
TRIAL_VALUES = 512  # The trial fit that looks for time order sees this many values of each sample.


def readings(reading: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Split the settings for reading files into those of the training and the validation set.

    With validation files nothing is split off, so the training set does not depend on those files.
    """
    if not reading["validation_solutions"]:
        return reading, reading
    whole = reading | {"validation_fraction": 0}
    return whole | {"validation_observations": None, "validation_solutions": None}, whole


def files_in(reading: dict[str, Any]) -> Files:
    """The path and SHA-256 of each file that these settings name."""
    files: Files = {}
    for key, spec in reading.items():
        if spec and key.endswith(("observations", "solutions")):
            files |= _files(f"own.{key}", spec)
    return files


def inspect_pairs(reading: dict[str, Any], seed: int) -> dict[str, Any]:
    """Return what `own.describe` finds in the files, and print its remarks."""
    name = digests.digest(
        digests.code("data/own"),
        digests.code_of(Path(__file__).resolve()),
        reading,
        files_in(reading),
        seed,
    )
    found = _remembered("own", name, lambda: own.describe(reading, seed, _examine))
    for remark in found["remarks"]:
        _warn_once(f"Note, own: {remark}")
    return found


def _examine(pairs: Pairs, *, is_measured: bool) -> bool:
    """Return whether the rows seem to be in time order, and warn of pairs that dominate a fit.

    Both must be looked for before the rows are shuffled, so we make a quick trial fit.
    """
    if not is_measured or pairs.specimens < FEWEST_PAIRS:
        return looks_ordered(pairs, None)
    b, xi = (x[:, some_of(x.shape[1], TRIAL_VALUES)] for x in (pairs.observations, pairs.solutions))
    with without_warnings():
        info = fit_cv(b, xi, groups=pairs.groups).info
    if rows := [str(row + 1) for row in info.get("dominant_pairs", ())]:
        warnings.warn(
            f"the fits are dominated by pair {' and '.join(rows)}, counted from 1; check the files "
            "there for a wrong value",
            OrimWarning,
            stacklevel=1,
        )
    # A trial that is exact sees no harm in the order, but the methods of low rank are not exact.
    return info["ordered"] or looks_ordered(pairs, None)


def reading_info(reading: dict[str, Any]) -> dict[str, Any]:
    """The entries of a model's `info` by which `orim apply` reads later files as we read these."""
    as_stored = zip(own.ROLES, reading["as_stored"], strict=True)
    info = {"read_as_stored": [role for role, is_raw in as_stored if is_raw]}
    codes = list(as_codes(reading["missing"]))
    return info | {f"{role}_missing": codes for role in own.ROLES if codes}


def inspect_matrix(key: str, source: dict[str, Any]) -> tuple[Files, tuple[int, int], int]:
    """Return a matrix's files with their SHA-256, its shape, and its number of stored entries."""

    def sizes() -> list[int]:
        found = matrix.read_source(source)
        return [*found.shape, int(found.size)]

    files = _files(key, source["spec"])
    name = digests.digest(digests.code("data/matrix"), source, files)
    rows, columns, entries = _remembered(key, name, sizes)
    return files, (rows, columns), entries


def _files(key: str, spec: str) -> Files:
    try:
        paths = [Path(path) for path in source_files(spec)]
        return {str(path): _hash(path.resolve(), path.stat().st_ctime_ns) for path in paths}
    except (ValueError, OSError) as error:
        raise ConfigError(f"{key}: {error}") from None


@cache
def _hash(path: Path, changed_at: int) -> str:
    """A file's SHA-256, cached because each point of a sweep asks for it again."""
    return digests.sha256(path)


@cache
def _warn_once(text: str) -> None:
    print(text, file=sys.stderr)


def _remembered(key: str, name: str, read: Callable[[], Any]) -> Any:
    """Return the result of `read()`, and print its warnings.

    Both are cached on the disk under `name`, because every cluster job parses the rules again.
    `key` is the config key that messages name.
    """
    memo = Path(".snakemake/orim", f"{name}.json")
    try:
        found, doubts = json.loads(memo.read_text())
    except (OSError, ValueError):  # there is none yet, or it is damaged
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
        _warn_once(f"Warning, {key}: {doubt}")
    return found
