"""The objective that both iterative solvers minimise, in whitened coordinates.

Whitening changes the basis of the observations so that they are uncorrelated and have unit
variance. It moves no minimiser, but it makes the objective about equally curved in all directions,
so the solvers need far fewer iterations. The whitened observations are the features F, of q values.

The "stiffness" of a measure ρ is its typical curvature at the current errors: the multiple of the
squared 2-norm that has the same slope along them. It is 1 for the 2-norm.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from orim.core.checks import Array
from orim.core.measures import Measure
from orim.core.messages import Progress
from orim.core.pairs import CACHE_VALUES, Pairs, row_blocks
from orim.numerics.cholesky import safe_cholesky
from orim.numerics.misfit import Evaluation, Misfit
from orim.numerics.quasi_newton import lbfgs
from orim.numerics.rows import Rows
from orim.numerics.solution import Solution
from orim.numerics.spectrum import decompose, is_tall, small_gram

# Below p = 2, |e| is smoothed to √(e² + ε²). This is ε, relative to the size of the errors. A
# smaller value slows the solvers, and a larger one makes the measure act like the 2-norm.
SMOOTHING = 1e-3


@dataclass(frozen=True)
class Problem:
    """Minimise mean ρ(Z b + c − ξ) + (ridge/2)‖Z‖²_F over the pairs."""

    pairs: Pairs
    rows: Rows  # the same pairs, which have a center if the intercept c is to be fitted
    measure: Measure  # ρ
    ridge: float


class Factors(NamedTuple):
    """X Yᵀ b + c, for whitened b: X is n × ℓ, Y is q × ℓ, and c stays zero without an intercept."""

    x: Array
    y: Array
    c: Array

    @property
    def rank(self) -> int:
        return self.x.shape[1]

    def columns(self, kept: Array) -> "Factors":
        return Factors(self.x[:, kept], self.y[:, kept], self.c)

    def joined(self, other: "Factors") -> "Factors":
        """The factors of the sum of both models."""
        return Factors(np.hstack([self.x, other.x]), np.hstack([self.y, other.y]), self.c + other.c)


class Objective:
    """The objective f as a function of X, Y and c, with its derivatives.

    f(X, Y, c) = Σₖ sₖ ρ(row k of F Y Xᵀ + c − targets) + ½ Σⱼ dⱼ ‖row j of (earlier + Y Xᵀ)‖²

    The weights sₖ sum to 1. The features F = (B − center) T are whitened by the basis T, so
    Z = X (T Y)ᵀ, and the second term is the ridge penalty.
    """

    def __init__(self, exact: Misfit, basis: Array, penalty: Array) -> None:
        self.exact = exact  # the first term
        self.basis = basis  # T, m × q
        self.penalty = penalty  # d, q × 1
        self.earlier: Array | float = 0.0  # Y Xᵀ of the terms already fixed, q × n
        self.resolution = 0.0  # a relative change of f that rounding may hide
        self.newton = False  # whether evaluations hold the Gauss-Newton blocks
        self._misfit = exact
        self._last: tuple[list[Array], Evaluation] | None = None

    def prepare(self, size: float, scale: float, tolerance: float, *, newton: bool) -> None:
        """Start a minimisation, in single precision where `Misfit.in_single` allows it.

        `newton` asks for Gauss-Newton blocks, which a measure without a curvature cannot give.
        """
        self._misfit, self._last = self.exact, None  # frees memory first
        self._misfit = self.exact.in_single(size, scale, tolerance) or self.exact
        self.resolution = self._misfit.resolution
        self.newton = newton and self.exact.measure.curvature is not None

    def __call__(self, point: Factors) -> Evaluation:
        # Each half of an alternation starts where the other ended, so the last answer is kept.
        if self._last is None or not all(map(np.array_equal, point, self._last[0])):
            self._last = [part.copy() for part in point], self._evaluate(*point)
        return self._last[1]

    def rescaled(self, point: Factors, scales: Array) -> Factors:
        """X / scales and Y · scales. The errors stay the same, so f need not be evaluated anew."""
        found, with_c = self(point), np.append(scales, 1)
        point = Factors(point.x / scales, point.y * scales, point.c)
        found = found._replace(
            x=found.x * scales,
            y=found.y / scales,
            by_output=found.by_output * np.outer(with_c, with_c),
            by_sample=found.by_sample / np.outer(scales, scales),
        )
        self._last = [part.copy() for part in point], found
        return point

    def hessian_in_x(self, point: Factors) -> Array:
        """The Gauss-Newton matrix of each row of [X, c]: n × (ℓ + 1) × (ℓ + 1)."""
        blocks = self(point).by_output.copy()
        blocks[:, :-1, :-1] += point.y.T @ (self.penalty * point.y)
        return blocks

    def hessian_in_y(self, point: Factors) -> Callable[[Array], Array]:
        """Multiplication by the Gauss-Newton matrix of Y."""
        blocks, overlap = self(point).by_sample, point.x.T @ point.x
        product = self._misfit.hessian_in_y(blocks)
        return lambda v: product(v) + self.penalty * v @ overlap

    def minimise(
        self,
        start: Factors,
        curvatures: Sequence[Array | float],
        tolerance: float,
        limit: int,
        progress: Progress,
    ) -> tuple[Factors, int]:
        """`lbfgs` on X, Y and c at once. Returns the point, and the number of iterations."""

        def function(parts: list[Array]) -> tuple[float, list[Array]]:
            found = self(Factors(*parts))
            return found.value, [found.x, found.y, found.c]

        parts, lengths = lbfgs(
            function, start, curvatures, tolerance, limit, progress, self.resolution
        )
        return Factors(*parts), len(lengths)

    def solution(self, rows: Rows, point: Factors, info: dict[str, Any]) -> Solution:
        """Convert a point from whitened coordinates to those of the given observations."""
        offset = None if rows.offset is None else rows.offset + point.c
        return Solution(point.x, self.basis @ point.y, rows.center, offset, info)

    def _evaluate(self, x: Array, y: Array, c: Array) -> Evaluation:
        with np.errstate(over="ignore", invalid="ignore"):  # a step too long is simply halved
            found = self._misfit(x, y, c, curved=self.newton)
        if self._misfit is not self.exact and not all(np.isfinite(part).all() for part in found):
            # Single precision overflowed, so we stay in double precision from now on.
            self._misfit = self.exact
            return self._evaluate(x, y, c)
        if not self.penalty.any():
            return found
        total = self.earlier + y @ x.T
        pull = self.penalty * total
        value = found.value + float(np.vdot(pull, total)) / 2
        return found._replace(value=value, x=found.x + pull.T @ y, y=found.y + pull @ x)


def whitened(problem: Problem, measure: Measure, stiffness: float) -> Objective:
    """The objective for a measure that has been through `smooth`, in whitened coordinates.

    The basis T is chosen so that Fᵀ diag(s) F + diag(d)/stiffness = I.
    """
    pairs, rows, ridge = problem.pairs, problem.rows, problem.ridge
    b = rows.observations
    if not ridge and len(b) and not is_tall(b) and (factor := safe_cholesky(small_gram(b))):
        basis = factor.back(factor.forward(b)).T
        basis *= np.sqrt(rows.weight)
    else:
        spectrum = decompose(rows, rows.weight * ridge / stiffness)
        variances = spectrum.values**2 / rows.weight + ridge / stiffness
        basis = spectrum.lift(np.diag(variances**-0.5))
    features = centred(pairs.observations, rows.center) @ basis
    targets = centred(pairs.solutions, rows.offset)
    penalty = ridge * np.einsum("mq,mq->q", basis, basis)[:, None]
    misfit = Misfit(features, targets, pairs.shares, measure, rows.center is not None)
    return Objective(misfit, basis, penalty)


def centred(values: Array, mean: Array | None) -> Array:
    """Samples less their mean, which is None without an intercept."""
    return values if mean is None else values - mean


def smooth(measure: Measure, scale: float) -> Measure:
    """The measure to minimise for errors of about the given scale."""
    return measure if measure.smoothed is None else measure.smoothed(SMOOTHING * scale)


@dataclass(frozen=True)
class ErrorSizes:
    """Three measures of the size of K × n errors e, each a weighted mean over the samples."""

    measure: Measure
    mean: float  # of ρ(e)
    pull: float  # of Σ e φ′(e)
    squares: float  # of Σ e²
    n: int

    @property
    def root_mean_square(self) -> float:
        return float(np.sqrt(self.squares / self.n))

    @property
    def stiffness(self) -> float:
        """The typical curvature of the measure at these errors, Σ e φ′(e) / Σ e²."""
        if self.squares == 0:
            return 1.0
        if not 0 < self.pull < np.inf:
            raise ValueError(
                f"the {self.measure.name} of errors near {self.root_mean_square:.1e} is outside "
                "the range of double precision; rescale the solutions"
            )
        return self.pull / self.squares


def error_sizes(measure: Measure, errors: Array, shares: Array) -> ErrorSizes:
    """Compute the `ErrorSizes` in one pass. `shares` are weights that sum to 1."""
    mean = pull = squares = 0.0
    with np.errstate(over="ignore"):
        for block in row_blocks(errors, CACHE_VALUES):
            values, pulls = measure.with_pulls(errors[block])
            mean += float(shares[block] @ values)
            pull += float(shares[block] @ pulls)
            squares += float(shares[block] @ np.vecdot(errors[block], errors[block]))
    return ErrorSizes(measure, mean, pull, squares, errors.shape[1])


def root_mean_square(errors: Array, shares: Array) -> float:
    return float(np.sqrt(shares @ np.einsum("kn,kn->k", errors, errors) / errors.shape[1]))


def stiffness(measure: Measure, errors: Array, shares: Array) -> float:
    """See `ErrorSizes.stiffness`."""
    return error_sizes(measure, errors, shares).stiffness
