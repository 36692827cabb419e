"""Find a damaged file among a job's inputs, and say how to mend it."""

import shlex
import zipfile
from collections.abc import Iterable
from pathlib import Path

# Files up to this many bytes are always verified in full. Verifying a larger one would take longer
# than many jobs do.
QUICKLY_READ = 2**25


class DamagedFileError(Exception):
    """A cached file is not as its job wrote it."""


def refuse_damaged(inputs: Iterable[str], *, thorough: bool = False) -> None:
    """Check the cached archives. Unless `thorough`, a large one is only checked to be complete."""
    cached = [path for path in inputs if path.endswith(".npz") and "cache" in Path(path).parts]
    if damaged := [path for path in dict.fromkeys(cached) if not _is_sound(path, thorough)]:
        paths = " ".join(shlex.quote(str(Path(path).resolve())) for path in damaged)
        raise DamagedFileError(
            f"the cache is damaged at {', '.join(damaged)}. Delete it as follows and start the "
            f"same run again, which will remake it:\n    rm {paths}"
        )


def _is_sound(path: str, thorough: bool) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            read_all = thorough or Path(path).stat().st_size <= QUICKLY_READ
            return not read_all or archive.testzip() is None
    except (FileNotFoundError, PermissionError):
        raise
    except Exception:  # zipfile raises half a dozen types for corrupt bytes
        return False
