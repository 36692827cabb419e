"""What a run keeps beside its results, so that none of them is ever stale.

Results have plain names, so their path cannot say which settings made them. Each job therefore
writes its digest to `.state/<name>.made`, and has `.state/<name>.due` as an input. While the
digest is the wanted one, that input is kept very old; otherwise it is renewed. This needs
nothing from `.snakemake/`, and a dry run with other settings does no harm.
"""

import os
import platform
import time
from importlib import metadata
from pathlib import Path

import yaml

import orim
from orim.core.atomic import atomic_write
from workflow.plan.run import Run
from workflow.plan.task import CACHE, Task

LONG_AGO = 10**9  # seconds; 2001


def state(run: Run, name: str, kind: str) -> str:
    return f"{run.folder}/.state/{name}.{kind}"


def mark_due(run: Run) -> None:
    """Renew the `.due` file of each result that other settings or code made."""
    for task in run.results.tasks.values():
        due = Path(state(run, task.name, "due"))
        due.parent.mkdir(parents=True, exist_ok=True)
        if _is_current(run, task):
            due.touch()
            os.utime(due, (LONG_AGO, LONG_AGO))
        else:
            due.write_text(f"{time.time_ns()}\n")  # Snakemake ignores a touch of a small file
            newest = max(
                (Path(p).stat().st_mtime for p in task.outputs if Path(p).exists()), default=0
            )
            if newest >= due.stat().st_mtime:  # clocks differ between machines
                os.utime(due, (newest + 1, newest + 1))


def start(run: Run) -> None:
    """Remove results of other settings, and record this run's config, versions and artifacts."""
    folder = Path(run.folder)
    for made in folder.glob(".state/*.made"):
        task = run.results.tasks.get(made.stem)
        if task is None or not _is_current(run, task):
            for relative in made.read_text().splitlines()[1:]:
                (folder / relative).unlink(missing_ok=True)
            made.unlink()
    versions = {f"{d.name}=={d.version}" for d in metadata.distributions() if d.name != "orim"}
    versions |= {f"orim=={orim.__version__}", f"python=={platform.python_version()}"}
    records = {
        "config.yaml": yaml.safe_dump(
            run.config.model_dump(mode="json"), sort_keys=False, default_flow_style=None
        ),
        "versions.txt": "\n".join(sorted(versions, key=str.lower)) + "\n",
        ".state/artifacts": "\n".join(_artifacts(run)) + "\n",
    }
    for name, text in records.items():
        with atomic_write(folder / name) as partial:
            partial.write_text(text, encoding="utf-8")


def prune(run: Run) -> str:
    """Delete the cached artifacts that neither this config nor another name's last run uses."""
    kept = set(_artifacts(run))
    for listing in Path("results").glob("*/.state/artifacts"):
        if listing.parents[1] != Path(run.folder):
            kept.update(listing.read_text().splitlines())
    unused = [path for path in Path(CACHE).glob("*/*") if path.as_posix() not in kept]
    size = sum(path.stat().st_size for path in unused)
    for path in unused:
        path.unlink()
    return f"Removed {len(unused)} unused artifacts ({size / 1e6:,.1f} MB)."


def _is_current(run: Run, task: Task) -> bool:
    made = Path(state(run, task.name, "made"))
    return made.exists() and made.read_text().partition("\n")[0] == task.digest


def _artifacts(run: Run) -> list[str]:
    return sorted(task.path for task in run.tasks.values() if not task.outputs)
