"""Settings of Algorithms 1 and 2. The joint solver shares the first two."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from orim.core.checks import integer, number


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """None takes the solver's own default. An option that the solver cannot use gives a warning.

    tolerance: the relative change at which Algorithm 2, or the joint solver, stops.
    max_iterations: the most alternations of one update, or the joint solver's most iterations.
    step: ℓ, the rank of each update, or a schedule whose last entry repeats.
    target_error: f_max; stop once the mean training error is this low.
    min_improvement: stop after an update that lowers the objective by less than this fraction.
    min_update: τ; stop at an update with a column this small, relative to the solutions.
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

    @property
    def changed(self) -> list[str]:
        """The names of the options that are not at their defaults."""
        return [
            option.name
            for option in fields(self)
            if np.any(np.asarray(getattr(self, option.name)) != option.default)
        ]
