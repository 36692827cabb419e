"""How the solution values count against each other, and the coordinates they are regressed in."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from orim.core.checks import Array
from orim.learn.auto.starts import Start
from orim.learn.auto.views import spreads
from orim.numerics.rows import column_squares, energy
from orim.numerics.spectrum import small_gram

MOST_SEPARATE = 256  # more targets share their choices, which keeps the model's rank below K


@dataclass(frozen=True)
class Scoring:
    """Errors are measured in `units`. If `separate`, each target has its own ridges and weights."""

    units: Array
    separate: bool
    constant: Array  # marks the targets that are simply given their one value

    def loss(self, errors: Array) -> float:
        return float(np.sum(column_squares(errors) / self.units**2))


def scoring_for(centred: Array, starts: list[Start], *, ordered: bool) -> Scoring:
    """The values of a spectrum or image share their units. Others are standardised."""
    spread = spreads(centred)
    # A filter has one weight for all values, and a pixel that is constant in a few frames still
    # needs its neighbours' baseline.
    tied = any(start.filter for start in starts) or (ordered and len(starts) > 1)
    constant = (spread == 0) & (not tied)
    if ordered:
        return Scoring(np.ones(len(spread)), False, constant)
    units = np.where(spread > 0, spread, spread.max() or 1)
    return Scoring(units, len(units) <= MOST_SEPARATE and not tied, constant)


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
    basis, triangle = linalg.qr(values.T, mode="economic", overwrite_a=True, check_finite=False)
    return Targets(triangle.T, basis.T, scoring.units)


def independent_columns(rows: Array) -> float:
    """tr(G)²/‖G‖² of their Gram matrix G: 1 if all columns are alike, and n if unrelated."""
    total = energy(rows)
    return 1 / energy(small_gram(rows) / total) if total else 1
