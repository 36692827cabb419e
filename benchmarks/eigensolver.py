"""Our eigensolver beside `scipy.linalg.eigh` with a subset, on the Gram matrices of images."""

import time
from collections.abc import Callable

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from benchmarks.measure import Rows, image_pairs
from orim.core.checks import Array
from orim.numerics.eigen import top_eigenpairs
from orim.numerics.spectrum import small_gram

SIDE = 128  # pixels, as in Experiment 3
# The size of each Gram matrix, and the number of eigenpairs. The last is Experiment 3's own.
CASES = [(500, 50), (1500, 250), (3000, 50), (3000, 250), (3000, 1000), (6000, 1000)]
TOLERANCE = 1e-12  # for the difference of the eigenvalues, relative to the largest


def beside_scipy() -> Rows:
    """One row for each case, in seconds of processor time on one thread."""
    noisy, clean = map(small_gram, image_pairs(max(size for size, _ in CASES), SIDE))
    for size, count in CASES:
        with threadpool_limits(1):
            cells = [_compare(gram[:size, :size], count) for gram in (clean, noisy)]
        columns = ("Gram matrix", "Eigenpairs", "Clean images", "Noisy images")
        yield dict(zip(columns, [f"{size:,}² †", f"{count:,}", *cells], strict=True))


def _compare(gram: Array, count: int) -> str:
    ours, values = _timed(lambda *case: top_eigenpairs(*case)[0], gram, count)
    theirs, expected = _timed(_by_scipy, gram, count)
    if not np.abs(values - expected).max() <= TOLERANCE * expected[0]:
        raise AssertionError(f"the {count} leading eigenvalues of {len(gram)} disagree")
    verdict = f"{theirs / ours:.1f}× faster" if ours < theirs else f"{ours / theirs:.1f}× slower"
    return f"{verdict}: {ours:.3g} / {theirs:.3g}"


def _by_scipy(gram: Array, count: int) -> Array:
    """The transpose is in LAPACK's order, so that SciPy makes no copy either."""
    subset = (len(gram) - count, len(gram) - 1)
    found = scipy.linalg.eigh(gram.T, subset_by_index=subset, overwrite_a=True, check_finite=False)
    return found[0][::-1]


def _timed(solve: Callable[[Array, int], Array], gram: Array, count: int) -> tuple[float, Array]:
    """The least processor time of up to three runs, and the eigenvalues."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 2:
        copy, started = gram.copy(), time.process_time()
        values = solve(copy, count)
        times.append(time.process_time() - started)
    return min(times), values
