"""The mean error and its derivatives, in one pass over the data: most of the solvers' time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from orim.core.checks import Array
from orim.core.measures import Measure, Power
from orim.core.pairs import CACHE_VALUES, row_blocks

CACHE_BYTES = 8 * CACHE_VALUES
SINGLE_VALUES = 2**16  # fewer errors are quick anyway, and their roundings do not average out
SINGLE_POWER = 10  # higher powers soon leave the range of single precision
SINGLE_EPSILON = float(np.finfo(np.float32).eps)


class Evaluation(NamedTuple):
    """A value, its gradients in X, Y and c, and the blocks of its Gauss-Newton matrices.

    D is the paper's: φ″ at each error, times the sample's share. Without it the blocks are empty.
    """

    value: float
    x: Array
    y: Array
    c: Array
    by_output: Array  # Gᵀ diag(column i of D) G for G = [F Y, 1], n × (ℓ + 1) × (ℓ + 1)
    by_sample: Array  # Xᵀ diag(row k of D) X, K × ℓ × ℓ


@dataclass(frozen=True)
class Misfit:
    """Σₖ sₖ ρ(row k of F Y Xᵀ + c − targets), computed in the precision of F and the targets.

    Sums over blocks of samples, and all results, are in double precision and the true units.
    """

    features: Array  # F, K × q
    targets: Array  # K × n, in multiples of `unit`
    shares: Array  # s, K, summing to 1
    measure: Measure  # of errors in multiples of `unit`
    intercept: bool
    unit: float = 1.0
    height: float = 1.0  # the true ρ over that of `measure`
    resolution: float = 0.0  # a relative change of the value that rounding may hide

    def __call__(self, x: Array, y: Array, c: Array, *, curved: bool) -> Evaluation:
        """With the Gauss-Newton blocks if `curved`."""
        (q, rank), n, y = y.shape, len(x), y / self.unit
        if not curved and 2 * q * n < rank * (2 * q + 3 * n):  # the full product is less work
            found = self._pass(x @ y.T, None, c / self.unit, curved=False)
            found = found._replace(x=found.x @ y, y=found.x.T @ x)
        else:
            found = self._pass(x, y, c / self.unit, curved=curved)
        height = self.height * float(self.shares.max())  # the heaviest sample had weight 1
        slope, units = height / self.unit, np.append(np.ones(rank), 1 / self.unit)
        return Evaluation(
            self.height * found.value,
            height * found.x,
            slope * found.y,
            slope * found.c,
            height * found.by_output * np.outer(units, units),
            slope / self.unit * found.by_sample,
        )

    def hessian_in_y(self, by_sample: Array) -> Callable[[Array], Array]:
        """Multiplication by the Gauss-Newton matrix. For ℓ = 1 that is Fᵀ diag(by_sample) F."""
        dtype, largest = self.features.dtype, float(by_sample.max()) or 1.0
        blocks = (by_sample / largest).astype(dtype)

        def product(y: Array) -> Array:
            y, total = (y / self.unit).astype(dtype), np.zeros(y.shape)
            for part in row_blocks(self.features, max(CACHE_BYTES // dtype.itemsize, 2 * y.size)):
                features = self.features[part]
                total += features.T @ np.einsum("kab,kb->ka", blocks[part], features @ y)
            return total * (largest * self.unit)

        return product

    def in_single(self, size: float, scale: float, tolerance: float) -> Self | None:
        """The same function in single precision, or None where that could cost accuracy.

        size: the least root mean square that the errors can have, which is the 2-norm fit's.
        scale: the root mean square of the targets, to which their rounding is proportional.
        """
        power = _as_power(self.measure)
        # In the 2-norm the solvers are exact, whatever their tolerance.
        if not power or power.p == 2 or power.p > SINGLE_POWER or self.targets.size < SINGLE_VALUES:
            return None
        # `rounding / size` is the relative error of one term. The mean's is hundreds of times less.
        rounding = power.p * SINGLE_EPSILON * scale
        if rounding >= size * min(30 * tolerance, 1e-4):
            return None
        unit, targets = max(size, power.width), np.empty(self.targets.shape, np.float32)
        with np.errstate(over="ignore"):  # `Objective` then goes back to double precision
            features = self.features.astype(np.float32)
            np.multiply(self.targets, 1 / unit, out=targets)
        return replace(
            self,
            features=features,
            targets=targets,
            measure=replace(self.measure, terms=Power(power.p, power.width / unit)),
            unit=unit,
            height=unit**power.p,
            resolution=rounding / size,
        )

    def _pass(self, x: Array, y: Array | None, c: Array, *, curved: bool) -> Evaluation:
        """Take every sum from a block while it is in cache. None for Y is the identity."""
        (count, n), dtype = self.targets.shape, self.targets.dtype
        x, c, y = x.astype(dtype), c.astype(dtype), None if y is None else y.astype(dtype)
        weights = (self.shares / self.shares.max()).astype(dtype)[:, None]
        weighted, cached = weights.min() < 1, CACHE_BYTES // dtype.itemsize
        values, gradient_c = np.empty(count), np.zeros(n)
        gradient_x, gradient_y = np.zeros(x.shape), np.zeros(0 if y is None else y.shape)
        blocks = _Blocks(x, count, intercept=self.intercept) if curved else None
        # Products want many rows at once, and the measure wants few.
        for block in row_blocks(self.targets, max(cached, 2 * x.size)):
            features = self.features[block]
            scores = features if y is None else features @ y
            errors = np.dot(scores, x.T)
            curvatures = np.empty_like(errors)
            for part in row_blocks(errors, cached):
                piece = errors[part]
                piece -= self.targets[block][part]
                if self.intercept:
                    piece += c
                values[block][part] = self._sweep(piece, curvatures[part] if curved else None)
            if weighted:
                errors *= weights[block]
            gradient_x += errors.T @ scores
            if y is not None:
                gradient_y += features.T @ (errors @ x)
            if self.intercept:
                gradient_c += np.ones(len(errors), dtype) @ errors
            if blocks:
                blocks.add(block, curvatures * weights[block] if weighted else curvatures, scores)
        matrices = blocks.unpacked() if blocks else (np.empty((0, 1, 1)),) * 2
        value = float(self.shares @ values)
        return Evaluation(value, gradient_x, gradient_y, gradient_c, *matrices)

    def _sweep(self, errors: Array, curvatures: Array | None) -> Array:
        """`Power.sweep`, for any measure."""
        if power := _as_power(self.measure):
            return power.sweep(errors, curvatures)
        if curvatures is not None:
            assert self.measure.curvature is not None
            curvatures[:] = self.measure.curvature(errors)
        terms, slopes = self.measure.terms(errors)
        values = terms @ np.ones(errors.shape[1])  # faster than `sum` on short rows
        errors[:] = slopes
        return values


class _Blocks:
    """The Gauss-Newton blocks of an `Evaluation`, summed over their upper triangles only."""

    def __init__(self, x: Array, count: int, *, intercept: bool) -> None:
        self.rank, self.intercept = x.shape[1], intercept
        self.of_x = np.triu_indices(self.rank)
        self.of_scores = np.triu_indices(self.rank + int(intercept))
        self.x_products = x[:, self.of_x[0]] * x[:, self.of_x[1]]
        self.by_output = np.zeros((len(x), len(self.of_scores[0])))
        self.by_sample = np.empty((count, len(self.of_x[0])))

    def add(self, block: slice, curvatures: Array, scores: Array) -> None:
        if self.intercept:
            scores = np.column_stack([scores, np.ones(len(scores), scores.dtype)])
        i, j = self.of_scores
        self.by_output += curvatures.T @ (scores[:, i] * scores[:, j])
        self.by_sample[block] = curvatures @ self.x_products

    def unpacked(self) -> tuple[Array, Array]:
        by_output = _symmetric(self.by_output, *self.of_scores, self.rank + 1)
        return by_output, _symmetric(self.by_sample, *self.of_x, self.rank)


def _symmetric(entries: Array, i: Array, j: Array, size: int) -> Array:
    result = np.zeros((len(entries), size, size))
    result[:, i, j] = result[:, j, i] = entries
    return result


def _as_power(measure: Measure) -> Power | None:
    """The measure's terms, if `Power.sweep` gives all that the solvers will ask of it."""
    terms = measure.terms
    if isinstance(terms, Power) and (measure.curvature is None if terms.width else terms.p >= 2):
        return terms
    return None
