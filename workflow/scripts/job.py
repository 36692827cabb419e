"""`@job` makes a function the script of a rule: it is called, logged, and its result saved."""

import gc
import logging
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any, TypeVar

import scipy

from orim.core.atomic import atomic_write
from orim.core.model import Model
from workflow import digests, machine
from workflow.paths import settings_in
from workflow.scripts import artifacts, storing
from workflow.scripts.damage import refuse_damaged

QUIET_SECONDS = 15  # A job prints progress at most this often. Its log gets every line.
# These inputs, params and settings are not passed to the job's function.
BOOKKEEPING = ("code", "files", "stamp", "fit")

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger("job")
progress = log.info


def job(function: Function) -> Function:
    """Call the function at once if Snakemake runs the script. On import, leave it as it is.

    The function's keyword arguments are the rule's inputs (except empty ones), its params, and the
    settings in its path.

    It may return a model, a dict of arrays, a figure, a data frame or text, which is written to
    every output. It may also return a tuple with one of those for each output. For a model.npz in
    the cache, it may also return a matrix or an object with `predict`.
    """
    if function.__module__ == "__main__":
        _run(function, sys.modules["__main__"].snakemake)
    return function


def _run(function: Callable[..., Any], snakemake: Any) -> None:
    started, params = time.monotonic(), dict(snakemake.params.items())
    inputs = {key: v if isinstance(v, str) else list(v) for key, v in snakemake.input.items() if v}
    given = settings_in(snakemake.wildcards) | params | inputs
    arguments = {key: value for key, value in given.items() if key not in BOOKKEEPING}
    declared = snakemake.resources.get("mem_mb")
    _log_to(_log_path(snakemake), snakemake.rule)
    log.info("%s on %d threads: %s", snakemake.rule, snakemake.threads, arguments)
    try:
        _refuse_if_too_large(declared)
        code = params["code"].files if "code" in params else _code_now()
        result = _call(function, arguments, snakemake)
        _refuse_if_changed(code, params.get("files", {}))
        results = result if isinstance(result, tuple) else (result,) * len(snakemake.output)
        if len(results) != len(snakemake.output):
            raise ValueError(
                f"the script returned a tuple of {len(results)} results, "
                f"but its rule has {len(snakemake.output)} output(s)"
            )
        for each, output in zip(results, snakemake.output, strict=True):
            with atomic_write(output) as partial:
                is_fit = Path(output).match("cache/*/*/*/model.npz")
                if is_fit or isinstance(each, Model):
                    _save_model(each, partial, snakemake.rule, given)
                else:
                    _save(each, partial)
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


def _call(function: Callable[..., Any], arguments: dict[str, Any], snakemake: Any) -> Any:
    refuse_damaged(snakemake.input)
    try:
        # With one thread we skip this, since loading scipy.fft takes longer than many jobs do.
        with scipy.fft.set_workers(snakemake.threads) if snakemake.threads > 1 else nullcontext():
            return function(**arguments)
    except Exception:
        # If a damaged input caused the failure, report that instead.
        refuse_damaged(snakemake.input, thorough=True)
        raise


def _log_path(snakemake: Any) -> Path:
    """The path of the rule's log, or a path in the run's folder if the rule names no log."""
    if snakemake.log:
        return Path(snakemake.log[0])
    output, run = Path(snakemake.output[0]), snakemake.config.get("name", "")
    results = next((f.parent for f in output.parents if f.name in (run, "cache")), Path("results"))
    stem = "_".join(value for value in snakemake.wildcards if value) or output.stem
    path = results / run / "logs" / snakemake.rule / f"{stem}.log"
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _code_now() -> dict[str, digests.Source]:
    """The digests of the running script and its imports, as they are on the disk now.

    They stand in for `params.code` in a rule that has none.
    """
    script = Path(sys.modules["__main__"].__file__ or "")
    scripts = digests.ROOT / "workflow/scripts"
    if scripts not in script.parents:
        return {}
    return digests.code(script.relative_to(scripts).with_suffix("").as_posix()).files


def _refuse_if_too_large(declared_mb: Any) -> None:
    if isinstance(declared_mb, int) and declared_mb > machine.installed_mb():
        raise MemoryError(
            f"this job needs about {declared_mb / 1000:,.1f} GB of memory, "
            f"but this process may use only {machine.installed_mb() / 1000:,.1f} GB"
        )


def _refuse_if_changed(code: dict[str, digests.Source], files: dict[str, str]) -> None:
    if digests.have_changed(code) or digests.contents(files) != files:
        raise RuntimeError("code or data files changed during the run; start it again")


def _save_model(result: Any, path: Path, rule: str, given: dict[str, Any]) -> None:
    """Store a method's result, and log any warning about it.

    `given` holds the job's inputs and params, which tell us the shapes of the pairs.
    """
    training, source = given.get("training"), given.get("source")
    shapes = source.get("shapes") if isinstance(source, dict) else None
    try:
        doubt = storing.store(result, path, training if isinstance(training, str) else None, shapes)
    except ValueError as error:
        raise ValueError(f"the method of {rule} {error}") from error
    if doubt:
        log.warning("warning: %s", doubt, extra={"urgent": True})


def _save(result: Any, path: Path) -> None:
    if isinstance(result, dict):
        artifacts.write(path, result)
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
        is_urgent = record.levelno >= logging.ERROR or hasattr(record, "urgent")
        if not is_urgent and time.monotonic() - last < QUIET_SECONDS:
            return False
        last = time.monotonic()
        return True

    console, file = logging.StreamHandler(), logging.FileHandler(path, "w", encoding="utf-8")
    console.setLevel(logging.INFO)
    console.addFilter(now_and_then)
    console.setFormatter(logging.Formatter(f"  {rule} {path.stem}: %(message)s"))
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.handlers = [console, file]
    log.setLevel(logging.DEBUG)
    log.propagate = False
    warnings.showwarning = lambda message, *_: log.warning("warning: %s", message)
