"""The baselines P from which the candidates start, and the centred pairs that they share.

A baseline is a simple map from an observation to a solution of the same shape. What it leaves
unexplained is then regressed on the observations.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.local import is_filterable
from orim.core.messages import Progress
from orim.core.pairs import Pairs, mean_row
from orim.filters.local import learn_local
from orim.filters.rough import left_by_rough_filter
from orim.numerics.rows import Rows, column_squares, without_constants
from orim.tuning.auto.holdout import Holdout
from orim.tuning.auto.targets import SIGNIFICANT, squared_error
from orim.tuning.auto.views import LOOKED_AT
from orim.tuning.independence import independent_columns

# The search for a filter takes longer than all other steps together. So on signals we first fit a
# rough filter, and search only if that leaves less than this share of the squared error.
PROMISING = 0.9
# The rough filter is fitted separately on between 2 and 8 stretches of the signal. One stretch
# would miss a shift that changes its sign along the signal. More stretches than the errors have
# independent columns would explain them by chance.
STRETCHES = 2, 8


@dataclass(frozen=True)
class Centred:
    """The pairs less their means. `center` is the mean observation, `offset` the mean solution."""

    pairs: Pairs
    center: Array
    offset: Array
    channels: int  # the number of observed channels that vary


def centre(pairs: Pairs) -> Centred:
    """Subtract the means, and set channels that vary only by rounding to zero."""
    center, offset = (mean_row(x, pairs.shares) for x in (pairs.observations, pairs.solutions))
    b, xi = pairs.observations - center, pairs.solutions - offset
    b = without_constants(Rows(b, xi, center, offset, len(b), len(b), pairs.layout)).observations
    channels = int(b.any(axis=0).sum())
    return Centred(replace(pairs, observations=b, solutions=xi), center, offset, channels)


@dataclass(frozen=True)
class Start:
    """A baseline P, which is diag(gains) or a filter, and what it leaves unexplained.

    The remainder ξ − P b is stored as its mean, `offset`, plus the centred `rest`.
    """

    words: str
    rest: Array  # K × n; if P is learned, each row comes from a P that has not seen it
    offset: Array  # n
    gains: Array  # n
    filter: Baseline | None = None
    level: Array | None = None  # n; if set, P plus this constant is a candidate too


def starts(
    centred: Centred, holdout: Holdout, units: Array, progress: Progress, *, ordered: bool
) -> list[Start]:
    """The start with no baseline and, if a baseline helps, the start with the best one.

    The baselines are tried from the simplest: the identity, one gain, a gain for each value, and a
    local filter. A later one replaces an earlier one only if it is significantly better. The errors
    of the n targets are measured in `units`.
    """
    b, xi, layout = centred.pairs.observations, centred.pairs.solutions, centred.pairs.layout
    shape, offset, zeros = layout.observation_shape, centred.offset, np.zeros(xi.shape[1])
    plain = Start("", xi, offset, zeros)
    if shape != layout.solution_shape:
        return [plain]

    def loss(start: Start) -> float:
        return squared_error(start.rest, units)

    def columns(start: Start) -> float:
        return independent_columns(start.rest[holdout.probes[:LOOKED_AT]] / units)

    def significance_threshold(start: Start) -> float:
        """The share of this start's loss that another must stay under to be clearly better."""
        return math.exp(-SIGNIFICANT / (centred.pairs.specimens * columns(start)))

    def beats(start: Start, other: Start) -> bool:
        # The first test only saves the cost of the second.
        return loss(start) < loss(other) and loss(start) < significance_threshold(other) * loss(
            other
        )

    def may_gain_by_a_filter(start: Start) -> bool:
        stretches = int(np.clip(round(columns(start)), *STRETCHES))
        # Several stretches give luck more chances than one does, so the threshold is squared.
        return (
            left_by_rough_filter(b, start.rest, stretches)
            < PROMISING * significance_threshold(start) ** 2
        )

    same = Start("the observation", xi - b, offset - centred.center, zeros + 1, level=zeros)
    best = plain if beats(plain, same) else same
    for shared in True, False:
        gains = _gain_start(centred, holdout.folds, shared=shared)
        if beats(gains, best):
            best = gains
    if ordered and is_filterable(shape) and (len(shape) > 1 or may_gain_by_a_filter(best)):
        filtered = _filter_start(centred, holdout.folds, progress)
        if beats(filtered, best):
            best = filtered
    return [plain] if best is plain else [plain, best]


def _gain_start(centred: Centred, folds: list[Array], *, shared: bool) -> Start:
    """A gain for each value, or one `shared` gain. Each remainder uses the other folds."""
    b, xi = centred.pairs.observations, centred.pairs.solutions
    rest = np.empty(xi.shape, np.result_type(b, xi))
    for held in folds:
        without = _gains(np.delete(b, held, 0), np.delete(xi, held, 0), shared=shared)
        rest[held] = xi[held] - b[held] * without
    gains = _gains(b, xi, shared=shared)
    offset = centred.offset - gains * centred.center
    words = "one gain" if shared else "a gain for each value"
    return Start(words, rest - rest.mean(axis=0), offset, gains)


def _gains(b: Array, xi: Array, *, shared: bool) -> Array:
    """The least-squares slope of each column of ξ on the same column of b.

    If `shared` is true, all columns get one slope. A constant column of b gets the slope 0.
    """
    b = b - b[0]
    b -= b.mean(axis=0)
    cross, power = np.einsum("km,km->m", b.conj(), xi), column_squares(b)
    if shared:
        cross[:], power[:] = cross.sum(), power.sum()
    return np.divide(cross, power, out=np.zeros_like(cross), where=power > 0)


def _filter_start(centred: Centred, folds: list[Array], progress: Progress) -> Start:
    """A local filter. Each sample's remainder comes from the filter of the other folds."""
    pairs = centred.pairs
    b, xi, shape = pairs.observations, pairs.solutions, pairs.layout.observation_shape
    fold = np.empty(len(b), int)
    for number, held in enumerate(folds):
        fold[held] = number
    found = learn_local(pairs, fold, centred=True, progress=progress)
    rest = np.empty(xi.shape, np.result_type(b, xi))
    for held, without in zip(folds, found.folds, strict=False):
        rest[held] = xi[held] - without.apply(b[held], shape)
    offset = centred.offset - found.baseline.apply(centred.center[None], shape)[0]
    zeros = np.zeros(len(offset))
    level = zeros + offset.mean()
    return Start(found.description, rest - rest.mean(axis=0), offset, zeros, found.baseline, level)
