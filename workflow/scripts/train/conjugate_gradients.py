"""Tikhonov with a large sparse operator.

The matrix Z is never formed. Instead we solve for each sample by conjugate gradients.
"""

import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from orim.core.checks import Array
from workflow.scripts.job import progress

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
    """Halve α until the training error rises, then take the lowest point of a parabola in log α."""
    K = min(len(observations), TUNING_PAIRS)
    b, xi = observations[:K].reshape(K, -1), solutions[:K].reshape(K, -1)
    alpha, errors = 8 * size_of(a) or 1.0, list[float]()
    while len(errors) < 3 or errors[-1] < errors[-2]:
        alpha /= 2
        estimates, converged = solve(a, alpha, b)
        if not converged:
            warnings.warn(
                f"α stays at {2 * alpha:.3g}: a lower one does not converge", stacklevel=1
            )
            return IterativeTikhonov(a, {"alpha": 2 * alpha})
        errors.append(float(np.sum((estimates - xi) ** 2)) / (2 * K))
        progress(f"training error {errors[-1]:.4g} at α = {alpha:.3g}")
    above, middle, below = errors[-3:]
    bend = above - 2 * middle + below
    shift = np.clip((below - above) / (2 * bend), -1, 1) if bend > 0 else 0
    return IterativeTikhonov(a, {"alpha": 2 * alpha * 2.0**shift})
