"""How the errors of different targets are weighed, and the coordinates they are regressed in.

A target is one of the n values of a solution.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from orim.core.checks import Array
from orim.numerics.rows import column_squares
from orim.tuning.auto.views import spreads

# With more targets than this, all share one ridge and one set of weights. That keeps the model's
# rank below K.
MOST_SEPARATE = 256
# The threshold of our likelihood-ratio tests: chance takes twice the log ratio past it one time in
# twenty. Without such a test, a baseline that suits a few smooth spectra by luck would displace
# simpler ones, and could be very poor on new data.
SIGNIFICANT = 4


@dataclass(frozen=True)
class Scoring:
    """How the candidates' errors are scored.

    Each target's errors are divided by its entry of `units`. If `separate` is true, each target
    gets its own ridges and its own weights in the average.
    """

    units: Array
    separate: bool
    constant: Array  # marks the targets that never vary, for which the model returns that value


def squared_error(errors: Array, units: Array) -> float:
    """The sum of squares of K × n errors, with each column in its own unit."""
    return float(np.sum(column_squares(errors) / units**2))


def target_units(centred: Array, *, alike: bool) -> Array:
    """The unit of each target: its standard deviation, or 1 if the targets are `alike`.

    The values of a spectrum or an image are alike, since they already share a unit.
    """
    spread = spreads(centred)
    return np.ones(len(spread)) if alike else np.where(spread > 0, spread, spread.max() or 1)


def scoring_for(centred: Array, units: Array, *, alike: bool, tied: bool) -> Scoring:
    """Decide how errors are scored.

    If `tied` is true, one baseline must serve all targets, even those that are constant in these
    samples.
    """
    separate = len(units) <= MOST_SEPARATE and not (alike or tied)
    return Scoring(units, separate, constant=(spreads(centred) == 0) & (not tied))


@dataclass(frozen=True, eq=False)
class Targets:
    """What a start leaves unexplained, stored as `values` · `basis` · diag(`units`).

    A `basis` of None stands for the identity.
    """

    values: Array
    basis: Array | None  # with orthonormal rows
    units: Array

    def restore(self, rows: Array) -> Array:
        """Convert rows from the coordinates of `values` to those of the solutions."""
        return (rows if self.basis is None else rows @ self.basis) * self.units


def as_targets(rest: Array, scoring: Scoring, channels: int) -> Targets:
    """Scale the remainders, and shorten them if they are few and long.

    K samples span at most K directions, so regressing their coordinates in that span gives the same
    result for less work.
    """
    if scoring.separate or len(rest) >= min(rest.shape[1], channels):
        same_units = np.all(scoring.units == 1)  # then no copy is needed
        return Targets(rest if same_units else rest / scoring.units, None, scoring.units)
    values = rest / scoring.units
    basis, triangle = scipy.linalg.qr(
        values.T, mode="economic", overwrite_a=True, check_finite=False
    )
    return Targets(triangle.T, basis.T, scoring.units)
