"""How much to damp each direction of a ridge regression: an average over a grid of priors.

With the centred features U diag(s) Vᴴ and z = UᴴC, the coefficients are V (1 − d) z / s. If those
along direction j have a Gaussian prior with a variance in proportion to sⱼ^(2α − 2) / λ, then

    dⱼ = λ / ((sⱼ/s₁)^2α + λ).

α = 1 is ordinary ridge regression, and a larger α expects less of the weak directions. With the
size of the noise integrated out, the negative log marginal likelihood of N = K − 1 rows is

    E = −½ Σⱼ log dⱼ + (N/2) log(Σⱼ dⱼ |zⱼ|² + r),    r = the energy of C outside U.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orim.core.checks import Array
from orim.learn.auto.holdout import Holdout
from orim.learn.auto.leave_out import LeaveOut
from orim.learn.independence import independent_columns, redundancy, within_specimens
from orim.numerics.rows import column_squares, energy
from orim.numerics.spectrum import Spectrum

EXPONENTS = (1, 2)  # α
MOST_RIDGE = 100  # a λ that leaves only the mean
LEAST_DAMPING = 1e-6  # of the weakest direction, where the grid of λ ends
# Targets share their departures from the prior, so together they count as this many, whatever n.
# Counted in full, a long spectrum would leave no doubt about the ridge.
TARGETS_WORTH = 4
UNLIKE = 0.05  # the prior odds that a target has a ridge all of its own
TINY = np.finfo(float).tiny  # keeps the logarithm of a perfect fit finite


@dataclass(frozen=True)
class Priors:
    """The grid of α and λ, as the L × q dampings that they give."""

    dampings: Array
    log_weights: Array  # L × 1; each α has the same in all, however long its grid of λ
    ordinary: Array  # the dampings of α = 1


def priors_for(values: Array) -> Priors:
    """λ falls by half-decades, from a fit of the mean alone to least squares."""
    grids = []
    for exponent in EXPONENTS:
        signal = (values / values[0]) ** (2 * exponent)
        least = LEAST_DAMPING * signal[-1]
        ridges = 10 ** np.arange(math.log10(MOST_RIDGE), math.log10(least) - 0.5, -0.5)[:, None]
        ridges[-1] = LEAST_DAMPING * least  # one far below, for a relation without noise
        grids.append(ridges / (signal + ridges))
    lengths = np.array([len(grid) for grid in grids])
    log_weights = -np.log(len(grids) * lengths).repeat(lengths)
    return Priors(np.vstack(grids), log_weights[:, None], grids[0])


@dataclass(frozen=True)
class Fit:
    """A regression at one damping."""

    damping: Array  # q × 1, or q × n if each target has its own
    coefficients: Array  # q × n, of the directions V
    errors: Array  # the held-out targets less their estimates, probes × n
    ridge: float  # that of an ordinary ridge regression which damps about as much
    handicap: float  # how many times its squared errors count against it

    @property
    def loss(self) -> float:
        return self.handicap * energy(self.errors)


@dataclass(frozen=True)
class Regression:
    """Of the K × n centred targets C on one view. If `separate`, each has its own damping."""

    spectrum: Spectrum
    priors: Priors
    leave_out: LeaveOut
    holdout: Holdout
    targets: Array
    separate: bool

    def by_evidence(self) -> Fit:
        """At the posterior mean of d."""
        grid, log_prior = self.priors.dampings, self.priors.log_weights
        surprise = self.surprise(grid)
        together = TARGETS_WORTH * surprise[:, :1]
        if not self.separate:
            return self.fit(grid.T @ shares(log_prior - together))
        own = surprise[:, 1:]
        pooled = shares(log_prior - (together + own) / 2)
        # A target that is unlike the rest, such as an exact one beside noise, goes its own way.
        likelihood = np.exp(own.min(axis=0) - own)
        alike = pooled * np.sum(pooled * likelihood, axis=0)
        weights = alike + UNLIKE * np.exp(log_prior) * likelihood
        return self.fit(grid.T @ (weights / weights.sum(axis=0)))

    def surprise(self, grid: Array) -> Array:
        """E for L × q dampings: a column for all targets, then if `separate` one for each."""
        # r from the probes: subtracting ‖z‖² from ‖C‖² would lose it in a nearly exact fit.
        outside = column_squares(self.unreached) * (len(self.targets) / len(self.unreached))
        if self.separate:
            each = grid @ np.abs(self.projected) ** 2 + outside
            left = np.column_stack([each.sum(axis=1), each])
        else:
            left = grid @ column_squares(self.projected.T)[:, None] + outside.sum()
        directions, rows = self.worth
        return (rows * np.log(left + TINY) - np.log(grid) @ directions[:, None]) / 2

    def fit(self, damping: Array, handicap: float = 1.0) -> Fit:
        values = self.spectrum.values
        coefficients = (1 - damping) / values[:, None] * self.projected
        errors = self.leave_out.residuals(self.unreached, self.projected, damping[None])[0]
        typical = damping.mean(axis=1)
        half = np.abs(typical - 0.5).argmin()  # the direction that shows the ridge best
        penalty = values[half] ** 2 * typical[half] / (1 - typical[half])
        return Fit(damping, coefficients, errors, float(penalty) / len(self.targets), handicap)

    @cached_property
    def worth(self) -> tuple[Array, float]:
        """How much evidence each direction is worth, and how much all N rows are.

        Replicates share their error. Taken as independent, their agreement would prove that there
        is no noise. So a difference within a specimen counts only as far as the targets vary there.
        """
        holdout, count, u = self.holdout, len(self.targets), self.leave_out.u
        if not (shared := redundancy(self.probed, holdout.specimens)):
            return np.ones(u.shape[1]), count - 1
        within = within_specimens(u, holdout.specimens) / (column_squares(u) + TINY)
        return 1 - shared * within, count * (1 - shared * holdout.copies / len(u)) - 1

    @cached_property
    def probed(self) -> Array:
        return self.targets[self.holdout.probes]

    @cached_property
    def projected(self) -> Array:
        return self.spectrum.project(self.targets)

    @cached_property
    def unreached(self) -> Array:
        return self.leave_out.unreached(self.probed, self.projected)

    @cached_property
    def independent_targets(self) -> float:
        return independent_columns(self.probed)


def shares(log_weights: Array) -> Array:
    """Weights that sum to 1 along the first axis."""
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return weights / weights.sum(axis=0)
