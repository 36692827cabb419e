"""What a run keeps beside its results: its config, versions and stamps, and a list of its cache.

A stamp is a file `.state/<file of rules>-<digest>.made`. It holds the time at which it was made,
and then the names of the results that depend on it. We never remove a result that no stamp names.

Each stamp is made by a job of its own. To keep those jobs quick, this module imports NumPy, orim
and other slow packages only inside the functions that need them.
"""

import os
import platform
import uuid
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple


class Record(NamedTuple):
    config: str
    versions: str
    cached: list[str]
    outputs: dict[str, list[str]]  # maps each stamp of this run to its results


def as_yaml(config: dict[str, Any]) -> str:
    import yaml

    return yaml.safe_dump(config, sort_keys=False, default_flow_style=None)


def rows(files: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows of artifacts.csv, in which a user's text cannot be run as a formula."""
    from orim.core.cells import guard
    from workflow.config import as_cell

    cells = (
        {key: as_cell(x) for key, x in files[path].items()} | {"path": path}
        for path in sorted(files)
    )
    return [{key: guard(x) if isinstance(x, str) else x for key, x in row.items()} for row in cells]


def beside(run: Path, cached: str) -> Path:
    """A cached file's path in the `results` folder of this run, which a module may have moved."""
    return run.parent / "cache" / cached.rpartition("/cache/")[2]


@cache
def versions() -> str:
    """A line `name==version` for each package, for Python, the BLAS and the processor.

    The last two are there because the last digits of an iterative fit depend on them.
    """
    from importlib import metadata

    import orim

    found = {(package.name, package.version) for package in metadata.distributions()}
    lines = {f"{name}=={version}" for name, version in found if name != "orim"}
    lines |= {f"orim=={orim.__version__}", f"python=={platform.python_version()}"}
    lines |= {f"blas=={_blas()}", f"processor=={_processor()}"}
    return "\n".join(sorted(lines, key=str.lower)) + "\n"


def _blas() -> str:
    """Name each loaded BLAS, with the kernels that it chose. SciPy may bring its own."""
    import numpy as np
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_info

    loaded = {
        " ".join(filter(None, map(library.get, ("internal_api", "version", "architecture"))))
        for library in threadpool_info()
        if library["user_api"] == "blas"
    }
    # threadpoolctl does not see every library, such as Apple's Accelerate.
    return (
        ", ".join(sorted(loaded)) or np.show_config("dicts")["Build Dependencies"]["blas"]["name"]
    )


def _processor() -> str:
    """The processor's model and architecture. On Linux, `platform.processor()` omits the model."""
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text("utf-8").splitlines() if listing.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{models[0] if models else platform.processor()} ({platform.machine()})".strip()


def write_stamp(stamp: Path, time: str, record: Record) -> None:
    outputs = {Path(path): outputs for path, outputs in record.outputs.items()}[stamp]
    names = [os.path.relpath(output, stamp.parents[1]) for output in outputs]
    write(stamp, "\n".join([time, *names]) + "\n")


def write_records(run: Path, record: Record) -> None:
    write(run / "config.yaml", record.config)
    write(run / "versions.txt", record.versions)
    write(run / ".state/artifacts", "".join(f"{beside(run, x)}\n" for x in record.cached))


def remove_stale(run: Path, record: Record) -> list[Path]:
    """Remove the stamps that this run does not want, with their results. Returns the results."""
    removed = []
    for stamp in set(run.glob(".state/*.made")) - set(map(Path, record.outputs)):
        try:
            _, *names = stamp.read_text("utf-8").splitlines()
        except FileNotFoundError:  # A parallel job has removed this stamp already.
            continue
        results = [run / name for name in names]
        for path in [*results, stamp.with_suffix(".log"), stamp]:
            path.unlink(missing_ok=True)
        removed += results
    return removed


def prune(cache: Path, used: list[str]) -> str:
    """Delete the cached files that are neither `used` by this config nor listed by any run."""
    listed, sizes = set(used), []
    for listing in cache.parent.glob("*/.state/artifacts"):
        listed.update(listing.read_text("utf-8").splitlines())
    # A run lists paths from the directory in which it was started, which may not be this one.
    kept = {beside(cache, path) for path in listed}
    # In reverse order, a folder comes after its files, so it is empty by the time we reach it.
    for path in sorted(cache.rglob("*"), reverse=True):
        if path.is_file() and path not in kept and not path.name.startswith(".versions"):
            sizes.append(path.stat().st_size)
            path.unlink()
        elif path.is_dir() and not any(path.iterdir()):
            path.rmdir()
    return f"Removed {len(sizes)} unused artifacts, which freed {sum(sizes) / 1e6:,.1f} MB."


def whereabouts(run: Path) -> str:
    """The closing message of a run, which says where its figures and report are."""
    places = {"Figures": run / "figures", "Report": run / "report.md"}
    lines = [f"{what}: {path.resolve()}" for what, path in places.items() if path.exists()]
    return "\n".join(lines) or f"No figures yet. Results and cache: {run.parent.resolve()}"


def write(path: Path, text: str) -> None:
    """Write a file atomically, unless it has this text already.

    Rewriting an unchanged file would make Snakemake rerun the rules that read it.
    """
    if not path.exists() or path.read_bytes() != text.encode():
        partial = path.with_name(f".partial-{uuid.uuid4().hex}")
        partial.write_bytes(text.encode())
        partial.replace(path)
