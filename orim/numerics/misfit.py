"""The mean error and its derivatives, in one pass over the data.

The iterative solvers spend most of their time here. For a large p-norm problem, the pass runs in
single precision, on errors that are scaled to unit size. It runs in double precision if the
tolerance is tight, the fit is nearly exact, single precision overflows, or the measure is another.

The symbols F, X, Y and c are those of `orim.numerics.objective`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np

from orim.core.checks import Array
from orim.core.measures import Measure, Power
from orim.core.pairs import CACHE_VALUES, row_blocks

CACHE_BYTES = 8 * CACHE_VALUES
# With fewer errors than this, double precision is quick enough, and rounding errors would not
# average out.
SINGLE_VALUES = 2**16
SINGLE_POWER = 10  # higher powers soon leave the range of single precision
SINGLE_EPSILON = float(np.finfo(np.float32).eps)
# Rounding errors average out, so that of the mean is hundreds of times smaller than that of one
# term. We therefore let the error of one term reach SINGLE_SLACK times the tolerance. It must also
# stay below SINGLE_LIMIT, beyond which the gradients would suffer.
SINGLE_SLACK, SINGLE_LIMIT = 30, 1e-4


class Evaluation(NamedTuple):
    """A value, its gradients in X, Y and c, and the blocks of its Gauss-Newton matrices.

    D is as in the paper: φ″ at each error, times the sample's normalised weight. The blocks are
    empty unless they were asked for.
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
    height: float = 1.0  # the true ρ divided by the ρ of `measure`
    resolution: float = 0.0  # a relative change of the value that rounding may hide

    def __call__(self, x: Array, y: Array, c: Array, *, curved: bool) -> Evaluation:
        """Evaluate at X, Y and c. The result holds the Gauss-Newton blocks only if `curved`."""
        (q, rank), n = y.shape, len(x)
        y = y / self.unit
        # Count the multiplications for each sample if we form X Yᵀ first, and if we apply Y and X
        # in turn. Then take the cheaper way.
        as_product, as_factors = 2 * q * n, rank * (2 * q + 3 * n)
        if as_product < as_factors and not curved:
            found = self._pass(x @ y.T, None, c / self.unit, curved=False)
            found = found._replace(x=found.x @ y, y=found.x.T @ x)
        else:
            found = self._pass(x, y, c / self.unit, curved=curved)
        # The pass gave the heaviest sample the weight 1, so we scale its sums back.
        height = self.height * float(self.shares.max())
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
            # Nothing else needs the cache here, so a block can be twice the usual size.
            for part in row_blocks(self.features, 2 * max(CACHE_BYTES // dtype.itemsize, y.size)):
                features = self.features[part]
                total += features.T @ np.einsum("kab,kb->ka", blocks[part], features @ y)
            return total * (largest * self.unit)

        return product

    def in_single(self, size: float, scale: float, tolerance: float) -> Self | None:
        """The same function in single precision, or None where that could cost accuracy.

        `size` is the least root mean square that the errors can have, which is that of the 2-norm
        fit. `scale` is the root mean square of the targets, which sets their rounding error.
        """
        power = _as_power(self.measure)
        # In the 2-norm the solvers are exact, whatever their tolerance.
        if not power or power.p == 2 or power.p > SINGLE_POWER or self.targets.size < SINGLE_VALUES:
            return None
        # Divided by `size`, this is the relative rounding error of one term.
        rounding = power.p * SINGLE_EPSILON * scale
        if rounding >= size * min(SINGLE_SLACK * tolerance, SINGLE_LIMIT):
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

    @cached_property
    def _weights(self) -> Array | None:
        """The weights divided by the largest, as a column, or None if they are all equal."""
        weights = (self.shares / self.shares.max()).astype(self.targets.dtype)
        return weights[:, None] if weights.min() < 1 else None

    def _pass(self, x: Array, y: Array | None, c: Array, *, curved: bool) -> Evaluation:
        """Go through the samples in blocks, and take every sum while a block is in the cache.

        A `y` of None stands for the identity.
        """
        (count, n), dtype = self.targets.shape, self.targets.dtype
        x, c = x.astype(dtype), c.astype(dtype)
        y = None if y is None else y.astype(dtype)
        values, gradient_x, gradient_c = np.empty(count), np.zeros(x.shape), np.zeros(n)
        gradient_y = np.zeros(0 if y is None else y.shape)
        blocks = _Blocks(x, count, intercept=self.intercept) if curved else None
        # Matrix products are fastest on many rows at once, and the measure on few enough to stay in
        # the cache. So the products work on blocks, and the measure on parts of a block.
        cached_rows = max(1, CACHE_BYTES // dtype.itemsize // n)
        block_rows = min(count, max(cached_rows, 2 * x.shape[1]))
        part_rows = block_rows if curved else min(block_rows, cached_rows)
        room = np.empty((block_rows, n), dtype)
        scratch, curvatures = np.empty((2, part_rows, n), dtype)
        for block in row_blocks(self.targets, block_rows * n):
            features, targets = self.features[block], self.targets[block]
            scores = features if y is None else features @ y
            errors = np.dot(scores, x.T, out=room[: len(targets)])
            weights = None if self._weights is None else self._weights[block]
            for part in row_blocks(errors, part_rows * n):
                piece = errors[part]
                piece -= targets[part]
                if self.intercept:
                    piece += c
                lent = scratch[: len(piece)], curvatures[: len(piece)]
                values[block][part] = self._sweep(piece, *lent, curved=curved)
            slopes = errors if weights is None else np.multiply(errors, weights, out=errors)
            gradient_x += slopes.T @ scores
            if y is not None:
                gradient_y += features.T @ (slopes @ x)
            if self.intercept:
                gradient_c += np.ones(len(slopes), dtype) @ slopes
            if blocks:
                filled = curvatures[: len(slopes)]
                blocks.add(block, scores, filled if weights is None else filled * weights)

        by_output = by_sample = np.empty((0, 1, 1))
        if blocks:
            power = _as_power(self.measure)
            by_output, by_sample = blocks.unpacked(power.p - 1 if power else 1)
        value = float(self.shares @ values)
        return Evaluation(value, gradient_x, gradient_y, gradient_c, by_output, by_sample)

    def _sweep(self, errors: Array, scratch: Array, curvatures: Array, *, curved: bool) -> Array:
        """Return ρ of each row, and overwrite `errors` with φ′.

        For a p-norm, `curvatures` receives φ′(e)/e, as in `Power.sweep`. For any other measure it
        receives φ″, if `curved`.
        """
        if power := _as_power(self.measure):
            return power.sweep(errors, scratch, curvatures)
        if curved:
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
        self.of_scores = _triangle(self.rank + int(intercept))
        self.x_products = _products(x)
        self.by_output = np.zeros((len(x), len(self.of_scores[0])))
        self.by_sample = np.empty((count, self.x_products.shape[1]))

    def add(self, block: slice, scores: Array, curvatures: Array) -> None:
        if self.intercept:
            scores = np.column_stack([scores, np.ones(len(scores), scores.dtype)])
        self.by_output += curvatures.T @ _products(scores)
        self.by_sample[block] = curvatures @ self.x_products

    def unpacked(self, factor: float) -> tuple[Array, Array]:
        by_output = _symmetric(factor * self.by_output, *self.of_scores, self.rank + 1)
        return by_output, _symmetric(factor * self.by_sample, *_triangle(self.rank), self.rank)


_triangle = cache(np.triu_indices)


def _products(rows: Array) -> Array:
    """The upper triangle of each row's outer product with itself."""
    if rows.shape[1] == 1:  # the usual ℓ, where the indexing would cost the most
        return rows * rows
    i, j = _triangle(rows.shape[1])
    return rows[:, i] * rows[:, j]


def _symmetric(entries: Array, i: Array, j: Array, size: int) -> Array:
    result = np.zeros((len(entries), size, size))
    result[:, i, j] = result[:, j, i] = entries
    return result


def _as_power(measure: Measure) -> Power | None:
    """The measure's `Power` if its fast `sweep` gives all that the solvers need, or else None."""
    terms = measure.terms
    if isinstance(terms, Power) and (measure.curvature is None if terms.width else terms.p >= 2):
        return terms
    return None
