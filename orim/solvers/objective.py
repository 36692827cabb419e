"""The objective that both iterative solvers minimise, in whitened coordinates."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from orim.core.checks import Array
from orim.core.measures import Measure
from orim.core.pairs import Pairs, row_blocks
from orim.solvers.cholesky import safe_cholesky
from orim.solvers.rows import Rows
from orim.solvers.spectrum import decompose, is_tall, small_gram

SMOOTHING = 1e-3  # ε, relative to the root mean square of the solutions
CACHE_VALUES = 2**15  # the measure makes several passes over a block, so it should fit in cache

Evaluation = tuple[float, Array, Array, Array]


@dataclass(frozen=True)
class Objective:
    """f(X, Y, c) = Σₖ sₖ ρ(row k of F Y Xᵀ + c − targets) + ½ Σⱼ dⱼ ‖row j of (earlier + Y Xᵀ)‖².

    The features F = (B − center) T are whitened by the basis T, so Z = X (T Y)ᵀ and the second
    term is the ridge penalty. X is n × ℓ, Y is q × ℓ, and c stays zero without an intercept.
    """

    features: Array  # F, K × q
    targets: Array  # K × n
    shares: Array  # s, K, summing to 1
    basis: Array  # T, m × q
    penalty: Array  # d, q × 1
    measure: Measure
    intercept: bool
    earlier: Array | float = 0.0  # Y Xᵀ of the terms already fixed, q × n
    _last: list[tuple[list[Array], Evaluation]] = field(default_factory=list, init=False)

    def __call__(self, x: Array, y: Array, c: Array) -> Evaluation:
        """f and its gradients in X, Y and c."""
        # Each half of an alternation starts where the other ended, so the last answer is kept.
        if not (self._last and all(map(np.array_equal, (x, y, c), self._last[0][0]))):
            self._last[:] = [([x.copy(), y.copy(), c.copy()], self._evaluate(x, y, c))]
        return self._last[0][1]

    def _evaluate(self, x: Array, y: Array, c: Array) -> Evaluation:
        (q, rank), n = y.shape, len(x)
        if 2 * q * n < rank * (2 * q + 3 * n):  # fewer operations through the full product
            value, _, full, gradient_c = self._misfit(self.features, x @ y.T, c, back=False)
            gradient_x, gradient_y = full @ y, full.T @ x
        else:
            value, back, gradient_x, gradient_c = self._misfit(self.features @ y, x, c, back=True)
            gradient_y = self.features.T @ back
        if self.penalty.any():
            total = self.earlier + y @ x.T
            pull = self.penalty * total
            value += float(np.vdot(pull, total)) / 2
            gradient_x, gradient_y = gradient_x + pull.T @ y, gradient_y + pull @ x
        return value, gradient_x, gradient_y, gradient_c

    def curvatures(self, x: Array, y: Array, c: Array) -> Array:
        """The paper's D: φ″ at each error, times the sample's share. K × n."""
        assert self.measure.curvature is not None
        scores, result = self.features @ y, np.empty_like(self.targets)
        for block in row_blocks(result, CACHE_VALUES):
            errors = np.dot(scores[block], x.T)
            errors -= self.targets[block]
            errors += c
            np.multiply(self.measure.curvature(errors), self.shares[block, None], out=result[block])
        return result

    def _misfit(self, scores: Array, x: Array, c: Array, *, back: bool) -> Evaluation:
        """The first term for errors scores·Xᵀ + c − targets; gradients in scores, X and c."""
        value, gradient_x, gradient_c = 0.0, np.zeros_like(x), np.zeros_like(c)
        gradient_scores = np.empty_like(scores)
        buffer = None
        # Products want many rows at once, and the measure wants few.
        for block in row_blocks(self.targets, max(CACHE_VALUES, 2 * x.size)):
            shares, targets = self.shares[block], self.targets[block]
            buffer = np.empty(targets.shape) if buffer is None else buffer[: len(targets)]
            errors = np.dot(scores[block], x.T, out=buffer)
            for part in row_blocks(errors, CACHE_VALUES):
                piece = errors[part]
                piece -= targets[part]
                if self.intercept:
                    piece += c
                terms, slopes = self.measure.terms(piece)
                value += float((shares[part] @ terms).sum())
                np.multiply(slopes, shares[part, None], out=piece)
            gradient_x += errors.T @ scores[block]
            if back:
                gradient_scores[block] = errors @ x
            if self.intercept:
                gradient_c += errors.sum(axis=0)
        return value, gradient_scores, gradient_x, gradient_c


def whitened(
    pairs: Pairs, rows: Rows, measure: Measure, ridge: float, stiffness: float
) -> Objective:
    """The objective with T chosen so that Fᵀ diag(s) F + diag(d)/stiffness = I."""
    b = rows.observations
    if not ridge and len(b) and not is_tall(b) and (factor := safe_cholesky(small_gram(b))):
        basis = factor.back(factor.forward(b)).T
        basis *= np.sqrt(rows.weight)
    else:
        spectrum = decompose(rows, rows.weight * ridge / stiffness)
        basis = spectrum.lift(
            np.diag((spectrum.values**2 / rows.weight + ridge / stiffness) ** -0.5)
        )
    features = centred(pairs.observations, rows.center) @ basis
    targets = centred(pairs.solutions, rows.offset)
    penalty = ridge * np.einsum("mq,mq->q", basis, basis)[:, None]
    intercept = rows.center is not None
    return Objective(features, targets, pairs.shares, basis, penalty, measure, intercept)


def centred(values: Array, mean: Array | None) -> Array:
    """Samples less their mean, which is None without an intercept."""
    return values if mean is None else values - mean


def smooth(measure: Measure, scale: float) -> Measure:
    """The measure to minimise for errors of about the given scale."""
    return measure if measure.smoothed is None else measure.smoothed(SMOOTHING * scale)


def row_mean(function: Callable[[Array], Array], errors: Array, shares: Array) -> float:
    """The weighted mean over samples of a function that gives one value for each row."""
    return sum(float(shares[block] @ function(errors[block])) for block in row_blocks(errors))


def root_mean_square(errors: Array, shares: Array) -> float:
    return float(np.sqrt(shares @ np.einsum("kn,kn->k", errors, errors) / errors.shape[1]))


def stiffness(measure: Measure, errors: Array, shares: Array) -> float:
    """Σ e φ′(e) / Σ e²: the multiple of the 2-norm that pulls as hard at these errors."""
    square = root_mean_square(errors, shares) ** 2
    if square == 0:
        return 1.0
    with np.errstate(over="ignore"):
        pull = row_mean(lambda e: (e * measure.terms(e)[1]).mean(axis=1), errors, shares)
    if not 0 < pull < np.inf:
        raise ValueError(
            f"the {measure.name} of errors near {np.sqrt(square):.1e} is outside the range of "
            "double precision; rescale the solutions"
        )
    return pull / square
