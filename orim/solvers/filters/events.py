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

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.margins import extended
from orim.core.messages import Progress
from orim.solvers.filters.growth import as_baseline, grow_kernels
from orim.solvers.filters.lags import FURTHEST, correlated_lags, find_delay
from orim.solvers.filters.prediction import MOST_VALUES, learn_predictors
from orim.solvers.filters.stretches import Signals, Stretch
from orim.solvers.filters.windows import Limits

FOLDS = 5
# The plain folds are kept if their RMSE is at most this many times that of the reflected ones, and
# if they also make this share of the reflected folds' gain over the mean, on a logarithmic scale.
PLAIN_RATIO, PLAIN_SHARE = 2, 0.75
# Each end is predicted from the first and last twentieth of a take, or from this many instants.
ENDS, SHORTEST_END = 20, 128


class EventFit(NamedTuple):
    """A filter that was fitted to all the data, and what the folds made of each instant."""

    whole: Baseline
    ridge: float
    estimates: Array  # instants × D: the held-out estimates
    is_reflected: bool


def fit_event(signals: Signals, limits: Limits, progress: Progress) -> EventFit:
    """Search on the plain folds and on reflected ones, and return the more trustworthy result."""
    whole = Stretch(np.zeros(1, int), 0, signals.extent[0])
    b, xi = signals.observations(whole)[0], signals.solutions(whole)[0]
    center, (factor,) = b.mean(axis=0), signals.factors
    predictors = learn_predictors(_ends(signals), center, 1 / signals.b_unit)

    def continued(take: Stretch) -> Array:
        margins = [(_margin(take), _margin(take))]
        return extended(signals.observations(take) - center, margins, predictors)[0] + center

    def distant_lags(filters: list[Baseline]) -> Array:
        def residuals(_: int, take: Stretch) -> Array:
            last = replace(filters[-1], predictors=predictors)
            return signals.solutions(take) - signals.estimates(last, take)

        return correlated_lags(signals, residuals, whole=True)

    progress("looking for a delay")
    delay, lines = find_delay(signals, limits, whole=True), list(map(continued, signals.takes))

    def search(folded: Signals, restore: Callable[[list[Array]], Array]) -> EventFit:
        # The mean absolute value of a pulse is far below its size, and is no unit for it.
        folded.b_origin, folded.b_unit = center, np.where(b.std(0), b.std(0), signals.b_unit)
        folded.xi_unit = np.where(xi.std(0), xi.std(0), signals.xi_unit)
        folded.lengths = signals.lengths
        kernels = grow_kernels(folded, delay, limits, progress, distant_lags)[-1]
        kernels = replace(kernels, means=np.zeros_like(kernels.means))
        *without, last = (
            as_baseline(folded, kernels, f, predictors) for f in range(len(kernels.values))
        )
        errors = [
            (folded.solutions(stretch) - folded.estimates(own, stretch))[0]
            for own, fold in zip(without, folded.folds, strict=True)
            for stretch in fold
        ]
        ridge, is_reflected = float(np.median(kernels.ridges)), restore is not in_order
        return EventFit(last, ridge, xi - restore(errors), is_reflected)

    def in_order(errors: list[Array]) -> Array:
        order = np.argsort([stretch.start for fold in signals.folds for stretch in fold])
        return np.concatenate([errors[i] for i in order])

    def reflected_back(errors: list[Array]) -> Array:
        count = len(signals.takes)
        by_take = (_reflect(np.array(errors[i::count])) for i in range(count))
        # The few instants that were left out repeat the errors before them.
        return np.concatenate(
            [
                np.pad(
                    np.concatenate(parts), [(0, factor * (take.length % FOLDS)), (0, 0)], "reflect"
                )
                for parts, take in zip(by_take, signals.takes, strict=True)
            ]
        )

    def rmse(estimates: Array) -> float:
        spread = np.where(xi.std(0), xi.std(0), 1)
        return float(np.sqrt(np.mean(np.abs((xi - estimates) / spread) ** 2)))

    plain = search(_plain(signals, lines), in_order)
    reflected = search(_reflected(signals, lines), reflected_back)
    least = rmse(reflected.estimates)
    is_plain = rmse(plain.estimates) <= min(PLAIN_RATIO * least, least**PLAIN_SHARE)
    return plain if is_plain else reflected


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
