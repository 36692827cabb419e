"""The baselines P from which the candidates start."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.local import is_filterable
from orim.core.messages import Progress
from orim.core.pairs import Pairs
from orim.learn.auto.holdout import Holdout
from orim.numerics.rows import energy
from orim.solvers.filters.local import QUICK, THOROUGH, learn_local
from orim.solvers.filters.local_search import Effort

PROMISING = 0.7  # of the squared error


@dataclass(frozen=True)
class Start:
    """P = diag(gains) + filter, and what it leaves of the solutions: offset + rest."""

    words: str
    rest: Array  # K × n, centred; a learned P has not seen the sample
    offset: Array  # n
    gains: Array  # n
    filter: Baseline | None = None
    level: Array | None = None  # n, the offset with which P is a candidate on its own

    def columns(self, index: Array) -> Self:
        """For some of the solution values, given in ascending order."""
        if len(index) == len(self.offset):
            return self
        level = None if self.level is None else self.level[index]
        rest, offset, gains = self.rest[:, index], self.offset[index], self.gains[index]
        return replace(self, rest=rest, offset=offset, gains=gains, level=level)


def starts(
    centred: Pairs,
    center: Array,
    offset: Array,
    holdout: Holdout,
    progress: Progress,
    *,
    ordered: bool,
) -> list[Start]:
    """No baseline and, if the shapes agree, the identity and the best of the learned ones."""
    b, xi, shape = centred.observations, centred.solutions, centred.layout.observation_shape
    zeros = np.zeros(len(offset))
    plain = Start("", xi, offset, zeros)
    if shape != centred.layout.solution_shape:
        return [plain]
    same = Start("the observation", xi - b, offset - center, zeros + 1, level=zeros)
    learned = _gain_start(centred, center, offset, holdout.folds)
    if ordered and is_filterable(shape):
        # On spectra a filter often adds little, and a quick one shows that at a tenth of the cost.
        for effort in (QUICK, THOROUGH) if len(shape) == 1 else (THOROUGH,):
            filtered = _filter_start(centred, center, offset, holdout.folds, effort, progress)
            left, before = energy(filtered.rest), energy(learned.rest)
            if left < before:
                learned = filtered
            if left > PROMISING * before:
                break
    return [plain, same, learned]


def _gain_start(centred: Pairs, center: Array, offset: Array, folds: list[Array]) -> Start:
    b, xi = centred.observations, centred.solutions
    rest = np.empty(xi.shape, np.result_type(b, xi))
    for held in folds:
        rest[held] = xi[held] - b[held] * _gains(np.delete(b, held, 0), np.delete(xi, held, 0))
    gains = _gains(b, xi)
    return Start("a gain for each value", rest - rest.mean(axis=0), offset - gains * center, gains)


def _gains(b: Array, xi: Array) -> Array:
    """The slope of each column of ξ on its own column of b; 0 where that is constant."""
    b = b - b[0]
    b -= b.mean(axis=0)
    cross, power = (np.einsum("km,km->m", b.conj(), rows) for rows in (xi, b))
    return np.divide(cross, power.real, out=np.zeros_like(cross), where=power.real > 0)


def _filter_start(
    centred: Pairs,
    center: Array,
    offset: Array,
    folds: list[Array],
    effort: Effort,
    progress: Progress,
) -> Start:
    b, xi, shape = centred.observations, centred.solutions, centred.layout.observation_shape
    fold = np.empty(len(b), int)
    for number, held in enumerate(folds):
        fold[held] = number
    found = learn_local(centred, fold, effort=effort, progress=progress)
    rest = np.empty(xi.shape, np.result_type(b, xi))
    for held, without in zip(folds, found.folds, strict=False):
        rest[held] = xi[held] - without.apply(b[held], shape)
    offset = offset - found.baseline.apply(center[None], shape)[0]
    zeros = np.zeros(len(offset))
    level = zeros + offset.mean()
    return Start(found.description, rest - rest.mean(axis=0), offset, zeros, found.baseline, level)
