"""The fitted model, common to ORIM and both TSVDs."""

from __future__ import annotations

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
from orim.core.geometry import Geometry, with_channel_axis
from orim.core.labels import as_fitted
from orim.core.local import MOST_COLOURS
from orim.core.pairs import row_blocks

# A filter for one channel could take a table of instants × channels for a stack of very short
# samples. It refuses such an array if it has up to this many columns, and more rows than that.
LIKELY_CHANNELS = 16
# Entries of `info` that describe the fitted rank, and not a truncation of it.
_OUTCOMES = (
    "channel_rmse",
    "cv_",
    "dominant_pairs",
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
    """A fitted linear inverse, which reconstructs solutions ξ from observations b.

    Every fitting function returns one, and so does `load`. On flattened samples, with m values in
    an observation and n in a solution, the model is::

        ξ ≈ P b + left rightᵀ (b − center) + offset

    The paper's model has only the matrix Z = left rightᵀ. A model cannot be changed, so methods
    such as `truncate` return a new one.

    Parameters
    ----------
    left : ndarray of shape (n, r)
        The r patterns that a reconstruction combines.
    right : ndarray of shape (m, r)
        The weights that turn an observation into the coefficients of those patterns.
    observation_shape : tuple of int
        The shape of one observation.
    solution_shape : tuple of int
        The shape of one solution.
    center : ndarray of shape (m,), optional
        The mean training observation, if an intercept was fitted.
    offset : ndarray of shape (n,), optional
        The constant that is added to each reconstruction, if an intercept was fitted.
    baseline : Baseline, optional
        The matrix or filter P, which Z corrects. By default P is zero.
    error_bars : ErrorBars, optional
        The held-out errors from which `interval` and `is_unusual` work.
    info : dict, default {}
        How the fit went. Each fitting function describes its own entries.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> xi = rng.standard_normal((400, 5))
    >>> b = 2 * xi + 0.2 * rng.standard_normal((400, 5))
    >>> model = orim.fit(b, xi, rank=5)
    >>> model
    Model(rank 5, (5,) → (5,))
    >>> Z = model.left @ model.right.T
    >>> np.allclose(model.apply(b), b @ Z.T)
    True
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
        """The number r of terms in Z = left rightᵀ. It is 0 for a filter alone."""
        return self.left.shape[1]

    @property
    def geometry(self) -> Geometry | None:
        """The axes along which a model of `fit_filter` acts. Other models have none."""
        return self.baseline.geometry if self.baseline else None

    @property
    def intercept(self) -> Array:
        """The constant c of ξ ≈ (P + Z) b + c, of shape (n,). It is zero if none was fitted."""
        result = np.zeros(len(self.left), self.left.dtype)
        if self.baseline is not None and self.baseline.offsets is not None:
            zeros = np.zeros((1, len(self.right)), self.left.dtype)
            result = self.baseline.apply(zeros, self.observation_shape)[0]
        if self.offset is None:
            return result
        return result + self.offset - self.left @ self._center_scores

    def accepts(self, sample_shape: Sequence[int]) -> bool:
        """Say whether the model applies to observations of a given shape.

        Most models take only the shape that they were fitted to. A shift-invariant filter alone
        takes images of any size, and a model of `fit_filter` takes recordings of any length.

        Parameters
        ----------
        sample_shape : sequence of int
            The shape of one observation.

        Returns
        -------
        bool
            Whether `apply` and `resized` take that shape.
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
        """Make the same filter for observations of another size.

        Parameters
        ----------
        sample_shape : sequence of int
            The shape of one observation, which the model `accepts`.

        Returns
        -------
        Model
            A model for that shape. It keeps error bars that hold for a whole frame or channel, and
            drops those that were measured for each pixel.

        Raises
        ------
        ValueError
            If the model does not accept the shape.
        """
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
        """Reconstruct one sample, or a stack of them.

        Parameters
        ----------
        observations : array_like of shape observation_shape or (K, ...)
            One observed sample, or a stack of K. A model that was fitted to a table picks its
            columns by name from another table.

        Returns
        -------
        ndarray of shape solution_shape or (K, ...)
            The estimated solutions, in single precision if the model or the observations are.

        Raises
        ------
        ValueError
            If a value is not finite, or the observations do not have a shape that the model takes.

        Examples
        --------
        >>> import numpy as np
        >>> import orim
        >>> rng = np.random.default_rng(0)
        >>> xi = rng.standard_normal((400, 5))
        >>> b = 2 * xi + 0.2 * rng.standard_normal((400, 5))
        >>> model = orim.fit(b, xi, rank=5)
        >>> model.apply(b[0]).shape, model.apply(b[:10]).shape
        ((5,), (10, 5))
        """
        model, rows, leading = self._rows(observations)
        return model._reconstruct(rows).reshape(leading + model.solution_shape)

    def scores(self, rows: Array) -> Array:
        """Compute how much of each pattern in `left` the reconstructions hold.

        Parameters
        ----------
        rows : ndarray of shape (K, m)
            Flattened observations. They are not checked.

        Returns
        -------
        ndarray of shape (K, r)
            The coefficients rightᵀ (b − center), with a row for each observation.
        """
        scores = rows @ self.right
        if self.center is not None:
            scores -= self._center_scores
        return scores

    def interval(self, observations: ArrayLike, coverage: float = 0.9) -> tuple[Array, Array]:
        """Give lower and upper bounds for each value of the true solutions.

        An interval holds for each value, on average over samples like the training ones. It does
        not hold for all values at once. The model needs error bars, which `fit_cv`, `fit_auto`,
        `fit_filter` and `calibrate` give it.

        Parameters
        ----------
        observations : array_like of shape observation_shape or (K, ...)
            One observed sample, or a stack of K. A model that was fitted to a table picks its
            columns by name from another table.
        coverage : float, default 0.9
            The probability that a true value lies between its bounds. N held-out samples support
            a coverage of up to N/(N+1), and never more than 0.999.

        Returns
        -------
        lower : ndarray of shape solution_shape or (K, ...)
            The lower bounds.
        upper : ndarray of shape solution_shape or (K, ...)
            The upper bounds. The result of `apply` lies midway between the two.

        Raises
        ------
        ValueError
            If the model has no error bars, if they do not support the coverage, or if the
            solutions are complex.

        Examples
        --------
        >>> import numpy as np
        >>> import orim
        >>> rng = np.random.default_rng(0)
        >>> xi = rng.standard_normal((400, 5))
        >>> b = 2 * xi + 0.2 * rng.standard_normal((400, 5))
        >>> lower, upper = orim.fit_cv(b[:200], xi[:200]).interval(b[200:], coverage=0.9)
        >>> inside = (lower <= xi[200:]) & (xi[200:] <= upper)
        >>> print(f"{inside.mean():.1f}")
        0.9
        """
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
        """Flag the observations that are unlike the training data, where intervals may not hold.

        About 1% of ordinary observations are flagged too, or up to 2/(N+1) of them if the error
        bars come from only a few samples N.

        Parameters
        ----------
        observations : array_like of shape observation_shape or (K, ...)
            One observed sample, or a stack of K. A model that was fitted to a table picks its
            columns by name from another table.

        Returns
        -------
        ndarray of bool, of shape () or (K,)
            True for each unusual observation.

        Raises
        ------
        ValueError
            If the model has no error bars.
        """
        model, rows, leading = self._rows(observations)
        return (self._error_bars(model).novelty(rows) > 1).reshape(leading)

    def truncate(self, rank: int) -> Self:
        """Keep only the first terms of Z.

        For the closed form, the result is the best model of that rank. For the joint solver and
        for `fit_auto` it is only near it, and a new fit at that rank may do better.

        Parameters
        ----------
        rank : int
            How many terms to keep, up to the model's rank. It may be 0 if the model has a baseline
            or an intercept.

        Returns
        -------
        Model
            The model of that rank. If terms were cut, it has no error bars and no record of
            errors in `info`, since those describe one rank only.

        Raises
        ------
        ValueError
            If the rank is out of range.
        """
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
        """Write the model to a file, which `load` reads in this and every later release.

        The file is a NumPy .npz archive that holds no pickle. A write that fails leaves an
        existing file as it was.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        model_file.write(path, self)

    @cached_property
    def _center_scores(self) -> Array:
        return self.center @ self.right

    @property
    def _is_filter(self) -> bool:
        """Whether the model is its baseline P alone, with no low-rank terms and no `offset`."""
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

    def _error_bars(self, resized: Model) -> ErrorBars:
        if self.error_bars is None:
            raise ValueError("this model has no error bars; use fit_cv, or calibrate it")
        if resized.error_bars is None:
            raise ValueError(
                f"this model's error bars hold for frames of shape {self.observation_shape} only, "
                f"not {resized.observation_shape}; those of fit_auto hold for any size"
            )
        return resized.error_bars

    def _rows(self, observations: ArrayLike) -> tuple[Model, Array, tuple[int, ...]]:
        """Check the observations, and flatten them to K × m rows.

        Returns the model resized to their shape, the rows, and the result's leading shape, which is
        () for one sample and (K,) for a stack.
        """
        array = numeric_array(as_fitted(observations, self.info, "observations"), "observations")
        array = with_channel_axis(array, self.observation_shape, self.geometry)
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
    """Read a model from a file that `Model.save` or ``orim fit`` wrote.

    Parameters
    ----------
    path : str or path
        The model file, from this or an earlier release.

    Returns
    -------
    Model
        The model, with its error bars and its ``info``.

    Raises
    ------
    ValueError
        If the file is not a model file, is damaged, or has a later release's format.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> xi = rng.standard_normal((400, 5))
    >>> b = 2 * xi + 0.2 * rng.standard_normal((400, 5))
    >>> orim.fit(b, xi, rank=5).save("model.npz")
    >>> orim.load("model.npz")
    Model(rank 5, (5,) → (5,))
    """
    return Model(**model_file.read(path))
