"""The candidates of `fit_auto`: linear inverses, each with its errors on held-out samples.

A candidate begins with a start, which is a baseline P from starts.py. It then adds nothing, or the
mean of what the start leaves unexplained, or a ridge regression of that remainder on one view of
the observations.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.linalg import multi_dot

from orim.core.checks import Array
from orim.core.messages import Progress
from orim.numerics.spectrum import is_tall
from orim.tuning.auto.guard import by_held_out_error, may_interpolate_noise
from orim.tuning.auto.holdout import Holdout
from orim.tuning.auto.leave_out import LeaveOut, centred_spectrum
from orim.tuning.auto.low_rank import lower_rank
from orim.tuning.auto.ridge import Fit, Regression, damping_grid
from orim.tuning.auto.starts import Centred, Start
from orim.tuning.auto.targets import Scoring, Targets, as_targets
from orim.tuning.auto.views import View


@dataclass(frozen=True)
class Correction:
    """A regression's matrix, kept in factors as Zᵀ = T V · coefficients.

    T is the view's map and V holds the view's principal directions. The columns of the result are
    in the coordinates of `targets`.
    """

    view: View
    v: tuple[Array, ...]  # factors of the view's principal directions V
    coefficients: Array
    targets: Targets
    ridge: float

    def right(self) -> Array:
        """Multiply the factors out, to give a matrix that applies to the observations."""
        return self.view.pull_back(multi_dot([*self.v, self.coefficients]))


@dataclass(frozen=True)
class Candidate:
    """One linear inverse ξ ≈ P b + Z (b − center) + offset, with its held-out errors."""

    words: str
    start: Start
    offset: Array
    errors: Array  # held-out solutions less estimates, probes × n
    correction: Correction | None = None
    loss_factor: float = 1.0  # above 1 if its held-out errors are known to look too small
    may_interpolate_noise: bool = False


def candidates(
    centred: Centred,
    starts: list[Start],
    views: Iterable[tuple[View, Array]],
    holdout: Holdout,
    scoring: Scoring,
    progress: Progress,
) -> list[Candidate]:
    """Fit every candidate.

    Each start is tried without a regression, and with a regression on each view. The best
    regression is also tried at a lower rank.
    """
    found = [one for start in starts for one in _without_regression(start, holdout)]
    if exact := [one for one in found if not one.errors.any()]:
        return exact[:1]
    b = centred.pairs.observations
    rests = [(start, as_targets(start.rest, scoring, b.shape[1])) for start in starts]
    best, least = None, np.inf
    for view, features in views:
        progress(f"ridge regression on {view.words}")
        in_cosines = view.shape is not None
        spectrum = centred_spectrum(features, exact=not in_cosines and is_tall(features))
        if not spectrum.values.size:
            continue
        grid = damping_grid(spectrum.values)
        leave_out = LeaveOut(spectrum, len(b), holdout.probes, holdout.sizes)
        # If a baseline helps, regression without it is only a fallback. To save time, we then try
        # that fallback on the raw and standardised views alone.
        for start, targets in rests[-1:] if in_cosines else rests:
            regression = Regression(
                spectrum, grid, leave_out, holdout, targets.values, scoring.separate
            )
            fits, may_interpolate = [regression.by_evidence()], False
            # The singular values of a cosine view fall so fast that they mislead both safeguards.
            if not in_cosines:
                may_interpolate = may_interpolate_noise(regression, centred.channels)
                if start is starts[-1]:
                    fits.append(by_held_out_error(regression))
            as_candidate = partial(_with_regression, start, view, targets, spectrum.v)
            for fit in fits:
                found.append(as_candidate(fit, "ridge", may_interpolate=may_interpolate))
                if fit.loss < least:
                    best, least = (regression, fit, as_candidate), fit.loss
    if best is None:
        return found
    regression, fit, as_candidate = best
    progress("trying lower ranks")
    if lowered := lower_rank(regression, fit):
        rank, fit = lowered
        found.append(as_candidate(fit, f"rank-{rank}", may_interpolate=False))
    return found


def _without_regression(start: Start, holdout: Holdout) -> list[Candidate]:
    """The start on its own, and with the mean of what it leaves."""
    words = f"{start.words} plus the mean difference" if start.words else "the mean solution"
    with_mean = Candidate(words, start, start.offset, holdout.less_mean(start.rest))
    if start.level is None:
        return [with_mean]
    errors = start.rest[holdout.probes] + (start.offset - start.level)
    return [Candidate(f"{start.words} alone", start, start.level, errors), with_mean]


def _with_regression(
    start: Start,
    view: View,
    targets: Targets,
    v: tuple[Array, ...],
    fit: Fit,
    kind: str,
    *,
    may_interpolate: bool,
) -> Candidate:
    words = f"{kind} regression on {view.words}"
    if start.words:
        words = f"{start.words} plus {words}"
    correction = Correction(view, v, fit.coefficients, targets, fit.ridge)
    errors = targets.restore(fit.errors)
    return Candidate(
        words, start, start.offset, errors, correction, fit.loss_factor, may_interpolate
    )
