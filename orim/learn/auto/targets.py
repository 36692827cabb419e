"""How the solution values count against each other, and the coordinates they are regressed in."""

from dataclasses import dataclass

import numpy as np
import scipy

from orim.core.checks import Array
from orim.learn.auto.views import spreads
from orim.numerics.rows import column_squares

MOST_SEPARATE = 256  # more targets share their choices, which keeps the model's rank below K
# Twice the log likelihood ratio that chance reaches one time in twenty. Without this hurdle, a
# start that suits a few smooth spectra by luck crowds out the simpler ones, and may be wild.
SIGNIFICANT = 4


@dataclass(frozen=True)
class Scoring:
    """Errors are measured in `units`. If `separate`, each target has its own ridges and weights."""

    units: Array
    separate: bool
    constant: Array  # marks the targets that are simply given their one value


def squared_error(errors: Array, units: Array) -> float:
    """The sum of squares of K × n errors, with each column in its own unit."""
    return float(np.sum(column_squares(errors) / units**2))


def target_units(centred: Array, *, alike: bool) -> Array:
    """Values that are `alike`, as in a spectrum or image, keep theirs. Others are standardised."""
    spread = spreads(centred)
    return np.ones(len(spread)) if alike else np.where(spread > 0, spread, spread.max() or 1)


def scoring_for(centred: Array, units: Array, *, alike: bool, tied: bool) -> Scoring:
    """tied: whether one baseline must serve all values, even those constant in these samples."""
    separate = len(units) <= MOST_SEPARATE and not (alike or tied)
    return Scoring(units, separate, constant=(spreads(centred) == 0) & (not tied))


@dataclass(frozen=True, eq=False)
class Targets:
    """What a start leaves, as `values` · `basis` · diag(`units`). No basis is the identity."""

    values: Array
    basis: Array | None  # with orthonormal rows
    units: Array

    def restore(self, rows: Array) -> Array:
        """From the coordinates of `values` to those of the solutions."""
        return (rows if self.basis is None else rows @ self.basis) * self.units


def as_targets(rest: Array, scoring: Scoring, channels: int) -> Targets:
    """K long samples span only K directions, and are regressed in those."""
    if scoring.separate or len(rest) >= min(rest.shape[1], channels):
        same_units = np.all(scoring.units == 1)  # then no copy is needed
        return Targets(rest if same_units else rest / scoring.units, None, scoring.units)
    values = rest / scoring.units
    basis, triangle = scipy.linalg.qr(
        values.T, mode="economic", overwrite_a=True, check_finite=False
    )
    return Targets(triangle.T, basis.T, scoring.units)
