"""Reading text files: beside `numpy.loadtxt`, under a cap on memory, and as tables grow wider."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import Rows, race
from orim.files import Samples, match_labels, read_samples

CAP_MB = 1000  # of address space, which is stricter than resident memory


def text_files() -> Rows:
    with TemporaryDirectory() as name:
        folder = Path(name)
        yield from _plain_tables(folder / "plain.csv")
        yield _one_column(folder / "column.txt")
        for what, few in ("text columns", 200), ("labels to match", 2_000):
            task = _text_columns if what == "text columns" else _labels
            small, large = race(*(task(folder / f"{n}.csv", n) for n in (few, 10 * few)))
            ratio = f"{large.seconds / small.seconds:.1f}× the time of {few:,}"
            yield _row(f"{10 * few:,} {what}", large.seconds, ratio)


def _plain_tables(path: Path) -> Rows:
    values = np.random.default_rng(0).normal(size=(200_000, 6))
    for digits in 4, 17:
        np.savetxt(path, values, f"%.{digits}g", ",", header="a,b,c,d,e,f", comments="")
        ours, theirs = race(
            lambda: read_samples(path).values, lambda: np.loadtxt(path, delimiter=",", skiprows=1)
        )
        np.testing.assert_array_equal(ours.result, theirs.result)
        ratio = f"{ours.seconds / theirs.seconds:.1f}× the time of `numpy.loadtxt`"
        yield _row(f"200,000 × 6, with {digits} digits", ours.seconds, ratio)


def _one_column(path: Path) -> dict[str, str]:
    np.savetxt(path, np.random.default_rng(0).normal(size=2_500_000))
    started = time.perf_counter()
    shown = subprocess.run(
        [sys.executable, "-m", "orim", "show", path],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves buffers
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_MB * 10**6,) * 2),
        capture_output=True,
        text=True,
    )
    if "2,500,000 samples" not in shown.stdout or shown.returncode:
        raise AssertionError(shown.stderr)
    seconds = time.perf_counter() - started
    return _row("One column of 2,500,000", seconds, f"`orim show` under a cap of {CAP_MB:,} MB")


def _text_columns(path: Path, count: int) -> Callable[[], Samples]:
    """100 samples, with a name, one value and `count` remarks."""
    header = ",".join(["sample", "fat", *(f"note{j}" for j in range(count))])
    rows = [f"S{i},{i % 7}.5" + ",checked" * count for i in range(100)]
    path.write_text("\n".join([header, *rows]))
    return partial(read_samples, path)


def _labels(path: Path, count: int) -> Callable[[], Samples]:
    """A table whose columns stand in the opposite order of a model's."""
    labels, values = [f"gene{j}" for j in range(count)], np.random.default_rng(0).random((3, count))
    np.savetxt(path, values, "%.4f", ",", header=",".join(labels), comments="")
    return partial(match_labels, read_samples(path), labels[::-1])


def _row(what: str, seconds: float, result: str) -> dict[str, str]:
    return {"Input": what, "Seconds": f"{seconds:.2g}", "Result": result}
