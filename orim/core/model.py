"""The fitted model, common to ORIM and both TSVDs."""

import math
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from orim.core import model_file
from orim.core.baseline import Baseline
from orim.core.checks import Array, in_precision, integer, is_single, numeric_array
from orim.core.error_bars import ErrorBars
from orim.core.labels import in_fitted_order

# Entries of `info` that describe the fitted rank, and not a truncation of it.
_OUTCOMES = ("cv_", "errors", "iterations", "notes", "ranks", "stopped", "unique")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """ξ ≈ P b + left rightᵀ (b − center) + offset, on flattened samples.

    The paper's model has only `left` (n × r) and `right` (m × r). `center` (m) and `offset` (n)
    come with an intercept, and P is the `baseline`. `info` says how the fit went.
    """

    left: Array
    right: Array
    observation_shape: tuple[int, ...]
    solution_shape: tuple[int, ...]
    center: Array | None = None
    offset: Array | None = None
    baseline: Baseline | None = None
    error_bars: ErrorBars | None = None
    info: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Model(rank {self.rank}, {self.observation_shape} → {self.solution_shape})"

    @property
    def rank(self) -> int:
        return self.left.shape[1]

    @property
    def intercept(self) -> Array:
        """The c of ξ ≈ Z b + c, flattened; zero if none was fitted."""
        if self.offset is None:
            return np.zeros(len(self.left), self.left.dtype)
        return self.offset - self.left @ self._center_scores

    def apply(self, observations: ArrayLike) -> Array:
        """Reconstruct one sample, or a stack of them."""
        rows, leading, single = self._rows(observations)
        result = self.scores(rows) @ self.left.T
        if self.offset is not None:
            result += self.offset
        if self.baseline is not None:
            result += self.baseline.apply(rows, self.observation_shape)
        return in_precision(result, single=single).reshape(leading + self.solution_shape)

    def scores(self, rows: Array) -> Array:
        """The K × r coefficients of `left`, for K × m observations."""
        scores = rows @ self.right
        if self.center is not None:
            scores -= self._center_scores
        return scores

    def interval(self, observations: ArrayLike, coverage: float = 0.9) -> tuple[Array, Array]:
        """Lower and upper bounds that hold each component with probability `coverage`."""
        width = self._error_bars().width(coverage).reshape(self.solution_shape)
        estimate = self.apply(observations)
        if np.iscomplexobj(estimate):
            raise ValueError(
                "complex values have no interval; model.error_bars.width(coverage) gives the "
                "radius of a disc around each"
            )
        width = width.astype(estimate.dtype)
        return estimate - width, estimate + width

    def is_unusual(self, observations: ArrayLike) -> Array:
        """Whether each observation is unlike the training data, so that intervals may not hold."""
        rows, leading, _ = self._rows(observations)
        return (self._error_bars().novelty(rows) > 1).reshape(leading)

    def truncate(self, rank: int) -> Self:
        """Keep the first `rank` terms. Error bars describe one rank only, and are dropped."""
        rank = integer(rank, "rank", 1 if self.baseline is None else 0)
        if rank > self.rank:
            raise ValueError(f"rank must be at most the model's {self.rank}, got {rank}")
        if rank == self.rank:
            return self
        settings = {key: value for key, value in self.info.items() if not key.startswith(_OUTCOMES)}
        return replace(
            self,
            left=self.left[:, :rank],
            right=self.right[:, :rank],
            error_bars=None,
            info=settings | {"truncated_from": self.rank},
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned .npz file, atomically."""
        model_file.write(path, self)

    @cached_property
    def _center_scores(self) -> Array:
        return self.center @ self.right

    def _error_bars(self) -> ErrorBars:
        if self.error_bars is None:
            raise ValueError("this model has no error bars; use fit_cv, or calibrate it")
        return self.error_bars

    def _rows(self, observations: ArrayLike) -> tuple[Array, tuple[int, ...], bool]:
        """K × m rows in the model's precision, the result's leading shape, and its precision."""
        labels = self.info.get("observations_labels")
        observations = in_fitted_order(observations, labels, "observations")
        array, shape = numeric_array(observations, "observations"), self.observation_shape
        if shape not in (array.shape, array.shape[1:]):
            raise ValueError(
                f"observations has shape {array.shape}, but the model takes one sample of shape "
                f"{shape} or a stack of them"
            )
        single = is_single(self.right)
        rows = in_precision(array.reshape(-1, math.prod(shape)), single=single)
        return rows, array.shape[: array.ndim - len(shape)], single or is_single(array)


def load(path: str | os.PathLike[str]) -> Model:
    """Read a file written by `Model.save`."""
    return Model(**model_file.read(path))
