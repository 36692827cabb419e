"""`@job` makes a function the script of a rule: it is called, logged, and its result saved."""

import logging
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from scipy import fft

from orim.core.atomic import atomic_write
from workflow import digests
from workflow.paths import settings_in

QUIET_SECONDS = 10  # the console hears from a job at most this often; its log gets every line
BOOKKEEPING = ("code", "files", "stamp", "caption", "fit")

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger("job")
progress = log.info


def job(function: Function) -> Function:
    """Run by Snakemake, call the function at once; imported, leave it as it is.

    Its arguments are the rule's inputs (but for empty ones), its params and the settings in its
    path, by name. It returns a model, a dict of arrays, a figure, a data frame or text.
    """
    if function.__module__ == "__main__":
        _run(function, sys.modules["__main__"].snakemake)
    return function


def _run(function: Callable[..., Any], snakemake: Any) -> None:
    started, params = time.monotonic(), dict(snakemake.params.items())
    inputs = {key: v if isinstance(v, str) else list(v) for key, v in snakemake.input.items() if v}
    given = settings_in(snakemake.wildcards) | params | inputs
    arguments = {key: value for key, value in given.items() if key not in BOOKKEEPING}
    _log_to(Path(snakemake.log[0]), snakemake.rule)
    log.info("%s on %d threads: %s", snakemake.rule, snakemake.threads, arguments)
    try:
        with fft.set_workers(snakemake.threads):
            result = function(**arguments)
        code, files = params["code"], params.get("files", {})
        if digests.contents(code, digests.ROOT) != code or digests.contents(files) != files:
            raise RuntimeError("code or data files changed during the run; start it again")
        for output in snakemake.output:
            with atomic_write(output) as partial:
                _save(result, partial)
    except Exception:
        log.exception("failed")
        sys.exit(1)
    if stamp := params.get("stamp"):
        folder = Path(stamp["made"]).parents[1]
        names = [os.path.relpath(output, folder) for output in snakemake.output]
        with atomic_write(stamp["made"]) as partial:
            partial.write_text("\n".join([stamp["digest"], *names]) + "\n")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    seconds, declared = time.monotonic() - started, snakemake.resources.get("mem_mb")
    log.info("done in %.1f s; peak %.0f MB of %s MB declared", seconds, peak, declared)


def _save(result: Any, path: Path) -> None:
    if isinstance(result, dict):
        np.savez(path, **result)
    elif isinstance(result, str):
        path.write_text(result, encoding="utf-8")
    elif path.suffix == ".csv":
        result.to_csv(path, index=False)
    elif path.suffix == ".npz":
        result.save(path)
    else:  # without a date, the same figure is the same file
        result.savefig(path, metadata={"CreationDate": None} if path.suffix == ".pdf" else None)


def _log_to(path: Path, rule: str) -> None:
    last = time.monotonic()

    def now_and_then(record: logging.LogRecord) -> bool:
        nonlocal last
        if record.levelno < logging.ERROR and time.monotonic() - last < QUIET_SECONDS:
            return False
        last = time.monotonic()
        return True

    console, file = logging.StreamHandler(), logging.FileHandler(path, "w", encoding="utf-8")
    console.addFilter(now_and_then)
    console.setFormatter(logging.Formatter(f"  {rule} {path.stem}: %(message)s"))
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.handlers = [console, file]
    log.setLevel(logging.INFO)
    log.propagate = False
    warnings.showwarning = lambda message, *_: log.warning("warning: %s", message)
