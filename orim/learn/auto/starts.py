"""The centred pairs, and the baselines P from which the candidates start."""

from dataclasses import dataclass, replace

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.local import is_filterable
from orim.core.messages import Progress
from orim.core.pairs import Pairs, mean_row
from orim.learn.auto.holdout import Holdout
from orim.numerics.rows import Rows, energy, without_constants
from orim.solvers.filters.local import QUICK, THOROUGH, learn_local
from orim.solvers.filters.local_search import Effort

PROMISING = 0.7  # of the other starts' squared error: then a filter is worth more search
# From fewer smooth spectra than this, a filter that varies can have huge taps, which the first
# spectrum with a step in it sets off. So a small gain does not justify it.
FEW = 20


@dataclass(frozen=True)
class Centred:
    """The pairs less their means, `center` and `offset`."""

    pairs: Pairs
    center: Array
    offset: Array
    channels: int  # that vary


def centre(pairs: Pairs) -> Centred:
    center, offset = (mean_row(x, pairs.shares) for x in (pairs.observations, pairs.solutions))
    b, xi = pairs.observations - center, pairs.solutions - offset
    b = without_constants(Rows(b, xi, center, offset, len(b), len(b), pairs.layout)).observations
    channels = int(b.any(axis=0).sum())
    return Centred(replace(pairs, observations=b, solutions=xi), center, offset, channels)


@dataclass(frozen=True)
class Start:
    """P = diag(gains) + filter, and what it leaves of the solutions: offset + rest."""

    words: str
    rest: Array  # K × n, centred; a learned P has not seen the sample
    offset: Array  # n
    gains: Array  # n
    filter: Baseline | None = None
    level: Array | None = None  # n, the offset with which P is a candidate on its own


def starts(centred: Centred, holdout: Holdout, progress: Progress, *, ordered: bool) -> list[Start]:
    """No baseline and, if the shapes agree, the identity and the best of the learned ones."""
    b, xi, layout = centred.pairs.observations, centred.pairs.solutions, centred.pairs.layout
    shape, offset, zeros = layout.observation_shape, centred.offset, np.zeros(xi.shape[1])
    plain = Start("", xi, offset, zeros)
    if shape != layout.solution_shape:
        return [plain]
    same = Start("the observation", xi - b, offset - centred.center, zeros + 1, level=zeros)
    learned = _gain_start(centred, holdout.folds)
    if ordered and is_filterable(shape):
        simpler = min(energy(plain.rest), energy(same.rest))
        # On spectra a filter often adds little, and a quick one shows that at a tenth of the cost.
        for effort in (QUICK, THOROUGH) if len(shape) == 1 else (THOROUGH,):
            filtered = _filter_start(centred, holdout.folds, effort, progress)
            assert filtered.filter is not None
            left, before = energy(filtered.rest), min(simpler, energy(learned.rest))
            promising = left <= PROMISING * before
            risky = centred.pairs.specimens < FEW and not filtered.filter.is_shift_invariant
            if promising or (left < before and not risky):
                learned = filtered
            if not promising:
                break
    return [plain, same, learned]


def _gain_start(centred: Centred, folds: list[Array]) -> Start:
    b, xi = centred.pairs.observations, centred.pairs.solutions
    rest = np.empty(xi.shape, np.result_type(b, xi))
    for held in folds:
        rest[held] = xi[held] - b[held] * _gains(np.delete(b, held, 0), np.delete(xi, held, 0))
    gains = _gains(b, xi)
    offset = centred.offset - gains * centred.center
    return Start("a gain for each value", rest - rest.mean(axis=0), offset, gains)


def _gains(b: Array, xi: Array) -> Array:
    """The slope of each column of ξ on its own column of b; 0 where that is constant."""
    b = b - b[0]
    b -= b.mean(axis=0)
    cross, power = (np.einsum("km,km->m", b.conj(), rows) for rows in (xi, b))
    return np.divide(cross, power.real, out=np.zeros_like(cross), where=power.real > 0)


def _filter_start(
    centred: Centred, folds: list[Array], effort: Effort, progress: Progress
) -> Start:
    pairs = centred.pairs
    b, xi, shape = pairs.observations, pairs.solutions, pairs.layout.observation_shape
    fold = np.empty(len(b), int)
    for number, held in enumerate(folds):
        fold[held] = number
    found = learn_local(pairs, fold, effort=effort, progress=progress)
    rest = np.empty(xi.shape, np.result_type(b, xi))
    for held, without in zip(folds, found.folds, strict=False):
        rest[held] = xi[held] - without.apply(b[held], shape)
    offset = centred.offset - found.baseline.apply(centred.center[None], shape)[0]
    zeros = np.zeros(len(offset))
    level = zeros + offset.mean()
    return Start(found.description, rest - rest.mean(axis=0), offset, zeros, found.baseline, level)
