"""The candidates, each a linear inverse with its errors on held-out samples.

A candidate is a start, followed by nothing, by the mean of what the start leaves, or by a ridge
regression of that on one view.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.linalg import multi_dot

from orim.core.checks import Array
from orim.core.messages import Progress
from orim.learn.auto.holdout import Holdout
from orim.learn.auto.leave_out import LeaveOut, centred_spectrum
from orim.learn.auto.low_rank import lower_rank
from orim.learn.auto.ridge import Fit, Regression, priors_for
from orim.learn.auto.starts import Centred, Start
from orim.learn.auto.targets import Scoring, Targets, as_targets
from orim.learn.auto.views import View
from orim.numerics.rows import energy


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


@dataclass(frozen=True)
class _Setting:
    """One start, and the regression of what it leaves on one view."""

    start: Start
    view: View
    targets: Targets
    regression: Regression

    def candidate(self, fit: Fit, kind: str = "ridge", *, hides: bool = False) -> Candidate:
        start, v = self.start, self.regression.spectrum.v
        words = f"{kind} regression on {self.view.words}"
        if start.words:
            words = f"{start.words} plus {words}"
        correction = Correction(self.view, v, fit.coefficients, self.targets, fit.ridge)
        errors = self.targets.restore(fit.errors)
        return Candidate(words, start, start.offset, errors, correction, fit.handicap, hides)


def candidates(
    centred: Centred,
    starts: list[Start],
    views: list[View],
    holdout: Holdout,
    scoring: Scoring,
    progress: Progress,
) -> list[Candidate]:
    """Every start without a regression, the promising ones with, and the best at a lower rank."""
    found = [one for start in starts for one in _without_regression(start, holdout)]
    if exact := [one for one in found if not one.errors.any()]:
        return exact[:1]
    best, least = None, np.inf
    for setting in _settings(centred, starts, views, holdout, scoring, progress):
        regression = setting.regression
        fits, hides = [regression.by_evidence()], False
        if setting.view.shape is None:  # the DCT views have steep spectra, which fool these two
            fits.append(regression.by_held_out_error())
            hides = regression.hides_its_noise(centred.channels)
        for fit in fits:
            found.append(setting.candidate(fit, hides=hides))
            if (loss := fit.handicap * energy(fit.errors)) < least:
                best, least = (setting, fit), loss
    if best:
        setting, fit = best
        progress("trying lower ranks")
        if lowered := lower_rank(setting.regression, fit):
            rank, fit = lowered
            found.append(setting.candidate(fit, f"rank-{rank}"))
    return found


def _without_regression(start: Start, holdout: Holdout) -> list[Candidate]:
    """The start on its own, and with the mean of what it leaves."""
    words = f"{start.words} plus the mean difference" if start.words else "the mean solution"
    with_mean = Candidate(words, start, start.offset, holdout.less_mean(start.rest))
    if start.level is None:
        return [with_mean]
    errors = start.rest[holdout.probes] + (start.offset - start.level)
    return [Candidate(f"{start.words} alone", start, start.level, errors), with_mean]


def _settings(
    centred: Centred,
    starts: list[Start],
    views: list[View],
    holdout: Holdout,
    scoring: Scoring,
    progress: Progress,
) -> Iterator[_Setting]:
    """Each start that leaves less than the simpler ones do, on each view."""
    b = centred.pairs.observations
    losses = np.array([scoring.loss(start.rest) for start in starts])
    promising = [
        (start, as_targets(start.rest, scoring, b.shape[1]))
        for i, start in enumerate(starts)
        if np.all(losses[i] < losses[:i])
    ]
    for view in views:
        progress(f"ridge regression on {view.words}")
        spectrum = centred_spectrum(view.apply(b), exact=view.shape is None)
        if not spectrum.values.size:
            continue
        priors = priors_for(spectrum.values)
        leave_out = LeaveOut(spectrum, len(b), holdout.probes, holdout.sizes)
        # Beside a baseline that helps, plain regression is only a safeguard: one form will do.
        skip_plain = view.shape is not None and len(promising) > 1
        for start, targets in promising[1:] if skip_plain else promising:
            regression = Regression(
                spectrum, priors, leave_out, holdout, targets.values, scoring.separate
            )
            yield _Setting(start, view, targets, regression)
