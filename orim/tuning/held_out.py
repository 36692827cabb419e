"""The errors of a fit on held-out pairs, beside those of the mean solution.

Every fit that reports an error makes a `HeldOut`. Its numbers go into the model's `info`.
cautions.py says when they are not to be trusted, and order.py checks them for signs of time order.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from orim.core.checks import RELATIVE_ROUNDING, Array
from orim.core.model import Model
from orim.core.pairs import Pairs, mean_row, row_blocks
from orim.numerics.rows import column_squares
from orim.tuning.independence import independent_errors

# If the pairs hold more values than this, we score a random subset of columns, to bound memory.
MOST_VALUES = 2**22


@dataclass(frozen=True)
class HeldOut:
    """N held-out pairs, and the errors that were made on them.

    Attributes
    ----------
    rows : ndarray of shape (N,)
        The place of each pair among all the pairs.
    pairs : Pairs
        The held-out pairs. Large samples may be cut down to some of their values.
    errors : ndarray of shape (N, n)
        The errors of the fit.
    mean_errors : ndarray of shape (N, n)
        The errors of always answering with the mean of the training solutions.
    allowance : float, default 1
        The factor by which the fit has raised its squared errors, for choices that saw these pairs.
    by_value : bool, default False
        Whether each value counts as a residual of its own, as it does for a filter alone. A filter
        is scored on the many pixels of a few frames, or even of one.
    """

    rows: Array
    pairs: Pairs
    errors: Array
    mean_errors: Array
    allowance: float = 1.0
    by_value: bool = False
    are_places: ClassVar[bool] = False  # whether the rows are places within samples

    def size(self, errors: Array, power: int = 2) -> float:
        """The root mean square of N rows of errors, or for `power` 1 their mean absolute value."""
        sums = column_squares(errors.T) if power == 2 else np.abs(errors).sum(axis=1)
        return float(self.pairs.shares @ sums / errors.shape[1]) ** (1 / power)

    def effective_counts(self, errors: Array) -> tuple[float, float]:
        """The effective numbers of independent rows and columns in these errors."""
        return (errors.size, 1) if self.by_value else independent_errors(errors, self.pairs.groups)

    @cached_property
    def info(self) -> dict[str, float]:
        """`cv_rmse`, `mean_rmse` and, if the two sides have one shape, `uncorrected_rmse`."""
        info = {"cv_rmse": self.size(self.errors), "mean_rmse": self.size(self.mean_errors)}
        if self.pairs.layout.observation_shape == self.pairs.layout.solution_shape:
            info["uncorrected_rmse"] = self.size(self.pairs.solutions - self.pairs.observations)
        return info

    @property
    def is_exact(self) -> bool:
        """Whether the errors are only rounding."""
        return self.info["cv_rmse"] <= RELATIVE_ROUNDING * self.info["mean_rmse"]


def errors_of_the_mean(pairs: Pairs, held_out: list[Array], scored: list[Array]) -> Array:
    """For each fold, the solutions of its `scored` pairs minus the mean of the other folds."""
    xi, shares = pairs.solutions, pairs.shares
    mean, parts = mean_row(xi, shares), []
    for held, rows in zip(held_out, scored, strict=True):
        # Leaving the fold out moves the mean away from it, by this much.
        shift = shares[held] @ (xi[held] - mean) / (np.delete(shares, held).sum())
        parts.append(xi[rows] - (mean - shift))
    return np.vstack(parts)


def score_model(model: Model, pairs: Pairs, rows: Array, training: Array) -> HeldOut:
    """Score a model on some pairs, in little memory however large the samples are.

    Parameters
    ----------
    model : Model
        The model to score.
    pairs : Pairs
        All the pairs, of any numeric type.
    rows : ndarray of shape (N,)
        The places of the pairs to score.
    training : ndarray
        The places of the pairs whose mean is the mean solution.
    """

    def estimate(some: Array) -> Array:
        seen = pairs.observations[some].reshape(-1, *model.observation_shape)
        return model.apply(seen).reshape(len(some), -1)

    size = pairs.solutions.shape[1]
    columns = some_of(size, max(1, MOST_VALUES // max(len(rows), len(training))))
    held, known = cut_down(pairs, rows, columns), cut_down(pairs, training, columns)
    blocks = row_blocks(np.broadcast_to(0, (len(rows), size)))
    estimates = np.vstack([estimate(rows[block])[:, columns] for block in blocks])
    mean = mean_row(known.solutions, known.shares)
    return HeldOut(rows, held, held.solutions - estimates, held.solutions - mean)


def cut_down(pairs: Pairs, rows: Array, columns: Array | slice) -> Pairs:
    """Select rows and columns of the pairs, and convert them to double precision.

    The observations are kept only if they have the solutions' shape, since only then can they serve
    as uncorrected estimates.
    """
    alike = pairs.layout.observation_shape == pairs.layout.solution_shape
    index = (rows, columns) if isinstance(columns, slice) else np.ix_(rows, columns)
    nothing = pairs.solutions[:, :0]
    cut = replace(pairs, observations=nothing, solutions=nothing).take(rows)
    b = pairs.observations[index] if alike else cut.observations
    return replace(cut, observations=b, solutions=pairs.solutions[index]).in_double()


def some_of(count: int, most: int) -> Array | slice:
    """An index that takes all of `count` items, or the same random `most` of them every time."""
    if count <= most:
        return slice(None)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))
