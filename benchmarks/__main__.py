"""python -m benchmarks [GROUP ...]: run orim beside its peers, and print Markdown tables."""

import argparse
import os
import platform
import re
import time
from pathlib import Path

import numpy as np

from benchmarks import auto, operators, past_memory, peers, reading, scaling

SPEED = {
    "closed-form": peers.closed_form,
    "cv": peers.cross_validation,
    "apply": peers.apply,
    "norms": peers.other_norms,
    "scaling": scaling.ten_times_the_samples,
    "past-memory": past_memory.fit_under_a_cap,
    "reading": reading.text_files,
    "operators": operators.sparse_blur,
}
# These measure `fit_auto`, mostly its errors, which do not depend on the machine. They run by name.
GROUPS = SPEED | {
    "auto-sets": auto.measured_sets,
    "auto-photographs": auto.photographs,
    "auto-large": auto.large_frames,
    "auto-images": auto.small_images,
    "auto-intervals": auto.intervals,
    "auto-time": auto.time_on_tables,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}")
    groups = parser.parse_args().groups or list(SPEED)
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"no such group: {', '.join(unknown)}")
    print(_machine())
    started = time.perf_counter()
    for group in groups:
        print(f"\n### {group}\n")
        for i, row in enumerate(GROUPS[group]()):
            if i == 0:
                print(f"| {' | '.join(row)} |\n|{'---|' * len(row)}")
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
