"""Filters from a recording that is not steady, such as one sweep, pulse or step.

In a sweep each stretch of time holds a band that the others lack, and a pulse lies in one stretch
alone. A held-out stretch then says nothing about the filter. So we also search on reflected folds,
of which fold f is 2 × (the mean stretch) − (stretch f). That map is orthogonal: the normal
equations of the whole recording stay as they are, and stationary noise stays nearly independent
between the folds. But every fold now holds the whole event.

Misfit that travels with the signal is in every reflected fold too, so their error is a lower bound.
The plain folds are therefore kept unless they do much worse.

The observations are first continued past their ends, as they will be when the filter is applied.
Fitting only the instants whose lags lie inside the recording could drop the event itself.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.geometry import Shape
from orim.core.margins import extended
from orim.core.messages import Progress
from orim.filters.growth import as_baseline, grow_kernels
from orim.filters.lags import FURTHEST, correlated_lags, find_delay
from orim.filters.prediction import MOST_VALUES, learn_predictors
from orim.filters.stretches import Signals, Stretch
from orim.filters.windows import Limits

FOLDS = 5
# The plain folds are kept if their RMSE is at most this many times that of the reflected ones, and
# if they also make this share of the reflected folds' gain over the mean, on a logarithmic scale.
PLAIN_RATIO, PLAIN_SHARE = 2, 0.75
# A kernel with fewer taps for each instant can memorise less misfit, so that ratio falls to 1.
LONG_KERNEL = 0.04
# Each end is predicted from the first and last twentieth of a take, or from this many instants.
ENDS, SHORTEST_END = 20, 128
LOUD = 0.2  # Ends that vary by less than this fraction of the whole are quiet, and easy to predict.


class EventFit(NamedTuple):
    """A filter that was fitted to all the data, and what the folds made of each instant."""

    whole: Baseline
    ridge: float
    estimates: Array  # instants × D: the held-out estimates
    is_reflected: bool


def fit_event(signals: Signals, limits: Limits, progress: Progress) -> EventFit:
    """Search on the plain folds and on reflected ones, and return the more trustworthy result."""
    progress("looking for a delay")
    event = _Event(signals, find_delay(signals, limits, whole=True), limits, progress)
    # An instrument that starts from rest was not doing, beforehand, what its first values predict.
    predicted = learn_predictors(_ends(signals), event.center, 1 / signals.b_unit)
    treatments = [predicted, np.zeros_like(predicted)][: 1 + event.has_loud_ends]
    fits = (event.fit(predictors, is_reflected=True) for predictors in treatments)
    reflected = min(fits, key=event.rmse)
    assert reflected.whole.predictors is not None
    plain, least = event.fit(reflected.whole.predictors, is_reflected=False), event.rmse(reflected)
    share = reflected.whole.values[0, 0].size / signals.extent[0]
    ratio = np.interp(share, [0, LONG_KERNEL], [1, PLAIN_RATIO])
    return plain if event.rmse(plain) <= min(ratio * least, least**PLAIN_SHARE) else reflected


class _Event:
    """What the searches on one recording have in common."""

    def __init__(self, signals: Signals, delay: Shape, limits: Limits, progress: Progress) -> None:
        self.signals, self.delay, self.limits, self.progress = signals, delay, limits, progress
        whole = Stretch(np.zeros(1, int), 0, signals.extent[0])
        b, self.xi = signals.observations(whole)[0], signals.solutions(whole)[0]
        self.center = b.mean(axis=0)
        # The mean absolute value of a pulse is far below its size, and is no unit for it.
        self.b_unit, self.xi_unit = (np.where(x.std(0), x.std(0), 1) for x in (b, self.xi))
        ends = np.concatenate(_ends(signals), axis=1)[0]
        self.has_loud_ends = bool(np.any(ends.std(axis=0) > LOUD * self.b_unit))

    def rmse(self, fit: EventFit) -> float:
        """The held-out RMSE, as a fraction of the solutions' spread."""
        return float(np.sqrt(np.mean(np.abs((self.xi - fit.estimates) / self.xi_unit) ** 2)))

    def fit(self, predictors: Array, *, is_reflected: bool) -> EventFit:
        """Continue the takes with these predictors, and search on one kind of fold."""
        signals, center = self.signals, self.center

        def continued(take: Stretch) -> Array:
            margins = [(_margin(take), _margin(take))]
            return extended(signals.observations(take) - center, margins, predictors)[0] + center

        def distant_lags(filters: list[Baseline]) -> Array:
            def residuals(_: int, take: Stretch) -> Array:
                last = replace(filters[-1], predictors=predictors)
                return signals.solutions(take) - signals.estimates(last, take)

            return correlated_lags(signals, residuals, whole=True)

        fold, unfold = (_reflected, _reflected_back) if is_reflected else (_plain, _in_order)
        folded = fold(signals, list(map(continued, signals.takes)))
        folded.b_origin, folded.b_unit, folded.xi_unit = center, self.b_unit, self.xi_unit
        folded.lengths = signals.lengths
        kernels = grow_kernels(folded, self.delay, self.limits, self.progress, distant_lags)[-1]
        # Every filter must continue the takes about the center that was used here.
        kernels = replace(kernels, means=np.zeros_like(kernels.means))
        filters = [as_baseline(folded, kernels, f, predictors) for f in range(len(kernels.values))]
        errors = [
            (folded.solutions(stretch) - folded.estimates(filters[f], stretch))[0]
            for f, stretches in enumerate(folded.folds)
            for stretch in stretches
        ]
        estimates = self.xi - unfold(signals, errors)
        return EventFit(filters[-1], float(np.median(kernels.ridges)), estimates, is_reflected)


def _ends(signals: Signals) -> list[Array]:
    """The observations near both ends of the longest take.

    A predictor that was learned from the event would make the quiet ends ring.
    """
    take = max(signals.takes, key=lambda each: each.length)
    length = min(max(take.length // ENDS, SHORTEST_END), MOST_VALUES, take.length)
    ends = replace(take, stop=take.start + length), replace(take, start=take.stop - length)
    return list(map(signals.observations, ends))


def _margin(take: Stretch) -> int:
    """The number of values that are predicted at each end. No kernel reaches further."""
    return min(2 * take.length // 3, 2 * FURTHEST[1])


def _reflect(stretches: Array) -> Array:
    """Reflect each stretch in the mean of all. Doing so twice restores them."""
    return 2 * stretches.mean(axis=0) - stretches


def _plain(signals: Signals, lines: list[Array]) -> Signals:
    """The same folds, in takes whose observations have been continued to these lines."""
    (factor,), margins = signals.factors, list(map(_margin, signals.takes))
    xi = [
        np.pad(signals.solutions(take)[0], [(factor * margin,) * 2, (0, 0)], "edge")
        for take, margin in zip(signals.takes, margins, strict=True)
    ]
    shifts = 2 * np.cumsum(margins) - margins

    def moved(stretch: Stretch) -> Stretch:
        shift = int(shifts[signals.take_of(stretch)])
        return replace(stretch, start=stretch.start + shift, stop=stretch.stop + shift)

    return _joined(lines, xi, [list(map(moved, fold)) for fold in signals.folds])


def _reflected(signals: Signals, lines: list[Array]) -> Signals:
    """Reflected folds of each take. Every stretch becomes a take, with margins of its own."""
    (factor,), start = signals.factors, 0
    b: list[Array] = []
    xi: list[Array] = []
    folds: list[list[Stretch]] = [[] for _ in range(FOLDS)]
    for take, line in zip(signals.takes, lines, strict=True):
        # Up to four last instants are left out, to give the stretches one length.
        length, margin = take.length // FOLDS, _margin(take)
        wanted = signals.solutions(take)[0, : factor * FOLDS * length]
        stretches = _reflect(wanted.reshape(FOLDS, -1, wanted.shape[-1]))
        xi += list(np.pad(stretches, [(0, 0), (factor * margin,) * 2, (0, 0)], "edge"))
        seen = [line[f * length :][: length + 2 * margin] for f in range(FOLDS)]
        b += list(_reflect(np.array(seen)))
        for fold in folds:
            fold.append(Stretch(take.samples, start + margin, start + margin + length))
            start += length + 2 * margin
    return _joined(b, xi, folds)


def _joined(b: list[Array], xi: list[Array], folds: list[list[Stretch]]) -> Signals:
    joins = np.cumsum([len(line) for line in b[:-1]]).tolist()
    return Signals(np.concatenate(b)[None], np.concatenate(xi)[None], folds, joins)


def _in_order(signals: Signals, errors: list[Array]) -> Array:
    """Put the errors of the plain folds' stretches in the order of time."""
    order = np.argsort([stretch.start for fold in signals.folds for stretch in fold])
    return np.concatenate([errors[i] for i in order])


def _reflected_back(signals: Signals, errors: list[Array]) -> Array:
    """Turn the errors of the reflected folds' stretches into errors at the true instants."""
    takes = []
    for i, take in enumerate(signals.takes):
        restored = np.concatenate(_reflect(np.array(errors[i :: len(signals.takes)])))
        # The few instants that were left out repeat the errors before them.
        spare = signals.factors[0] * (take.length % FOLDS)
        takes.append(np.pad(restored, [(0, spare), (0, 0)], "reflect"))
    return np.concatenate(takes)
