"""The objective that both iterative solvers minimise, in whitened coordinates."""

from collections.abc import Callable

import numpy as np

from orim.core.checks import Array
from orim.core.measures import Measure
from orim.core.pairs import Pairs, row_blocks
from orim.numerics.cholesky import safe_cholesky
from orim.numerics.misfit import CACHE_BYTES, Evaluation, Misfit
from orim.numerics.rows import Rows
from orim.numerics.spectrum import decompose, is_tall, small_gram

SMOOTHING = 1e-3  # ε, relative to the root mean square of the solutions
CACHE_VALUES = CACHE_BYTES // 8  # in double precision


class Objective:
    """f(X, Y, c) = Σₖ sₖ ρ(row k of F Y Xᵀ + c − targets) + ½ Σⱼ dⱼ ‖row j of (earlier + Y Xᵀ)‖².

    The features F = (B − center) T are whitened by the basis T, so Z = X (T Y)ᵀ and the second
    term is the ridge penalty. X is n × ℓ, Y is q × ℓ, and c stays zero without an intercept.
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

        newton: whether it will take Gauss-Newton steps, if the measure has a curvature.
        """
        self._misfit, self._last = self.exact, None  # frees memory first
        self._misfit = self.exact.in_single(size, scale, tolerance) or self.exact
        self.resolution = self._misfit.resolution
        self.newton = newton and self.exact.measure.curvature is not None

    def __call__(self, x: Array, y: Array, c: Array) -> Evaluation:
        # Each half of an alternation starts where the other ended, so the last answer is kept.
        if self._last is None or not all(map(np.array_equal, (x, y, c), self._last[0])):
            self._last = [x.copy(), y.copy(), c.copy()], self._evaluate(x, y, c)
        return self._last[1]

    def normalise(self, x: Array, y: Array, c: Array) -> tuple[Array, Array]:
        """X with unit columns, and Y with their scale. The errors, and so f, stay the same."""
        found, lengths = self(x, y, c), np.linalg.norm(x, axis=0)
        lengths[lengths == 0] = 1
        x, y = x / lengths, y * lengths
        with_c = np.append(lengths, 1)
        found = found._replace(
            x=found.x * lengths,
            y=found.y / lengths,
            by_output=found.by_output * np.outer(with_c, with_c),
            by_sample=found.by_sample / np.outer(lengths, lengths),
        )
        self._last = [x.copy(), y.copy(), c.copy()], found
        return x, y

    def hessian_in_x(self, x: Array, y: Array, c: Array) -> Array:
        """The Gauss-Newton matrix of each row of [X, c]: n × (ℓ + 1) × (ℓ + 1)."""
        blocks = self(x, y, c).by_output.copy()
        blocks[:, :-1, :-1] += y.T @ (self.penalty * y)
        return blocks

    def hessian_in_y(self, x: Array, y: Array, c: Array) -> Callable[[Array], Array]:
        """Multiplication by the Gauss-Newton matrix of Y."""
        blocks, overlap = self(x, y, c).by_sample, x.T @ x
        product = self._misfit.hessian_in_y(blocks)
        return lambda v: product(v) + self.penalty * v @ overlap

    def _evaluate(self, x: Array, y: Array, c: Array) -> Evaluation:
        with np.errstate(over="ignore", invalid="ignore"):  # a step too long is simply halved
            found = self._misfit(x, y, c, curved=self.newton)
        if self._misfit is not self.exact and not all(np.isfinite(part).all() for part in found):
            self._misfit = self.exact  # out of single precision's range
            return self._evaluate(x, y, c)
        if not self.penalty.any():
            return found
        total = self.earlier + y @ x.T
        pull = self.penalty * total
        value = found.value + float(np.vdot(pull, total)) / 2
        return found._replace(value=value, x=found.x + pull.T @ y, y=found.y + pull @ x)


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
    misfit = Misfit(features, targets, pairs.shares, measure, rows.center is not None)
    return Objective(misfit, basis, penalty)


def centred(values: Array, mean: Array | None) -> Array:
    """Samples less their mean, which is None without an intercept."""
    return values if mean is None else values - mean


def smooth(measure: Measure, scale: float) -> Measure:
    """The measure to minimise for errors of about the given scale."""
    return measure if measure.smoothed is None else measure.smoothed(SMOOTHING * scale)


def mean_and_pull(measure: Measure, errors: Array, shares: Array) -> tuple[float, float]:
    """The weighted means over samples of ρ(e) and of Σ e φ′(e)."""
    value = pull = 0.0
    with np.errstate(over="ignore"):
        for block in row_blocks(errors, CACHE_VALUES):
            terms, slopes = measure.terms(errors[block])
            value += float((shares[block] @ terms).sum())
            pull += float(shares[block] @ np.vecdot(errors[block], slopes))
    return value, pull


def root_mean_square(errors: Array, shares: Array) -> float:
    return float(np.sqrt(shares @ np.einsum("kn,kn->k", errors, errors) / errors.shape[1]))


def stiffness(measure: Measure, errors: Array, shares: Array, pull: float | None = None) -> float:
    """Σ e φ′(e) / Σ e²: the multiple of the 2-norm that pulls as hard at these errors.

    pull: that of `mean_and_pull`, if it is known.
    """
    square = root_mean_square(errors, shares) ** 2
    if square == 0:
        return 1.0
    if pull is None:
        _, pull = mean_and_pull(measure, errors, shares)
    if not 0 < pull < np.inf:
        raise ValueError(
            f"the {measure.name} of errors near {np.sqrt(square):.1e} is outside the range of "
            "double precision; rescale the solutions"
        )
    return pull / errors.shape[1] / square
