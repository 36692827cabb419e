"""The candidates, each a linear inverse with its errors on held-out samples.

A candidate is a start, followed by nothing, by the mean of what the start leaves, or by a ridge
regression of that on one view.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.linalg import multi_dot

from orim.core.checks import Array
from orim.core.messages import Progress
from orim.learn.auto.guard import by_held_out_error, hides_its_noise
from orim.learn.auto.holdout import Holdout
from orim.learn.auto.leave_out import LeaveOut, centred_spectrum
from orim.learn.auto.low_rank import lower_rank
from orim.learn.auto.ridge import Fit, Regression, priors_for
from orim.learn.auto.starts import Centred, Start
from orim.learn.auto.targets import Scoring, Targets, as_targets
from orim.learn.auto.views import View
from orim.numerics.spectrum import is_tall


@dataclass(frozen=True)
class Correction:
    """Zᵀ = T V · coefficients, in the coordinates of `targets`, for the view's map T."""

    view: View
    v: tuple[Array, ...]  # factors of the view's principal directions V
    coefficients: Array
    targets: Targets
    ridge: float

    def right(self) -> Array:
        return self.view.pull_back(multi_dot([*self.v, self.coefficients]))


@dataclass(frozen=True)
class Candidate:
    """ξ ≈ P b + Z (b − center) + offset"""

    words: str
    start: Start
    offset: Array
    errors: Array  # held-out solutions less estimates, probes × n
    correction: Correction | None = None
    handicap: float = 1.0  # how many times its squared errors count against it
    hides_its_noise: bool = False


def candidates(
    centred: Centred,
    starts: list[Start],
    views: Iterable[tuple[View, Array]],
    holdout: Holdout,
    scoring: Scoring,
    progress: Progress,
) -> list[Candidate]:
    """Each start without a regression and with one on each view, and the best at a lower rank."""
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
        priors = priors_for(spectrum.values)
        leave_out = LeaveOut(spectrum, len(b), holdout.probes, holdout.sizes)
        # Beside a baseline that helps, plain regression is only a safeguard, and has fewer forms.
        for start, targets in rests[-1:] if in_cosines else rests:
            regression = Regression(
                spectrum, priors, leave_out, holdout, targets.values, scoring.separate
            )
            fits, hides = [regression.by_evidence()], False
            if not in_cosines:  # their steep spectra fool both guards
                hides = hides_its_noise(regression, centred.channels)
                if start is starts[-1]:
                    fits.append(by_held_out_error(regression))
            as_candidate = partial(_with_regression, start, view, targets, spectrum.v)
            for fit in fits:
                found.append(as_candidate(fit, "ridge", hides=hides))
                if fit.loss < least:
                    best, least = (regression, fit, as_candidate), fit.loss
    if best is None:
        return found
    regression, fit, as_candidate = best
    progress("trying lower ranks")
    if lowered := lower_rank(regression, fit):
        rank, fit = lowered
        found.append(as_candidate(fit, f"rank-{rank}", hides=False))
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
    hides: bool,
) -> Candidate:
    words = f"{kind} regression on {view.words}"
    if start.words:
        words = f"{start.words} plus {words}"
    correction = Correction(view, v, fit.coefficients, targets, fit.ridge)
    errors = targets.restore(fit.errors)
    return Candidate(words, start, start.offset, errors, correction, fit.handicap, hides)
