"""Settings of Algorithms 1 and 2. The joint solver also uses the tolerance and the limit."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from orim.core.checks import integer, number


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """Settings of the iterative solvers, to be passed to `fit` as `options`.

    The joint solver uses `tolerance` and `max_iterations`. The paper's Algorithm 1
    (``method="rank_update"``) uses them all, and the closed form none. `fit` warns of a setting
    that its solver cannot use.

    Parameters
    ----------
    tolerance : float, optional
        The relative change of the objective at which a solver stops. The joint solver's default is
        1e-6, or 2e-4 if the solutions hold over 20 million values. That of Algorithm 2, which
        solves each update of Algorithm 1, is 1e-4.
    max_iterations : int, optional
        The most iterations of the joint solver (by default 1000), or the most alternations of
        Algorithm 2 in one update (by default 200).
    step : int or sequence of int, default 1
        The rank ℓ of each update, or a schedule of ranks whose last entry repeats.
    target_error : float, default 0
        Stop once the mean training error is this low. This is the paper's f_max.
    min_improvement : float, default 0
        Stop after an update that lowers the objective by less than this fraction.
    min_update : float, default 1e-12
        Stop at an update with a column this small, relative to the solutions (the paper's τ).

    Raises
    ------
    ValueError
        If a setting is out of range, or the schedule is empty.

    Examples
    --------
    >>> import orim
    >>> options = orim.SolverOptions(step=[1, 2], min_improvement=0.01)
    >>> options.changed
    ['step', 'min_improvement']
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
        """The ranks of the updates as a list, whose last entry repeats."""
        return [integer(step, "step", 1) for step in np.atleast_1d(self.step).tolist()]

    @property
    def changed(self) -> list[str]:
        """The names of the options that are not at their defaults."""
        return [
            option.name
            for option in fields(self)
            if np.any(np.asarray(getattr(self, option.name)) != option.default)
        ]
