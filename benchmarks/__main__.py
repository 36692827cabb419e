"""python -m benchmarks [GROUP ...]: run orim beside its peers, and print Markdown tables."""

import argparse
import os
import platform
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import (
    auto,
    auto_comparison,
    auto_parts,
    calibration_signals,
    conditioning,
    eigensolver,
    operators,
    past_memory,
    peers,
    reading,
    recordings,
    reported_errors,
    scaling,
)
from benchmarks.measure import Rows

SPEED = {
    "closed-form": peers.closed_form,
    "conditioning": conditioning.raw_counts,
    "cv": peers.cross_validation,
    "apply": peers.apply,
    "norms": peers.other_norms,
    "scaling": scaling.ten_times_the_samples,
    "past-memory": past_memory.fit_under_a_cap,
    "reading": reading.text_files,
    "operators": operators.sparse_blur,
    "eigensolver": eigensolver.beside_scipy,
    "filter-costs": recordings.costs,
}
# These mostly measure errors, which do not depend on the machine. They run by name.
GROUPS = SPEED | {
    "auto-replicates": auto_comparison.replicates,
    "auto-square": auto_comparison.nearly_square,
    "auto-photographs": auto.photographs,
    "auto-large": auto.large_frames,
    "auto-images": auto.small_images,
    "auto-intervals": auto.intervals,
    "auto-time": auto.time_on_tables,
    "filter-simulated": recordings.simulated,
    "filter-signals": calibration_signals.calibration_signals,
    "reported-errors": reported_errors.against_fresh_pairs,
    "shuffled": reported_errors.shuffled_solutions,
    "dependent": reported_errors.dependent_pairs,
}
# These also take the folder of --pairs.
ON_PAIRS = {
    "auto-rivals": auto_comparison.beside_rivals,
    "auto-parts": auto_parts.without_each,
    "false-alarms": reported_errors.false_alarms,
    "few-pairs": reported_errors.few_measured_pairs,
}
# And these take the folder of --recordings.
ON_RECORDINGS = {
    "filter-measured": recordings.measured,
    "filter-events": recordings.events,
    "logs": reported_errors.logs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*GROUPS, *ON_PAIRS, *ON_RECORDINGS]
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(names)}")
    parser.add_argument("--pairs", type=Path, metavar="FOLDER", help="of measured pairs (.npz)")
    parser.add_argument("--recordings", type=Path, metavar="FOLDER", help="of measured signals")
    arguments = parser.parse_args()
    runs: dict[str, Callable[[], Rows]] = dict(GROUPS)
    for folder, table in (arguments.pairs, ON_PAIRS), (arguments.recordings, ON_RECORDINGS):
        runs |= {name: partial(run, folder) for name, run in table.items()}
    groups = arguments.groups or list(SPEED)
    if unknown := set(groups) - set(names):
        parser.error(f"no such group: {', '.join(unknown)}")
    print(_machine())
    started = time.perf_counter()
    for group in groups:
        print(f"\n### {group}\n")
        header: list[str] = []
        for row in runs[group]():
            if list(row) != header:  # a group may hold several tables
                gap, header = "\n" if header else "", list(row)
                print(f"{gap}| {' | '.join(row)} |\n|{'---|' * len(row)}")
            print(f"| {' | '.join(row.values())} |", flush=True)
    print(f"\nAll in {(time.perf_counter() - started) / 60:.1f} minutes.")


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    extensions = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    return (
        f"{os.cpu_count()} cores of {found[1] if found else platform.machine()}; "
        f"NumPy {np.__version__} with {', '.join(extensions) or 'its baseline instructions'}"
    )


if __name__ == "__main__":
    main()
