"""Tikhonov with a large sparse operator.

The matrix Z is never formed. Instead we solve for each sample by conjugate gradients.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from orim.core.checks import Array
from workflow.scripts.train.search import least_along

# This many samples are solved together, so that they share each pass over the matrix. Many more
# would not fit in the processor's cache.
TOGETHER = 16
ACCURACY = 1e-3  # a bound on the relative error of a solve
# The limit on iterations. Without noise the best α is zero, and the solves would never end.
MOST_STEPS = 1000
# α is chosen on this many pairs. Each is solved again for every α that is tried, and few pairs
# suffice to choose a single number.
TUNING_PAIRS = 64


def size_of(a: Any) -> float:
    """An upper bound on the largest singular value, and a close one for a blur."""
    sizes = abs(a)
    return float(np.sqrt(sizes.sum(axis=0).max() * sizes.sum(axis=1).max()))


def solve(a: Any, alpha: float, b: Array) -> tuple[Array, bool]:
    """(AᵀA + α²I)⁻¹Aᵀ b for each row of b, and whether all converged."""
    transposed, n = a.T.tocsr(), a.shape[1]
    # The relative error is at most the relative residual times the condition number.
    tolerance = ACCURACY * alpha**2 / (size_of(a) ** 2 + alpha**2)

    def normal(flat: Array) -> Array:
        columns = flat.reshape(n, -1)
        return (transposed @ (a @ columns) + alpha**2 * columns).ravel()

    def some(rows: Array) -> tuple[Array, int]:
        right = transposed @ rows.T
        # Each right-hand side is scaled to norm 1, so that all count alike in the test of
        # convergence.
        scales = np.linalg.norm(right, axis=0).clip(np.finfo(float).tiny)
        system = LinearOperator((right.size, right.size), normal, dtype=float)
        found, unfinished = cg(system, (right / scales).ravel(), rtol=tolerance, maxiter=MOST_STEPS)
        return (found.reshape(n, -1) * scales).T, unfinished

    # `job` sets the FFT's number of workers to the rule's threads.
    with ThreadPoolExecutor(fft.get_workers()) as pool:
        solved = list(pool.map(some, np.split(b, range(TOGETHER, len(b), TOGETHER))))
    return np.vstack([rows for rows, _ in solved]), not any(unfinished for _, unfinished in solved)


@dataclass(frozen=True)
class IterativeTikhonov:
    operator: Any
    info: dict[str, float]  # It holds `alpha`.

    def predict(self, b: Array) -> Array:
        estimates, converged = solve(self.operator, self.info["alpha"], b)
        if not converged:
            raise ValueError(
                f"some solves did not converge at α = {self.info['alpha']:.3g}, so their errors "
                "would be wrong; the pairs may have too little noise for an iterative Tikhonov"
            )
        return estimates


def tuned_tikhonov(a: Any, observations: Array, solutions: Array) -> IterativeTikhonov:
    """The solver with the α of least error on the first pairs, among those that converge."""
    K = min(len(observations), TUNING_PAIRS)
    b, xi = observations[:K].reshape(K, -1), solutions[:K].reshape(K, -1)

    def error(alpha: float) -> float:
        estimates, converged = solve(a, alpha, b)
        return float(np.sum((estimates - xi) ** 2)) / (2 * K) if converged else np.inf

    return IterativeTikhonov(a, {"alpha": least_along(error, size_of(a) / 2 or 1.0)})
