"""The held-out errors of a filter between channels, measured a piece at a time."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.pairs import Pairs
from orim.filters.stretches import Signals, Stretch
from orim.tuning.held_out import HeldOut
from orim.tuning.independence import independent_columns
from orim.tuning.intervals.channels import channel_features, draw_places

# If a fold has more values than this, only evenly spread pieces of it are scored, to save time.
MEASURED_VALUES = 2**21
CUTS = 20  # We cut a recording at about this many places, to measure the typical error at its ends.
# The held-out errors are split into this many parts, to see how much their mean square varies.
PARTS = 10


@dataclass(frozen=True)
class HeldOutPlaces(HeldOut):
    """A filter's held-out errors, with a row for each instant or pixel and a column per channel.

    The rows are a subset of the held-out places, in order, and `rows` gives the sample of each.
    `measured` holds the RMSEs over all the places that were scored.
    """

    measured: dict[str, float] = field(default_factory=dict)
    are_places = True

    @cached_property
    def info(self) -> dict[str, float]:
        return self.measured

    def effective_counts(self, errors: Array) -> tuple[float, float]:
        """The effective numbers of independent rows and columns in these errors.

        Neighbouring errors are correlated. By Bartlett's formula, N rows with the autocorrelation ρ
        count as N / Σ ρ(lag)² independent ones.
        """
        count = len(errors)
        scaled = errors / (np.abs(errors).max() or 1)
        power = np.sum(np.abs(scipy.fft.fft(scaled, 2 * count, axis=0)) ** 2, axis=1)
        # By Parseval's theorem, the sum over the lags is this moment of the spectrum.
        squares = np.mean(power**2) / np.mean(power) ** 2 if power.any() else 1
        # A steady tone, such as mains hum, is correlated at every lag, and yet its mean square is
        # measured well. We recognise that case by how little the mean square varies between parts
        # of the rows.
        parts = [np.mean(np.abs(part) ** 2) for part in np.array_split(scaled, PARTS)]
        steady = np.mean(parts) ** 2 / (np.var(parts) + np.mean(parts) ** 2 / count or 1)
        rows, columns = float(max(count / squares, steady)), independent_columns(scaled)
        # The errors also vary between whole samples, which limits the count. We use the fact that a
        # mean of squares with ν degrees of freedom has the relative variance 2/ν.
        _, sample, sizes = np.unique(self.rows, return_inverse=True, return_counts=True)
        by_sample = np.bincount(sample, np.sum(np.abs(scaled) ** 2, axis=1)) / sizes
        if len(sizes) > 1 and (variance := by_sample.var(ddof=1)):
            rows = min(rows, 2 * len(sizes) * by_sample.mean() ** 2 / variance / columns)
        return rows, columns


def score_filters(
    signals: Signals, filters: list[Baseline] | Array, pairs: Pairs, *, any_ends: bool
) -> tuple[HeldOutPlaces, Array, Array]:
    """Score each filter on the fold that it has not seen, the ends of the samples included.

    For a single recording, the held-out estimates of all instants may stand in for the filters.
    `any_ends` says that another recording could begin and end anywhere in such a signal, which is
    not so for one that is played again as it is.

    Returns the errors, the RMSE of each channel, and the `channel_features` of the errors' places.
    """
    pieces = [signals.pieces(f, MEASURED_VALUES) for f in range(len(signals.folds))]
    means, places = _other_folds_means(signals, pieces)
    alike = pairs.layout.observation_shape == pairs.layout.solution_shape
    rng, depth = np.random.default_rng(0), signals.xi.shape[-1]
    squares, parts, tables = np.zeros((2 + alike, depth)), [], []
    for f, fold in enumerate(pieces):
        for piece in fold:
            xi, start = signals.solutions(piece), piece.start * signals.factors[-1]
            if isinstance(filters, list):
                estimates = signals.estimates(filters[f], piece)
            else:
                estimates = filters[None, start : start + xi.shape[1]]
            answers = [estimates, means[f], *([signals.observations(piece)] if alike else [])]
            for total, answer in zip(squares, answers, strict=True):
                total += np.sum(np.abs(xi - answer).reshape(-1, depth) ** 2 / places, axis=0)
            drawn = draw_places(xi.shape[:-1], places, rng)
            tables.append(channel_features(estimates, drawn))
            index = np.array([piece.samples[drawn[0]], *drawn[1:-1], start + drawn[-1]])
            parts.append((index.T, np.full(len(index.T), f), xi[drawn], estimates[drawn]))
    index, folds, xi, estimates = map(np.concatenate, zip(*parts, strict=True))

    is_one_take = len(signals.b) == len(signals.extent) == len(signals.takes) == 1
    if isinstance(filters, list) and any_ends and is_one_take and places == len(signals.xi[0]):
        squares[0] = np.maximum(squares[0] + _correction_for_ends(signals, filters) / places, 0)
    names = ("cv_rmse", "mean_rmse", "uncorrected_rmse")
    measured = dict(zip(names, np.sqrt(squares.mean(axis=1)).tolist(), strict=False))
    mean_errors = xi - means[folds]
    if len(signals.folds[0][0].samples) < len(signals.xi):
        # We also compare the filter with the mean sample, so that it gets no credit for a shape
        # that all samples share.
        others = xi - _other_folds_mean_sample(signals, index[:, 1:], folds)
        if (ours := np.linalg.norm(others)) < (theirs := np.linalg.norm(mean_errors)):
            mean_errors, measured["mean_rmse"] = (
                others,
                float(measured["mean_rmse"] * ours / theirs),
            )
    b = signals.b[index[:, 0], *(index[:, 1:] // signals.factors).T]
    groups = None if pairs.groups is None else pairs.groups[index[:, 0]]
    table = Pairs(b, xi, None, pairs.layout, groups).in_double()
    held = HeldOutPlaces(index[:, 0], table, xi - estimates, mean_errors, measured=measured)
    return held, np.sqrt(squares[0]), np.concatenate(tables)


def _correction_for_ends(signals: Signals, filters: list[Baseline]) -> Array:
    """A correction to each channel's squared error, as if the recording had typical ends.

    With little noise, the few instants at the ends can hold most of the error, and two ends are too
    few to measure it. So we also cut the recording at several places in each held-out stretch. The
    result is the mean squared error at those cuts, minus that at the two real ends.
    """
    length, (factor,) = signals.extent[0], signals.factors
    lags = [
        abs(each.geometry.delay[0]) + each.values.shape[-1] // 2
        for each in filters
        if each.geometry
    ]
    zone, stretches = (
        max(lags),
        [(f, each) for f, fold in enumerate(signals.folds) for each in fold],
    )
    if not 0 < zone <= min(each.stop - each.start for _, each in stretches):
        return np.zeros(1)

    def squares(f: int, start: int, *, is_first: bool) -> Array:
        """The squared errors in the zone from `start`, if the recording began or ended with it."""
        piece = Stretch(np.zeros(1, int), start, start + zone)
        wider = signals.around(piece, filters[f].reach)
        cut = replace(wider, start=start) if is_first else replace(wider, stop=piece.stop)
        found = filters[f].apply(
            signals.observations(cut).reshape(1, -1), (cut.stop - cut.start, signals.b.shape[-1])
        )
        found = found.reshape(-1, signals.xi.shape[-1])[(start - cut.start) * factor :]
        return np.sum(np.abs(found[: zone * factor] - signals.solutions(piece)[0]) ** 2, axis=0)

    real, typical = [], []
    for f, stretch in stretches:
        if stretch.start == 0:
            real.append(squares(f, 0, is_first=True))
        if stretch.stop == length:
            real.append(squares(f, length - zone, is_first=False))
        count = min(math.ceil(CUTS / len(stretches)), (stretch.stop - stretch.start) // zone)
        for start in np.linspace(stretch.start, stretch.stop - zone, count).astype(int).tolist():
            typical.append(squares(f, start, is_first=True) + squares(f, start, is_first=False))
    return np.mean(typical, axis=0) - np.sum(real, axis=0)


def _other_folds_means(signals: Signals, pieces: list[list[Stretch]]) -> tuple[Array, int]:
    """For each fold, the channels' means over the other folds; and the total number of places."""
    depth = signals.xi.shape[-1]
    sums, counts = np.zeros((len(pieces), depth), signals.dtype), np.zeros((len(pieces), 1))
    for f, fold in enumerate(pieces):
        for piece in fold:
            values = signals.solutions(piece).reshape(-1, depth)
            sums[f] += np.sum(values - signals.xi_origin, axis=0)
            counts[f] += len(values)
    means = signals.xi_origin + (sums.sum(axis=0) - sums) / (counts.sum() - counts)
    return means, int(counts.sum())


def _other_folds_mean_sample(signals: Signals, places: Array, folds: Array) -> Array:
    """At each of N places in a sample, the mean solution over the samples of the other folds."""
    result = np.empty((len(places), signals.xi.shape[-1]), signals.dtype)
    for f, (own,) in enumerate(signals.folds):
        distinct, repeats = np.unique(places[folds == f], axis=0, return_inverse=True)
        others = np.delete(np.arange(len(signals.xi)), own.samples)
        blocks = np.array_split(others, math.ceil(len(others) * len(distinct) / 2**16))
        values = (signals.xi[block[:, None], *distinct.T] for block in blocks)
        total = np.sum([each.sum(axis=0, dtype=signals.dtype) for each in values], axis=0)
        result[folds == f] = total[repeats.ravel()] / len(others)
    return result
