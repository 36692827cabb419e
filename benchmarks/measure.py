"""Timing, peak memory, and the data to measure on."""

import ctypes
import gc
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.problems import Blur, Noise, Stream, discs, signals

Rows = Iterator[dict[str, str]]

ENOUGH_SECONDS = 4  # a longer run varies too little to be worth repeating


@dataclass(frozen=True)
class Run:
    result: Any
    seconds: float
    megabytes: float  # resident memory above what was held before; NaN except on Linux


def race(*functions: Callable[[], Any], repeats: int = 5) -> list[Run]:
    """Run the functions in turn, up to `repeats` times over, and keep each one's fastest run."""
    best, spent = [_once(function) for function in functions], [0.0] * len(functions)
    for _ in range(repeats - 1):
        for i, function in enumerate(functions):
            if spent[i] + best[i].seconds < ENOUGH_SECONDS:
                run = _once(function)
                spent[i] += run.seconds
                best[i] = min(best[i], run, key=lambda run: run.seconds)
    return best


def _once(function: Callable[[], Any]) -> Run:
    gc.collect()
    if Path("/proc/self/clear_refs").exists():
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)  # freed memory would hide new use
        Path("/proc/self/clear_refs").write_text("5")  # resets this process's high-water mark
    before, started = _high_water(), time.perf_counter()
    result = function()
    return Run(result, time.perf_counter() - started, _high_water() - before)


def _high_water() -> float:
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 / 1e6 if found else np.nan


def agree(ours: float, theirs: float, tolerance: float) -> str:
    """The relative difference of two errors. A speed means nothing if they differ."""
    difference = abs(ours / theirs - 1)
    if not difference <= tolerance:
        raise AssertionError(f"the errors disagree: {ours} against {theirs}")
    return f"agree to {max(difference, 1e-16):.0e}"


def signal_pairs(count: int, length: int) -> tuple[Array, Array]:
    """Experiment 1's data."""
    xi = signals(count, Stream(0), length=length)
    return Noise(0.01).add(Blur((length,), 2**0.5, "zero").apply(xi), Stream(0)), xi


def gaussian_pairs(count: int, length: int) -> tuple[Array, Array]:
    """Solutions whose columns' scales fall evenly by a factor of 100: a hard, flat spectrum."""
    xi = np.random.default_rng(0).standard_normal((count, length)) * np.geomspace(1, 0.01, length)
    return Noise(0.01).add(Blur((length,), 2**0.5, "zero").apply(xi), Stream(0)), xi


def image_pairs(count: int, size: int) -> tuple[Array, Array]:
    """Experiment 3's data, flattened."""
    xi = discs(count, Stream(0), size=size, radius=(size / 32, size / 4))
    b = Noise((0.1, 0.15)).add(Blur((size, size), 5**0.5).apply(xi), Stream(0))
    return b.reshape(count, -1), xi.reshape(count, -1)
