"""A model's error bars: the widths of its intervals, and its test for unusual observations.

`orim.tuning.intervals` measures them on held-out samples.
"""

from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array, number
from orim.core.difficulty import scale, summary
from orim.core.geometry import Geometry


@dataclass(frozen=True, eq=False)
class ErrorBars:
    """Quantiles of the absolute held-out residuals, and the observations' principal components.

    With `growth`, each width is multiplied by a factor that depends on the estimate, and is 1 on
    average.

    With `frame_shape`, the error bars serve frames of any size. The widths are then L × channels,
    and the components are those of the frames' summaries (`orim.core.difficulty.summary`). The
    channels are an image's colours, unless a filter's `geometry` says where they are.
    """

    levels: Array  # L coverages, ascending
    widths: Array  # L × n half-widths
    mean: Array  # m, the mean observation
    components: Array  # m × q principal directions
    spreads: Array  # q standard deviations along them
    # The largest usual distances: within the span of those directions, and from that span.
    limits: Array
    growth: Array | None = None  # the weights of `orim.core.difficulty.features`
    frame_shape: tuple[int, ...] | None = None  # the shape of an observation
    geometry: Geometry | None = None

    def width(self, coverage: float) -> Array:
        """The n typical half-widths, at the lowest stored level that is at least `coverage`."""
        if self.frame_shape is None:
            return self._stored(coverage).copy()
        shape = (
            self.geometry.solution_shape(self.frame_shape) if self.geometry else self.frame_shape
        )
        return np.broadcast_to(self._shaped(coverage, shape), shape).flatten()

    def around(self, estimates: Array, coverage: float) -> Array:
        """Half-widths that broadcast to a stack of estimates."""
        width = self._shaped(coverage, estimates.shape[1:])
        if self.growth is None:
            return width
        widths = scale(
            estimates, self.growth, self.geometry.solution_axes if self.geometry else None
        )
        widths *= width
        return widths

    def novelty(self, rows: Array) -> Array:
        """Each row's distance from the training observations, scaled so that above 1 is unusual."""
        if self.frame_shape is not None:
            frames = rows.reshape(-1, *self.frame_shape)
            axes = self.geometry.observation_axes if self.geometry else None
            rows = np.reshape([summary(frame, axes) for frame in frames], (-1, len(self.mean)))
        found = distances(rows, self.mean, self.components, self.spreads)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(found > 0, found / self.limits, 0).max(axis=1)

    def _shaped(self, coverage: float, shape: tuple[int, ...]) -> Array:
        """The stored half-widths, reshaped to broadcast to a solution of this shape."""
        if self.frame_shape is None:
            return self._stored(coverage).reshape(shape)
        geometry = self.geometry or Geometry.of_frame(shape)
        by_channel = self._stored(coverage).reshape(geometry.solution_channels)
        return np.expand_dims(by_channel, geometry.solution_axes)

    def _stored(self, coverage: float) -> Array:
        index = np.searchsorted(self.levels, number(coverage, "coverage", 0, strict=True) - 1e-12)
        if index == len(self.levels):
            raise ValueError(
                f"coverage must be at most {self.levels[-1]:.3g} for this model, got {coverage}; "
                "N held-out samples support N/(N+1), up to 0.999"
            )
        return self.widths[index]


def distances(rows: Array, mean: Array, components: Array, spreads: Array) -> Array:
    """Two distances of each row from the mean, as a K × 2 array.

    The first is the Mahalanobis distance within the span of the components. The second is the
    Euclidean distance from that span.
    """
    centred = rows - mean
    scores = centred @ components
    away = centred - scores @ components.conj().T
    return np.column_stack([row_norms(scores / spreads), row_norms(away)])


def row_norms(rows: Array) -> Array:
    """The length of each row, even where its square would overflow or vanish."""
    largest = np.abs(rows).max(axis=1, initial=0)
    return largest * np.linalg.norm(rows / np.where(largest, largest, 1)[:, None], axis=1)
