"""The candidates, each a linear inverse with its errors on held-out samples.

A candidate is a start, followed by nothing, by the mean of what the start leaves, or by a ridge
regression of that on one view.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import multi_dot

from orim.core.checks import Array
from orim.core.messages import Progress
from orim.learn.auto.holdout import Holdout
from orim.learn.auto.leave_out import LeaveOut, centred_spectrum
from orim.learn.auto.low_rank import lower_rank
from orim.learn.auto.ridge import Fit, Regression
from orim.learn.auto.starts import Centred, Start
from orim.learn.auto.targets import Scoring, Targets, as_targets
from orim.learn.auto.views import View


@dataclass(frozen=True)
class Correction:
    """Zᵀ = T V · coefficients, in the coordinates of `targets`, for the view's map T."""

    view: View
    v: tuple[Array, ...]  # factors of the view's principal directions V
    fit: Fit
    targets: Targets
    hides_its_noise: bool

    def right(self) -> Array:
        return self.view.pull_back(multi_dot([*self.v, self.fit.coefficients]))


@dataclass(frozen=True)
class Candidate:
    """ξ ≈ P b + Z (b − center) + offset"""

    words: str
    start: Start
    offset: Array
    errors: Array  # held-out solutions less estimates, probes × n
    correction: Correction | None = None

    @property
    def handicap(self) -> float:
        """How many times its squared errors count."""
        return self.correction.fit.handicap if self.correction else 1.0


def candidates(
    centred: Centred,
    starts: list[Start],
    views: list[View],
    holdout: Holdout,
    scoring: Scoring,
    progress: Progress,
) -> list[Candidate]:
    """Every start without a regression, the promising ones with, and the best at a lower rank."""
    b = centred.pairs.observations
    found = [one for start in starts for one in _without_regression(start, holdout)]
    if exact := [one for one in found if not one.errors.any()]:
        return exact[:1]
    best, least = None, np.inf
    for start, view, targets, regression in _regressions(b, starts, views, holdout, scoring):
        progress(_words(start, view, "ridge"))
        fits = [regression.by_evidence()]
        if view.shape is None:
            fits.append(regression.by_held_out_error())
        hidden = view.shape is None and regression.hides_its_noise(centred.channels)
        for fit in fits:
            correction = Correction(view, regression.spectrum.v, fit, targets, hidden)
            found.append(_corrected(start, correction, "ridge"))
            if (loss := fit.handicap * scoring.loss(found[-1].errors)) < least:
                best, least = (start, correction, regression), loss
    if best:
        start, correction, regression = best
        progress("trying lower ranks")
        if lowered := lower_rank(regression, correction.fit):
            rank, fit = lowered
            found.append(_corrected(start, replace(correction, fit=fit), f"rank-{rank}"))
    return found


def _without_regression(start: Start, holdout: Holdout) -> list[Candidate]:
    """The start on its own, and with the mean of what it leaves."""
    words = f"{start.words} plus the mean difference" if start.words else "the mean solution"
    with_mean = Candidate(words, start, start.offset, holdout.less_mean(start.rest))
    if start.level is None:
        return [with_mean]
    errors = start.rest[holdout.probes] + (start.offset - start.level)
    return [Candidate(f"{start.words} alone", start, start.level, errors), with_mean]


def _regressions(
    b: Array, starts: list[Start], views: list[View], holdout: Holdout, scoring: Scoring
) -> Iterator[tuple[Start, View, Targets, Regression]]:
    """Of each start that leaves less than the simpler ones do, on each view."""
    losses = np.array([scoring.loss(start.rest) for start in starts])
    promising = [
        (start, as_targets(start.rest, scoring, b.shape[1]))
        for i, start in enumerate(starts)
        if np.all(losses[i] < losses[:i])
    ]
    for view in views:
        spectrum = centred_spectrum(view.apply(b), exact=view.shape is None)
        if not spectrum.values.size:
            continue
        leave_out = LeaveOut(spectrum, len(b), holdout.probes, holdout.sizes)
        # Beside a baseline that helps, plain regression is only a safeguard: one form will do.
        skip_plain = view.shape is not None and len(promising) > 1
        for start, targets in promising[1:] if skip_plain else promising:
            regression = Regression(spectrum, leave_out, holdout, targets.values, scoring.separate)
            yield start, view, targets, regression


def _corrected(start: Start, correction: Correction, kind: str) -> Candidate:
    errors = correction.targets.restore(correction.fit.errors)
    return Candidate(_words(start, correction.view, kind), start, start.offset, errors, correction)


def _words(start: Start, view: View, kind: str) -> str:
    regression = f"{kind} regression on {view.words}"
    return f"{start.words} plus {regression}" if start.words else regression
