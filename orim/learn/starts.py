"""The baselines P from which the candidates of `fit_auto` start."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.pairs import Pairs


@dataclass(frozen=True)
class Start:
    """P = diag(gains) + filter, and what it leaves of the solutions: offset + rest."""

    words: str
    rest: Array  # K × n, centred; where P is learned, it has not seen the sample
    offset: Array  # n
    gains: Array  # n
    filter: Baseline | None = None
    level: Array | None = None  # the offset with which P is a candidate on its own

    def columns(self, index: Array | slice) -> Self:
        level = None if self.level is None else self.level[index]
        rest, offset, gains = self.rest[:, index], self.offset[index], self.gains[index]
        return replace(self, rest=rest, offset=offset, gains=gains, level=level)


def starts(
    centred: Pairs, center: Array, offset: Array, folds: list[Array], *, ordered: bool
) -> list[Start]:
    """No baseline and, if the shapes agree, the identity and one that is learned."""
    b, xi, zeros = centred.observations, centred.solutions, np.zeros(len(offset))
    found = [Start("", xi, offset, zeros)]
    if centred.layout.observation_shape != centred.layout.solution_shape:
        return found
    found.append(Start("the observation", xi - b, offset - center, zeros + 1, level=zeros))
    rest = np.empty(xi.shape, np.result_type(b, xi))
    for held in folds:
        rest[held] = xi[held] - b[held] * _gains(np.delete(b, held, 0), np.delete(xi, held, 0))
    gains = _gains(b, xi)
    words = "a gain for each value"
    return [*found, Start(words, rest - rest.mean(axis=0), offset - gains * center, gains)]


def _gains(b: Array, xi: Array) -> Array:
    """The slope of each column of ξ on its own column of b; 0 where that is constant."""
    b = b - b[0]
    b -= b.mean(axis=0)
    cross, power = (np.einsum("km,km->m", b.conj(), rows) for rows in (xi, b))
    return np.divide(cross, power.real, out=np.zeros_like(cross), where=power.real > 0)
