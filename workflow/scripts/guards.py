"""Stop a job whose result would not be what its path says."""

import shlex
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from workflow import digests, machine, records

# Files up to this many bytes are verified by every job that reads them. A larger one would take
# longer than many jobs do, so it is verified once, and again whenever it has been written to.
QUICKLY_READ = 2**25
VERIFIED = Path(".snakemake/orim/verified")


def before(snakemake: Any) -> None:
    """Refuse too little memory, other versions of the packages, and damaged inputs."""
    declared = snakemake.resources.get("mem_mb")
    if isinstance(declared, int) and declared > machine.installed_mb():
        raise MemoryError(
            f"this job needs about {declared / 1000:,.1f} GB of memory, "
            f"but this process may use only {machine.installed_mb() / 1000:,.1f} GB"
        )
    if "problem" in dict(snakemake.wildcards.items()):  # The job's result goes to the cache.
        cache = Path(snakemake.output[0].partition(snakemake.wildcards.problem)[0])
        for code in _codes(snakemake):
            refuse_other_versions(code, cache)
    refuse_damaged(snakemake.input)


def after(snakemake: Any) -> None:
    """Refuse a result if its code or the user's files have changed since the run began."""
    files = snakemake.params.get("files", {})
    is_other_data = any(digests.sha256(path) != content for path, content in files.items())
    if is_other_data or any(code.has_changed() for code in _codes(snakemake)):
        raise RuntimeError("code or data files changed during the run; start it again")


def refuse_other_versions(code: digests.Code, cache: Path) -> None:
    """Require the versions that the code's digest stands for.

    Under `--sdm conda` it names only the environment's file, which does not pin them. They are then
    those of the first job that used this cache.
    """
    found, expected, remedy = digests.versions(code.versions), code.versions, "start it again"
    if code.environment:
        first = cache / f".versions-{code.digest}"
        if not first.exists():
            records.write(first, "\n".join(f"{name}=={x}" for name, x in found.items()))
        expected = dict(line.split("==") for line in first.read_text("utf-8").splitlines())
        remedy = f"the environment was built again, so delete {cache}"
    for name in sorted(found.keys() | expected.keys()):
        if found.get(name, "") != expected.get(name, ""):
            raise RuntimeError(
                f"this job has {name} {found.get(name) or 'missing'}, but the run expects "
                f"{expected.get(name) or 'none'}; {remedy}"
            )


def refuse_damaged(inputs: Iterable[str]) -> None:
    """Verify the checksums of the cached archives among the inputs."""
    cached = [path for path in inputs if path.endswith(".npz") and "cache" in Path(path).parts]
    if damaged := [path for path in dict.fromkeys(cached) if not _is_sound(Path(path))]:
        paths = " ".join(shlex.quote(str(Path(path).resolve())) for path in damaged)
        raise RuntimeError(
            f"the cache is damaged at {', '.join(damaged)}. Delete it as follows and start the "
            f"same run again, which will remake it:\n    rm {paths}"
        )


def _is_sound(path: Path) -> bool:
    status = path.stat()
    mark = VERIFIED / digests.digest(str(path.resolve()), status.st_size, status.st_ctime_ns)
    if mark.exists():
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            is_sound = archive.testzip() is None
    except PermissionError:
        raise
    except Exception:  # zipfile raises half a dozen types for corrupt bytes
        return False
    if is_sound and status.st_size > QUICKLY_READ:
        VERIFIED.mkdir(parents=True, exist_ok=True)
        mark.touch()
    return is_sound


def _codes(snakemake: Any) -> list[digests.Code]:
    return [each for each in snakemake.params if isinstance(each, digests.Code)]
