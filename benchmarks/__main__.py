"""python -m benchmarks [GROUP ...]: run orim beside its peers, and print Markdown tables."""

import argparse
import os
import platform

import numpy as np

from benchmarks import past_memory, peers, scaling

GROUPS = {
    "closed-form": peers.closed_form,
    "floor": peers.floor,
    "joint": peers.joint,
    "apply": peers.apply,
    "cv": peers.cross_validation,
    "scaling": scaling.ten_times_the_samples,
    "image-norms": scaling.norms_at_image_size,
    "past-memory": past_memory.fit_under_a_cap,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}")
    groups = parser.parse_args().groups or list(GROUPS)
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"no such group: {', '.join(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, NumPy {np.__version__}")
    for group in groups:
        print(f"\n### {group}\n")
        for i, row in enumerate(GROUPS[group]()):
            if i == 0:
                print(f"| {' | '.join(row)} |\n|{'---|' * len(row)}")
            print(f"| {' | '.join(row.values())} |", flush=True)


if __name__ == "__main__":
    main()
