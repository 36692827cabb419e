"""How much to damp each direction of a ridge regression: an average over a grid of priors.

With the centred features U diag(s) Vᴴ and z = UᴴC, the coefficients are V (1 − d) z / s. A Gaussian
prior on them, with a variance in proportion to 1/λ, gives the dampings

    dⱼ = λ / ((sⱼ/s₁)² + λ).

With the noise variance integrated out, the negative log marginal likelihood of N = K − 1 rows is

    E = −½ Σⱼ log dⱼ + (N/2) log(Σⱼ dⱼ |zⱼ|² + r),    r = the energy of C outside U.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orim.core.checks import Array
from orim.numerics.rows import column_squares, energy
from orim.numerics.spectrum import Spectrum
from orim.tuning.auto.holdout import Holdout
from orim.tuning.auto.leave_out import LeaveOut
from orim.tuning.independence import independent_columns, redundancy, within_specimens

# The grid of λ starts here, where the fit is little more than the mean.
MOST_RIDGE = 100
# The grid of λ ends where even the weakest direction is damped by only this much.
LEAST_DAMPING = 1e-6
# The targets tend to depart from the prior in the same way, so together they count as this many
# independent ones, whatever n is. If every value of a long spectrum counted in full, one ridge
# would take all the weight.
EFFECTIVE_TARGETS = 4
# The prior odds that a target needs a ridge quite different from that of the others.
UNLIKE = 0.05
TINY = np.finfo(float).tiny  # keeps the logarithm of a perfect fit finite


def damping_grid(values: Array) -> Array:
    """The L × q dampings of a grid of ridges, for features with these q singular values.

    λ falls in half-decades from a ridge that leaves only the mean to one that gives plain least
    squares.
    """
    signal = (values / values[0]) ** 2
    least = LEAST_DAMPING * signal[-1]
    ridges = 10 ** np.arange(math.log10(MOST_RIDGE), math.log10(least) - 0.5, -0.5)[:, None]
    ridges[-1] = LEAST_DAMPING * least  # far below the rest, for data without noise
    return ridges / (signal + ridges)


@dataclass(frozen=True)
class Fit:
    """A regression at one damping."""

    damping: Array  # q × 1, or q × n if each target has its own
    coefficients: Array  # q × n, of the directions V
    errors: Array  # the held-out targets less their estimates, probes × n
    ridge: float  # the penalty of an ordinary ridge regression that damps about as much
    loss_factor: float  # above 1 if its held-out errors are known to look too small

    @property
    def loss(self) -> float:
        """The sum of squared held-out errors, times `loss_factor`."""
        return self.loss_factor * energy(self.errors)


@dataclass(frozen=True)
class Regression:
    """A ridge regression of the K × n centred targets C on one view of the observations.

    If `separate` is true, each target has a damping of its own.
    """

    spectrum: Spectrum
    grid: Array  # the `damping_grid` of the spectrum
    leave_out: LeaveOut
    holdout: Holdout
    targets: Array
    separate: bool

    def by_evidence(self) -> Fit:
        """Fit at the posterior mean of the damping d, which averages over the grid of priors."""
        grid = self.grid
        scores = self.negative_log_evidence(grid)
        together = EFFECTIVE_TARGETS * scores[:, :1]
        if not self.separate:
            return self.fit(grid.T @ softmax(-together))
        own = scores[:, 1:]
        pooled = softmax(-(together + own) / 2)
        # Each target follows the pooled weights, unless its own evidence clearly disagrees with
        # them. That happens, for example, to a noise-free target among noisy ones.
        likelihood = np.exp(own.min(axis=0) - own)
        alike = pooled * np.sum(pooled * likelihood, axis=0)
        weights = alike + UNLIKE * likelihood / len(grid)
        return self.fit(grid.T @ (weights / weights.sum(axis=0)))

    def negative_log_evidence(self, grid: Array) -> Array:
        """The negative log marginal likelihood E of each row of L × q dampings.

        The first column is for all targets together. If `separate` is true, one column for each
        target follows.
        """
        # We estimate r from the probes. Subtracting ‖z‖² from ‖C‖² would lose all of its digits in
        # a nearly exact fit.
        outside = column_squares(self.unreached) * (len(self.targets) / len(self.unreached))
        if self.separate:
            each = grid @ np.abs(self.projected) ** 2 + outside
            left = np.column_stack([each.sum(axis=1), each])
        else:
            left = grid @ column_squares(self.projected.T)[:, None] + outside.sum()
        directions, rows = self.degrees_of_freedom
        return (rows * np.log(left + TINY) - np.log(grid) @ directions[:, None]) / 2

    def fit(self, damping: Array, loss_factor: float = 1.0) -> Fit:
        """The coefficients and the held-out errors at the given damping."""
        values = self.spectrum.values
        coefficients = (1 - damping) / values[:, None] * self.projected
        errors = self.leave_out.residuals(self.unreached, self.projected, damping[None])[0]
        typical = damping.mean(axis=1)
        half = np.abs(typical - 0.5).argmin()  # d = ½ determines the ridge most precisely
        penalty = values[half] ** 2 * typical[half] / (1 - typical[half])
        return Fit(damping, coefficients, errors, float(penalty) / len(self.targets), loss_factor)

    @cached_property
    def degrees_of_freedom(self) -> tuple[Array, float]:
        """The degrees of freedom of each direction, and those of all N rows together.

        Without replicates they are 1 and N. But replicates share their error, and if they counted
        as independent, their agreement would seem to prove that there is no noise. So a difference
        within a specimen counts only as far as the targets also vary within specimens.
        """
        holdout, count, u = self.holdout, len(self.targets), self.leave_out.u
        if not (shared := redundancy(self.probed, holdout.specimens)):
            return np.ones(u.shape[1]), count - 1
        within = within_specimens(u, holdout.specimens) / (column_squares(u) + TINY)
        return 1 - shared * within, count * (1 - shared * holdout.copies / len(u)) - 1

    @cached_property
    def probed(self) -> Array:
        """The rows of C that belong to the probes."""
        return self.targets[self.holdout.probes]

    @cached_property
    def projected(self) -> Array:
        """The coordinates z = UᴴC of the targets."""
        return self.spectrum.project(self.targets)

    @cached_property
    def unreached(self) -> Array:
        """The probes' rows of the part of C that lies outside U, which no fit can explain."""
        return self.leave_out.unreached(self.probed, self.projected)

    @cached_property
    def independent_targets(self) -> float:
        """The effective number of independent targets."""
        return independent_columns(self.probed)


def softmax(log_weights: Array) -> Array:
    """Turn logarithms of weights into weights that sum to 1 along the first axis."""
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return weights / weights.sum(axis=0)
