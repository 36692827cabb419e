"""The fitted model, common to ORIM and both TSVDs."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from orim.core import model_file
from orim.core.baseline import FILTERS, Baseline
from orim.core.checks import Array, in_precision, integer, is_single, numeric_array
from orim.core.error_bars import ErrorBars
from orim.core.geometry import Geometry
from orim.core.labels import in_fitted_order
from orim.core.local import MOST_COLOURS
from orim.core.pairs import row_blocks

# A filter for one channel could take a table of instants × channels for a stack of very short
# samples. It refuses such an array if it has up to this many columns, and more rows than that.
LIKELY_CHANNELS = 16
# Entries of `info` that describe the fitted rank, and not a truncation of it.
_OUTCOMES = (
    "channel_rmse",
    "cv_",
    "errors",
    "iterations",
    "mean_rmse",
    "notes",
    "ordered",
    "ranks",
    "stopped",
    "summary",
    "uncorrected_",
    "unique",
)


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
    def geometry(self) -> Geometry | None:
        """The axes along which a model of `fit_filter` acts. Other models have none."""
        return self.baseline.geometry if self.baseline else None

    @property
    def intercept(self) -> Array:
        """The c of ξ ≈ Z b + c, flattened; zero if none was fitted."""
        result = np.zeros(len(self.left), self.left.dtype)
        if self.baseline is not None and self.baseline.offsets is not None:
            zeros = np.zeros((1, len(self.right)), self.left.dtype)
            result = self.baseline.apply(zeros, self.observation_shape)[0]
        if self.offset is None:
            return result
        return result + self.offset - self.left @ self._center_scores

    def accepts(self, sample_shape: Sequence[int]) -> bool:
        """Whether it applies to such samples.

        A shift-invariant filter takes any size of image, and one from `fit_filter` any length.
        """
        shape, own = tuple(sample_shape), self.observation_shape
        if shape == own:
            return True
        if not self._is_filter or not self.baseline or not self.baseline.is_shift_invariant:
            return False
        if len(shape) != len(own) or min(shape) < 1:
            return False
        if self.geometry:
            return self.geometry.channels(shape) == self.geometry.channels(own)
        if len(own) < 2 or shape[2:] != own[2:]:
            return False
        # Neither the rows of a colour image nor a table of flattened frames is a grey image.
        return len(own) == 3 or (shape[1] > MOST_COLOURS and shape[1] != math.prod(own))

    def resized(self, sample_shape: Sequence[int]) -> Self:
        """The model for a shape that it `accepts`. Error bars for each pixel are dropped."""
        shape, bars = tuple(sample_shape), self.error_bars
        if shape == self.observation_shape:
            return self
        if self.baseline is None or not self.accepts(shape):
            raise ValueError(f"the model takes samples of shape {self._takes}, not {shape}")
        target = self.geometry.solution_shape(shape) if self.geometry else shape
        left, right = (np.empty((math.prod(each), 0), self.left.dtype) for each in (target, shape))
        bars = replace(bars, frame_shape=shape) if bars and bars.frame_shape else None
        baseline = self.baseline.resized(shape)
        return type(self)(left, right, shape, target, None, None, baseline, bars, self.info)

    def apply(self, observations: ArrayLike) -> Array:
        """Reconstruct one sample, or a stack of them."""
        model, rows, leading = self._rows(observations)
        return model._reconstruct(rows).reshape(leading + model.solution_shape)

    def scores(self, rows: Array) -> Array:
        """The K × r coefficients of `left`, for K × m observations."""
        scores = rows @ self.right
        if self.center is not None:
            scores -= self._center_scores
        return scores

    def interval(self, observations: ArrayLike, coverage: float = 0.9) -> tuple[Array, Array]:
        """Lower and upper bounds that hold each component with probability `coverage`."""
        model, rows, leading = self._rows(observations)
        bars = self._error_bars(model)
        lower = model._reconstruct(rows).reshape(-1, *model.solution_shape)
        if np.iscomplexobj(lower):
            raise ValueError(
                "complex values have no interval; model.error_bars.width(coverage) gives the "
                "radius of a disc around each"
            )
        upper = lower.copy()
        for block in row_blocks(lower):
            width = bars.around(lower[block], coverage).astype(lower.dtype, copy=False)
            lower[block] -= width
            upper[block] += width
        shape = leading + model.solution_shape
        return lower.reshape(shape)[()], upper.reshape(shape)[()]

    def is_unusual(self, observations: ArrayLike) -> Array:
        """Whether each observation is unlike the training data, so that intervals may not hold."""
        model, rows, leading = self._rows(observations)
        return (self._error_bars(model).novelty(rows) > 1).reshape(leading)

    def truncate(self, rank: int) -> Self:
        """Keep the first `rank` terms. Error bars describe one rank only, and are dropped."""
        stands_alone = self.baseline is not None or self.offset is not None or self.rank == 0
        rank = integer(rank, "rank", 0 if stands_alone else 1)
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

    @property
    def _is_filter(self) -> bool:
        """Whether P is all there is to it."""
        return self.rank == 0 and self.offset is None

    @property
    def _takes(self) -> str:
        """The shape of an observation, for messages. An axis of any length is marked as such."""
        if not self.geometry:
            return str(self.observation_shape)
        free, sizes = self.geometry.observation_axes, enumerate(self.observation_shape)
        return f"({', '.join('any length' if axis in free else str(n) for axis, n in sizes)})"

    def _mistakes_channels(self, shape: tuple[int, ...]) -> bool:
        """Whether an array that would pass for a stack is more likely one sample with channels."""
        own = self.observation_shape
        if not self.geometry or self.geometry.channels(own) or len(shape) <= len(own):
            return False
        return shape[1:] != own and shape[-1] <= LIKELY_CHANNELS < shape[0]

    def _reconstruct(self, rows: Array) -> Array:
        single = is_single(self.right)
        single_result = single or is_single(rows)
        if self._is_filter and self.baseline and self.baseline.kind in FILTERS:
            result = self.baseline.apply(rows, self.observation_shape)  # converts block by block
            return in_precision(result, single=single_result)
        rows = in_precision(rows, single=single)
        result = self.scores(rows) @ self.left.T
        if self.offset is not None:
            result += self.offset
        if self.baseline is not None:
            result += self.baseline.apply(rows, self.observation_shape)
        return in_precision(result, single=single_result)

    def _error_bars(self, resized: "Model") -> ErrorBars:
        if self.error_bars is None:
            raise ValueError("this model has no error bars; use fit_cv, or calibrate it")
        if resized.error_bars is None:
            raise ValueError(
                f"this model's error bars hold for frames of shape {self.observation_shape} only, "
                f"not {resized.observation_shape}; those of fit_auto hold for any size"
            )
        return resized.error_bars

    def _rows(self, observations: ArrayLike) -> tuple["Model", Array, tuple[int, ...]]:
        """The model for samples of their size, their K × m rows, and the result's leading shape."""
        labels = self.info.get("observations_labels")
        observations = in_fitted_order(observations, labels, "observations")
        array = numeric_array(observations, "observations")
        for axes in (0, 1):
            shape = array.shape[axes:]
            if self.accepts(shape) and not self._mistakes_channels(array.shape):
                return self.resized(shape), array.reshape(-1, math.prod(shape)), array.shape[:axes]
        # A PyLops operator on images also maps flat vectors to flat vectors, and so does its TSVD.
        m, n = len(self.right), len(self.left)
        if self.info.get("takes_flat") and (m,) in (array.shape, array.shape[1:]):
            flat = replace(self, observation_shape=(m,), solution_shape=(n,))
            return flat, np.atleast_2d(array), array.shape[:-1]
        raise ValueError(
            f"observations has shape {array.shape}, but the model takes one sample of shape "
            f"{self._takes} or a stack of them"
        )


def load(path: str | os.PathLike[str]) -> Model:
    """Read a file written by `Model.save`."""
    return Model(**model_file.read(path))
