"""`@job` makes a function the script of a rule: it is called, logged, and its result saved."""

import gc
import inspect
import logging
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import scipy

from orim.core.atomic import atomic_write
from workflow import machine
from workflow.paths import settings_in
from workflow.scripts import artifacts, guards, tables

QUIET_SECONDS = 15  # A job prints progress at most this often. Its log gets every line.
# These inputs and params are never passed to the job's function.
BOOKKEEPING = ("code", "files", "stamp", "caption", "style")

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger("job")
progress = log.info
_clock = 0.0


def job(function: Function) -> Function:
    """Call the function at once if Snakemake runs the script. On import, leave it as it is.

    The function gets what it names of the rule's inputs (except empty ones), its params, the
    entries of its param `arguments`, and the settings in its path.

    It may return a dict of arrays, a figure, a data frame, text, or an object with `save`, which is
    written to every output. It may also return a tuple with one of those for each output.
    """
    if function.__module__ == "__main__":
        _run(function, sys.modules["__main__"].snakemake)
    return function


def start_clock() -> None:
    """Time the fit from now on. A script calls this to leave out what it has done so far."""
    global _clock
    _clock = time.perf_counter()


def _prepare(snakemake: Any) -> None:
    """Apply the user's style to a figure. For a fit, load what should not count as its time."""
    if style := snakemake.params.get("style"):
        import_module("matplotlib.style").use(style["path"])
    if snakemake.output[0].endswith("/model.npz"):
        import_module("scipy.linalg")


def _run(function: Callable[..., Any], snakemake: Any) -> None:
    started, declared = time.monotonic(), snakemake.resources.get("mem_mb")
    arguments = _arguments(function, snakemake)
    _log_to(Path(snakemake.log[0]), snakemake.rule)
    log.info("%s on %d threads: %.2000s", snakemake.rule, snakemake.threads, arguments)
    try:
        guards.before(snakemake)
        _prepare(snakemake)
        # With one thread we skip this, since loading scipy.fft takes longer than many jobs do.
        with scipy.fft.set_workers(snakemake.threads) if snakemake.threads > 1 else nullcontext():
            start_clock()
            result = function(**arguments)
        seconds = time.perf_counter() - _clock
        guards.after(snakemake)
        results = result if isinstance(result, tuple) else (result,) * len(snakemake.output)
        for each, output in zip(results, snakemake.output, strict=True):
            with atomic_write(output) as partial:
                _save(each, partial)
                if output.endswith("/model.npz") and snakemake.wildcards.get("problem"):
                    artifacts.note_seconds(partial, seconds)
    except KeyboardInterrupt:
        log.debug("interrupted")
        sys.exit(130)
    except Exception as error:
        log.debug("", exc_info=True)
        log.error("failed: %s", f"{type(error).__name__}: {error}")
        sys.exit(1)
    log.debug(
        f"done in {time.monotonic() - started:.1f} s; peak {machine.peak_mb():.0f} MB of "
        f"{declared} MB declared; {time.process_time():.1f} core-seconds with the start"
    )
    # The process is about to end. This spares it a last garbage collection over every imported
    # module, which takes a tenth of a short job's time.
    gc.freeze()


def _arguments(function: Callable[..., Any], snakemake: Any) -> dict[str, Any]:
    inputs = {key: v if isinstance(v, str) else list(v) for key, v in snakemake.input.items() if v}
    given: dict[str, Any] = settings_in(snakemake.wildcards)
    given.update(snakemake.params.items(), **inputs)
    given |= given.pop("arguments", {})
    named = inspect.getfullargspec(function)
    return {
        key: value
        for key, value in given.items()
        if key not in BOOKKEEPING and (named.varkw or key in named.args + named.kwonlyargs)
    }


def _save(result: Any, path: Path) -> None:
    if isinstance(result, dict):
        artifacts.write(path, result)
    elif isinstance(result, str):
        path.write_text(result, encoding="utf-8")
    elif path.suffix == ".csv":
        tables.write(path, result.numbers() if hasattr(result, "savefig") else result)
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
    console.setLevel(logging.INFO)
    console.addFilter(now_and_then)
    console.setFormatter(logging.Formatter(f"  {rule}: %(message)s"))
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.handlers = [console, file]
    log.setLevel(logging.DEBUG)
    log.propagate = False
    warnings.showwarning = lambda message, *_: log.warning("warning: %s", message)
