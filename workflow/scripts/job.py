"""Run one task, whose order arrives as JSON on standard input: call its script, log, and save."""

import argparse
import importlib
import json
import logging
import os
import resource
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft

from orim.core.atomic import atomic_write
from workflow.scripts.fingerprint import fingerprint

QUIET_SECONDS = 10  # the console hears from a job at most this often; its log gets every line

log = logging.getLogger("job")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outputs", nargs="+", type=Path)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--mem-mb", help="the declared memory, to log beside the measured")
    parser.add_argument("--made", type=Path, help="where to record a result's digest")
    parser.add_argument("--digest")
    options, order, started = parser.parse_args(), json.load(sys.stdin), time.monotonic()
    _log_to(options.log)
    log.info("%s %s", order["script"], json.dumps(order["arguments"]))
    try:
        module, function = order["script"].split(":")
        script = getattr(importlib.import_module(f"workflow.scripts.{module}"), function)
        with fft.set_workers(options.threads):
            result = script(**order["arguments"])
        if fingerprint(order["code"], order["files"]) != order["fingerprint"]:
            raise RuntimeError("code or data files changed during the run; start it again")
        for output in options.outputs:
            with atomic_write(output) as partial:
                _save(result, partial)
    except Exception:
        log.exception("failed")
        sys.exit(1)
    if options.made:
        names = [os.path.relpath(output, options.made.parents[1]) for output in options.outputs]
        with atomic_write(options.made) as partial:
            partial.write_text("\n".join([options.digest, *names]) + "\n")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    seconds = time.monotonic() - started
    log.info("done in %.1f s; peak %.0f MB of %s MB declared", seconds, peak, options.mem_mb)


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


def _log_to(path: Path) -> None:
    last = time.monotonic()

    def now_and_then(record: logging.LogRecord) -> bool:
        nonlocal last
        if record.levelno < logging.ERROR and time.monotonic() - last < QUIET_SECONDS:
            return False
        last = time.monotonic()
        return True

    console, file = logging.StreamHandler(), logging.FileHandler(path, "w", encoding="utf-8")
    console.addFilter(now_and_then)
    console.setFormatter(logging.Formatter(f"  {path.stem}: %(message)s"))
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.handlers = [console, file]
    log.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_: log.warning("warning: %s", message)


if __name__ == "__main__":
    main()
