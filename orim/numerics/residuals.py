"""The residuals that Algorithm 1 keeps, and to which it fits each new update."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from orim.core.pairs import CACHE_VALUES, row_blocks
from orim.numerics.objective import (
    Factors,
    Problem,
    centred,
    error_sizes,
    smooth,
    whitened,
)
from orim.numerics.solution import Solution
from orim.numerics.spectrum import leading_triplets
from orim.numerics.update_problem import UpdateProblem

# An iterative SVD is faster than a dense one if the shorter side of the matrix exceeds
# ITERATIVE_SIZE, and also ITERATIVE_RATIO times the number of triplets wanted.
ITERATIVE_SIZE, ITERATIVE_RATIO = 500, 20
START_TOLERANCE = 1e-5  # That SVD can be rough, since it gives only a starting point.


class Residuals:
    """The residuals ξ − Z b of a growing Z. Factors are in the coordinates of `Objective`."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._shares = problem, problem.pairs.shares
        self._values = centred(problem.pairs.solutions, problem.rows.offset).copy()  # K × n
        self._sizes = error_sizes(problem.measure, self._values, self._shares)
        self._scale = self._sizes.root_mean_square
        self._f = whitened(problem, smooth(problem.measure, self._scale), self._sizes.stiffness)
        self._f.exact = replace(self._f.exact, targets=self._values)
        # The 2-norm update of any rank is the truncated SVD of this q × n matrix.
        self._guide = (self._f.exact.features.T * self._shares) @ self._values
        self._shift = np.zeros(self._values.shape[1])  # the updates' intercepts, summed
        self._penalty = 0.0

    @property
    def error(self) -> float:
        """The mean of ρ, unsmoothed."""
        return self._sizes.mean

    @property
    def objective(self) -> float:
        """`error` with the ridge penalty."""
        return self.error + self._penalty

    @property
    def highest_rank(self) -> int:
        return min(self._guide.shape)

    def no_factors(self) -> Factors:
        q, n = self._guide.shape
        return Factors(np.empty((n, 0)), np.empty((q, 0)), np.zeros(n))

    def negligible(self, share: float) -> float:
        """The size below which an update counts as zero: `share` of the solutions, or rounding."""
        rows = self._problem.rows
        return max(share * self._scale, rows.solution_noise() / np.sqrt(rows.weight))

    def two_norm_update(self, rank: int, negligible: float) -> Factors:
        """The best update of that rank in the 2-norm, less any terms that are negligible."""
        guide, size = self._guide, self.highest_rank
        largest = np.abs(guide).max()
        if size > max(ITERATIVE_SIZE, ITERATIVE_RATIO * rank) and largest > negligible:
            start = np.random.default_rng(0).standard_normal(size)
            _, values, vh = scipy.sparse.linalg.svds(
                guide / largest, rank, v0=start, tol=START_TOLERANCE
            )
            x = vh[np.argsort(-values)].T
        else:
            _, _, x = leading_triplets(guide, rank, negligible)
        return Factors(x, guide @ x, np.zeros(len(x)))

    def update_problem(self, two_norm: Factors, tolerance: float) -> UpdateProblem:
        """The function f_K that the next update minimises.

        The best update in the 2-norm shows how small the errors can become, and so whether single
        precision is safe.
        """
        size = self._sizes.root_mean_square
        # A lower bound on the errors after the update. No update lowers their mean square more than
        # the best one in the 2-norm does, if that also takes back the earlier updates' intercepts.
        gain = (np.sum(two_norm.y**2) + self._shift @ self._shift) / len(self._shift)
        least = float(np.sqrt(max(size**2 - gain, 0)))
        self._f.prepare(least, size, tolerance, newton=True)
        at_zero = self._f(two_norm._replace(y=0 * two_norm.y)).value
        return UpdateProblem(self._f, at_zero, self._sizes.stiffness, tolerance)

    def subtract(self, update: Factors) -> None:
        """Take X Yᵀ b + c from each residual."""
        x, y, c = update
        scores = self._f.exact.features @ y
        for block in row_blocks(self._values, CACHE_VALUES):
            self._values[block] -= np.dot(scores[block], x.T) + c
        self._guide -= y @ x.T
        self._shift += c
        self._sizes = error_sizes(self._problem.measure, self._values, self._shares)
        if self._problem.ridge > 0:
            self._f.earlier = self._f.earlier + y @ x.T
            self._penalty = float(np.sum(self._f.penalty * self._f.earlier**2)) / 2

    def solution(self, factors: Factors, info: dict[str, Any]) -> Solution:
        """Convert the factors from whitened coordinates to those of the given observations."""
        return self._f.solution(self._problem.rows, factors, info)
