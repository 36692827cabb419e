"""Total variation (Rudin, Osher and Fatemi): the minimiser of ½‖A x − b‖² + λ‖D x‖₁.

D takes first differences along each axis. We solve by ADMM (Boyd and others, section 6.4.1), for
many samples at once.
"""

import math
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import row_blocks
from workflow.scripts.train.operators import differences
from workflow.scripts.train.search import least_along

TUNING_PAIRS = 64  # λ is chosen on this many pairs, since each is solved for every λ that is tried.
# ADMM's soft threshold λ/ρ, as a multiple of the solutions' typical jump. It sets only the speed:
# a tenth of it, or ten times it, takes several times as many steps.
THRESHOLD = 0.25
RELAXATION = 1.8  # Over-relaxation, which nearly halves the number of steps.
# A sample is finished once a step changes its differences by less than this, on average and as a
# multiple of the typical jump. The objective is then within about 0.02% of its minimum.
TOLERANCE = 5e-5
TRIAL_TOLERANCE = 2e-4  # This suffices to compare values of λ, and takes less than half the steps.
# The lowest λ, relative to the jump and to AᵀA. Without noise the search would go on to zero.
LEAST_WEIGHT = 1e-9
MOST_STEPS, CHECKED_EVERY = 5000, 10
BLOCK = 2**18  # This many values are iterated together, so that they stay in the processor's cache.


@dataclass(frozen=True)
class TotalVariation:
    """The solver for b = A ξ + offset. `jump` is the typical size of a jump in a solution."""

    operator: Array
    offset: Array | float
    shape: tuple[int, ...]
    jump: float
    weight: float  # λ
    tolerance: float = TOLERANCE
    gram: Array | None = field(default=None, repr=False)  # AᵀA, if it is at hand

    @property
    def info(self) -> dict[str, float]:
        return {"lambda": self.weight}

    def predict(self, b: Array) -> Array:
        """Reconstruct the rows of b."""
        a, d = self.operator, differences(self.shape)
        threshold = THRESHOLD * self.jump
        rho = self.weight / threshold
        system = (a.T @ a if self.gram is None else self.gram) + rho * (d.T @ d).toarray()
        # Without this, an operator that ignores a constant would leave the system singular.
        system[np.diag_indices_from(system)] += 1e-13 * system.diagonal().max() or 1
        inverse = np.linalg.inv(system)
        # A step is x = start + ρ inverse Dᵀ(z − u). The second term is small and well conditioned,
        # so we iterate on it in single precision, and in units of the threshold.
        starts = (b - self.offset) @ a @ inverse
        step, d32 = (rho * inverse).astype(np.float32), d.astype(np.float32)
        for block in row_blocks(starts, BLOCK) if d.shape[0] else ():
            jumps = (d @ starts[block].T / threshold).astype(np.float32)
            pulls = _admm(jumps, d32, step, self.tolerance / THRESHOLD)
            starts[block] += (rho * threshold * (d.T @ pulls.astype(float))).T @ inverse
        return starts


def _admm(jumps: Array, d: Any, step: Array, tolerance: float) -> Array:
    """The final z − u for each column of `jumps`, which holds a start's differences.

    z stands for D x, and u for the scaled multipliers. We keep only their sum v: u is v clipped to
    ±1, and z is the rest. Each sample stops by itself, so its answer does not depend on the others.
    """
    transposed, pulls = d.T.tocsr(), np.empty_like(jumps)
    v, active = np.zeros_like(jumps), np.arange(jumps.shape[1])
    for count in range(1, MOST_STEPS + 1):
        u = v.clip(-1, 1)
        z = v - u
        pull = np.subtract(z, u, out=u)
        change = d @ (step @ (transposed @ pull))
        change += jumps
        change -= z
        if count % CHECKED_EVERY == 0:
            pulls[:, active] = pull
            goes_on = np.mean(change**2, axis=0) > tolerance**2
            if not goes_on.any():
                return pulls
            active = active[goes_on]
            v, change, jumps = (each.compress(goes_on, axis=1) for each in (v, change, jumps))
        change *= RELAXATION
        v += change
    warnings.warn(f"{len(active)} solves of total variation did not converge", stacklevel=1)
    return pulls


def tuned(a: Array, offset: Array | float, observations: Array, solutions: Array) -> TotalVariation:
    """The solver with the λ of least error on these pairs."""
    b, xi = (x.reshape(len(x), -1) for x in (observations, solutions))
    sizes = np.abs(differences(solutions.shape[1:]) @ xi.T)
    # Each jump counts in proportion to its size, so flat stretches do not dilute this mean.
    jump = float(np.sum(sizes**2) / np.sum(sizes)) if sizes.any() else float(xi.std()) or 1.0
    gram, noise = a.T @ a, np.mean((xi @ a.T + offset - b) ** 2)
    solver = TotalVariation(a, offset, solutions.shape[1:], jump, 0)
    # We start where λ would be if the differences had a Laplace distribution.
    lowest = LEAST_WEIGHT * jump * (gram.diagonal().max() or 1)
    start = max(noise / (sizes.mean() if sizes.any() else jump), lowest)

    def error(weight: float) -> float:
        trial = replace(solver, weight=weight, tolerance=TRIAL_TOLERANCE, gram=gram)
        return float(np.sum((trial.predict(b) - xi) ** 2)) if weight >= lowest else math.inf

    return replace(solver, weight=least_along(error, start))
