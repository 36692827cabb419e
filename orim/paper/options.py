"""Settings of the iterative solvers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orim.core.checks import integer, number


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """None takes the solver's own default. All but the first two belong to Algorithm 1.

    tolerance: the relative change at which L-BFGS (joint) or Algorithm 2 (rank update) stops.
    max_iterations: the most L-BFGS iterations, or the most alternations of one update.
    step: the rank ℓ of each update, or a schedule whose last entry repeats.
    target_error: stop once the mean training error is this low.
    min_improvement: stop after an update that lowers the objective by less than this fraction.
    min_update: stop at an update with a column this small, relative to the solutions.
    """

    tolerance: float | None = None
    max_iterations: int | None = None
    step: int | Sequence[int] = 1
    target_error: float = 0.0
    min_improvement: float = 0.0
    min_update: float = 1e-12

    def __post_init__(self) -> None:
        if self.tolerance is not None:
            number(self.tolerance, "tolerance", 0, strict=True)
        if self.max_iterations is not None:
            integer(self.max_iterations, "max_iterations", 1)
        for name in ("target_error", "min_improvement", "min_update"):
            number(getattr(self, name), name, 0)
        if not self.schedule:
            raise ValueError("step must not be an empty schedule")

    @property
    def schedule(self) -> list[int]:
        return [integer(step, "step", 1) for step in np.atleast_1d(self.step).tolist()]
