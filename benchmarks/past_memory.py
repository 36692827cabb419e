"""The command line on files several times larger than the memory that it may use (Linux)."""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np

import orim
from benchmarks.measure import Rows, agree, signal_pairs

CAP_MB = 600  # of address space, which is stricter than resident memory
BLOCK, BLOCKS, LENGTH = 25_000, 40, 150


def fit_under_a_cap() -> Rows:
    b, xi = signal_pairs(BLOCK, LENGTH)
    exact = orim.sample_errors(orim.fit(b, xi, 100), b, xi).mean()
    with TemporaryDirectory() as name:
        folder, shape = Path(name), (BLOCKS * BLOCK, LENGTH)
        # One block repeated has the same optimum as the block, which can be fitted in memory.
        with (folder / "b.npy").open("wb") as npy, h5py.File(folder / "xi.h5", "w") as hdf5:
            np.lib.format.write_array_header_1_0(
                npy, {"descr": "<f8", "fortran_order": False, "shape": shape}
            )
            solutions = hdf5.create_dataset("xi", shape, float)
            for i in range(BLOCKS):
                b.tofile(npy)
                solutions[i * BLOCK : (i + 1) * BLOCK] = xi
        commands = {
            "fit b.npy xi.h5 --rank 100 -o model.npz": lambda: orim.load(
                folder / "model.npz"
            ).apply(b),
            "apply model.npz b.npy -o out.npy": lambda: np.load(folder / "out.npy", "r")[-BLOCK:],
        }
        for command, estimates in commands.items():
            started = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "orim", *command.split()],
                cwd=folder,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves buffers
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_MB * 10**6,) * 2),
                stderr=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                check=True,
            )
            seconds = time.perf_counter() - started
            size = sum((folder / word).stat().st_size for word in command.split()[1:3]) / 1e6
            yield {
                "Command": f"`orim {command}`",
                "Input over the cap": f"{size:,.0f} / {CAP_MB} MB = {size / CAP_MB:.0f}×",
                "Seconds": f"{seconds:.0f}",
                "Error against the in-memory fit": agree(
                    np.sum((estimates() - xi) ** 2) / (2 * BLOCK), exact, 1e-9
                ),
            }
