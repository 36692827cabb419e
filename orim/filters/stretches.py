"""Pairs of signals or frames, cut into the stretches that are held out in turn."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array, in_precision
from orim.core.geometry import Geometry, Shape
from orim.filters.covariances import Covariances

# The arrays may be huge and of any type, so we convert about this many values at a time to doubles.
PIECE_VALUES = 2**16
# Pieces may always be this long on the last axis. Much shorter ones would be mostly margins.
SHORTEST_PIECE = 256


@dataclass(frozen=True)
class Stretch:
    """Some samples, from `start` to `stop` along the last filtered axis."""

    samples: Array
    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start


def in_parts(stretch: Stretch, count: int) -> list[Stretch]:
    """Cut a stretch into parts of about equal length."""
    cuts = (stretch.start + np.arange(count + 1) * stretch.length // count).tolist()
    return [Stretch(stretch.samples, *ends) for ends in pairwise(cuts)]


class Signals:
    """K × extent × C observations and their solutions, with the stretches of each fold.

    The solutions are K × (extent · factors) × D. Each channel is standardised by subtracting an
    `origin` and dividing by a `unit`, which only keeps the sums well scaled. Both cancel in a fit,
    so they leak nothing about held-out values.

    A single recording may consist of several `takes`, which meet at the instants in `joins`. No
    stretch spans a join, and no kernel reads across one.
    """

    def __init__(
        self, b: Array, xi: Array, folds: list[list[Stretch]], joins: Sequence[int] = ()
    ) -> None:
        self.b, self.xi, self.folds, self.joins = b, xi, folds, joins
        self.extent: Shape = b.shape[1:-1]
        cuts = [0, *joins, self.extent[-1]]
        self.takes = [Stretch(np.arange(len(b)), *ends) for ends in pairwise(cuts)]
        self.lengths = np.diff(cuts)  # These bound the size of a kernel.
        self.factors: Shape = tuple(np.floor_divide(xi.shape[1:-1], self.extent).tolist())
        self.dtype = complex if np.iscomplexobj(b) or np.iscomplexobj(xi) else float
        axes = tuple(range(len(self.extent)))
        self.geometry = Geometry(axes, axes, xi.shape[-1:], self.factors, (0,) * len(axes))
        self.b_origin, self.b_unit = _origin_and_unit(b)
        self.xi_origin, self.xi_unit = _origin_and_unit(xi)

    def pieces(self, fold: int, most_values: float = math.inf) -> list[Stretch]:
        """Cut a fold into pieces that are small enough to convert to doubles.

        If the fold has more than `most_values` values, only an evenly spread subset is returned.
        """
        return self.cut(self.folds[fold], most_values)

    def cut(self, stretches: list[Stretch], most_values: float = math.inf) -> list[Stretch]:
        """Do the same as `pieces`, for any stretches."""
        depth = math.prod(self.extent[:-1]) * max(self.b.shape[-1], self.geometry.outputs)
        pieces = []
        for stretch in stretches:
            parts = math.ceil(stretch.length / max(PIECE_VALUES // depth, SHORTEST_PIECE))
            step = max(1, PIECE_VALUES // (depth * stretch.length))
            for first in range(0, len(stretch.samples), step):
                some = replace(stretch, samples=stretch.samples[first : first + step])
                pieces += in_parts(some, parts)
        values = depth * sum(len(each.samples) * each.length for each in pieces)
        return pieces[:: max(1, math.ceil(values / most_values))]

    def take_of(self, stretch: Stretch) -> int:
        """The number of the take in which a stretch lies."""
        return bisect.bisect(self.joins, stretch.start)

    def observations(self, piece: Stretch) -> Array:
        """The piece's observations, in double precision."""
        return in_precision(self.b[piece.samples, ..., piece.start : piece.stop, :], single=False)

    def solutions(self, piece: Stretch) -> Array:
        """The piece's solutions on their own grid, in double precision."""
        fine = slice(piece.start * self.factors[-1], piece.stop * self.factors[-1])
        return in_precision(self.xi[piece.samples, ..., fine, :], single=False)

    def around(self, piece: Stretch, margin: int) -> Stretch:
        """The piece with a margin on both sides, as far as its take goes."""
        take = self.takes[self.take_of(piece)]
        start, stop = max(piece.start - margin, take.start), min(piece.stop + margin, take.stop)
        return replace(piece, start=start, stop=stop)

    def estimates(self, baseline: Baseline, piece: Stretch) -> Array:
        """Apply a filter to the piece, with the same result as if it had the whole samples."""
        wider, factor = self.around(piece, baseline.reach), self.factors[-1]
        b = self.observations(wider)
        found = baseline.apply(b.reshape(len(b), -1), b.shape[1:])
        found = found.reshape(len(b), *self.geometry.solution_shape(b.shape[1:]))
        start, stop = piece.start - wider.start, piece.stop - wider.start
        return found[..., start * factor : stop * factor, :]

    def covariances(self, first: Shape, taps: Shape, step: int = 1) -> list[Covariances]:
        """Each fold's covariances, for a kernel of shape `taps` whose first lag is `first`.

        Only one line in every `step` is used.
        """
        channels = self.b.shape[-1] * math.prod(taps[:-1])
        empty = Covariances.empty(self.geometry.outputs, channels, taps[-1], self.dtype)
        result = [empty] * len(self.folds)
        for f, stretches in enumerate(self.folds):
            for stretch in stretches:
                for lines in self._lines(stretch, first, taps, step):
                    result[f] += Covariances.of(*lines)
        return result

    def _lines(
        self, stretch: Stretch, first: Shape, taps: Shape, step: int
    ) -> Iterator[tuple[Array, Array]]:
        """The equations of a stretch for a kernel with these lags, in standard units.

        An equation whose kernel would reach past the take is left out. Each block holds P lines
        of V equations: observations of shape P × channels × (V + taps − 1), and solutions of shape
        P × outputs × V. In a frame, the lines that the kernel covers count as further channels, and
        only one line in `step` is used.
        """
        b, xi = self.b, self.xi
        if len(self.extent) == 1:  # a signal is a frame of one line
            b, xi, first, taps = b[:, None], xi[:, None], (0, *first), (1, *taps)
        count, height, width, depth = b.shape
        xi = xi.reshape(count, height, -1, width, self.factors[-1], xi.shape[-1])
        take = self.takes[self.take_of(stretch)]
        start = max(stretch.start, take.start - first[1])
        stop = min(stretch.stop, take.stop - (first[1] + taps[1] - 1))
        heights = np.arange(max(0, -first[0]), min(height, height - (first[0] + taps[0] - 1)))
        chosen = np.arange(0, len(stretch.samples) * len(heights), step)
        channels = max(depth * taps[0], self.geometry.outputs)
        # A block costs an inverse FFT for each pair of channels, so with many it should be large.
        block = PIECE_VALUES * min(math.ceil(channels / 4), 16)
        longest = max(block // channels, 8 * taps[1])
        at_once = max(1, block // (channels * max(1, stop - start + taps[1])))
        for i in range(0, len(chosen), at_once):
            which, line = np.divmod(chosen[i : i + at_once], len(heights))
            sample, line = stretch.samples[which], heights[line]
            covered = line[:, None] + first[0] + np.arange(taps[0])
            for left in range(start, stop, longest):
                right = min(left + longest, stop)
                read = slice(left + first[1], right + first[1] + taps[1] - 1)
                seen = (b[sample[:, None], covered, read] - self.b_origin) / self.b_unit
                wanted = (xi[sample, line, :, left:right] - self.xi_origin) / self.xi_unit
                yield (
                    seen.transpose(0, 3, 1, 2).reshape(len(line), depth * taps[0], -1),
                    np.moveaxis(wanted, 2, -1).reshape(len(line), -1, right - left),
                )


def _origin_and_unit(samples: Array) -> tuple[Array, Array]:
    """Estimate each channel's mean and mean absolute deviation from a random subset of values."""
    places = math.prod(samples.shape[:-1])
    drawn = np.random.default_rng(0).choice(places, min(places, 4096), replace=False)
    values = in_precision(samples[np.unravel_index(drawn, samples.shape[:-1])], single=False)
    # Averaging differences makes the mean of a constant channel exact.
    origin = values[0] + (values - values[0]).mean(axis=0)
    spread = np.abs(values - origin).mean(axis=0)
    # Such a channel is constant, or has rare pulses that the subset missed.
    for channel in np.flatnonzero(spread == 0):
        spread[channel] = np.abs(samples[..., channel] - origin[channel]).mean() or 1
    return origin, spread
