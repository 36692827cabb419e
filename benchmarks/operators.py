"""TSVD-A of a sparse blur on 128 × 128 pixels, under a cap on memory (Linux)."""

import os
import subprocess
import sys
from resource import RLIMIT_AS, setrlimit

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import svds

import orim
from benchmarks.measure import Rows, race
from orim.problems import Blur

CAP_MB = 1500  # of address space, which is stricter than resident memory
SIZE, RANK = 128, 200
REACH = 6  # pixels; the kernel is cut off at three standard deviations


def sparse_blur() -> Rows:
    cells = subprocess.check_output(
        [sys.executable, "-m", __name__],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves buffers
        preexec_fn=lambda: setrlimit(RLIMIT_AS, (CAP_MB * 10**6,) * 2),
        text=True,
    )
    columns = ("Work", "Seconds", "Peak MB", "Singular values off by")
    yield dict(zip(columns, cells.splitlines(), strict=True))


def _measure() -> None:
    axis = np.triu(np.tril(Blur((SIZE,), REACH / 3, "zero").matrix(), REACH), -REACH)
    blur = sparse.kron(sparse.csr_array(axis), sparse.csr_array(axis), format="csr")
    ours, plain = race(
        lambda: orim.tsvd(blur, RANK),
        lambda: svds(blur, RANK, v0=np.random.default_rng(0).standard_normal(SIZE**2)),
        repeats=1,
    )
    # The singular values of a Kronecker product are the products of its factors'.
    of_axis = np.linalg.svdvals(axis)
    exact = np.sort(np.outer(of_axis, of_axis), axis=None)[::-1][:RANK]
    found = 1 / np.linalg.norm(ours.result.right, axis=0), np.sort(plain.result[1])[::-1]
    print(f"`tsvd` / `svds`: rank {RANK}, {blur.nnz / 1e6:.1f} million entries")
    print(f"{ours.seconds:.3g} / {plain.seconds:.3g}")
    print(f"{ours.megabytes:.0f} / {plain.megabytes:.0f}")
    print(" / ".join(f"{np.abs(values / exact - 1).max():.0e}" for values in found))


if __name__ == "__main__":
    _measure()
