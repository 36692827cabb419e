"""What held-out samples say about a new reconstruction: how wrong, and whether to trust that."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from orim.core.checks import Array, number
from orim.core.difficulty import scale, summary
from orim.core.local import extent

LEVELS = np.append(np.arange(1, 100) / 100, [0.995, 0.999])
FALSE_ALARMS = 0.005  # for each of the two distances
COMPONENTS = 20
NOVELTY_SAMPLES = 1000
NOVELTY_FOLDS = 5


@dataclass(frozen=True, eq=False)
class ErrorBars:
    """Quantiles of the absolute held-out residuals, and a sketch of the usual observations.

    With `growth`, each width is multiplied by a scale, 1 on average, that follows the estimate.
    With `frame_shape`, the widths are L × colours, and the sketch is of the frames' summaries.
    """

    levels: Array  # L coverages, ascending
    widths: Array  # L × n half-widths
    mean: Array  # m, the mean observation
    components: Array  # m × q principal directions
    spreads: Array  # q standard deviations along them
    limits: Array  # the largest usual distance within those directions, and away from them
    growth: Array | None = None  # the weights of `orim.core.difficulty.features`
    frame_shape: tuple[int, ...] | None = None

    def width(self, coverage: float) -> Array:
        """The n typical half-widths, at the lowest stored level that is at least `coverage`."""
        pixels = 1 if self.frame_shape is None else math.prod(extent(self.frame_shape))
        return np.tile(self._stored(coverage), pixels)

    def around(self, estimates: Array, coverage: float) -> Array:
        """Half-widths that broadcast to a stack of estimates."""
        shape = estimates.shape[1:]
        width = self._stored(coverage).reshape(shape if self.frame_shape is None else shape[2:])
        if self.growth is None:
            return width
        widths = scale(estimates, self.growth)
        widths *= width
        return widths

    def novelty(self, rows: Array) -> Array:
        """Each row's distance from the usual observations; above 1 is unusual."""
        if self.frame_shape is not None:
            frames = rows.reshape(-1, *self.frame_shape)
            rows = np.reshape([summary(frame) for frame in frames], (-1, len(self.mean)))
        distances = _distances(rows, self.mean, self.components, self.spreads)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(distances > 0, distances / self.limits, 0).max(axis=1)

    def _stored(self, coverage: float) -> Array:
        index = np.searchsorted(self.levels, number(coverage, "coverage", 0, strict=True) - 1e-12)
        if index == len(self.levels):
            raise ValueError(
                f"coverage must be at most {self.levels[-1]:.3g} for this model, got {coverage}; "
                "N held-out samples support N/(N+1), up to 0.999"
            )
        return self.widths[index]


def measure_error_bars(
    observations: Array,
    residuals: Array,
    weights: Array | None = None,
    groups: Array | None = None,
) -> ErrorBars:
    """From N ≥ 2 held-out observations (N × m) and their reconstruction errors (N × n).

    weights: N positive numbers; a sample counts in proportion to its own.
    groups: N labels, equal among the replicates of a specimen.
    """
    if weights is not None:
        drawn = representatives(weights)
        observations, residuals = observations[drawn], residuals[drawn]
        groups = drawn if groups is None else groups[drawn]
    return ErrorBars(*quantiles(residuals), *usual(observations, groups))


def representatives(weights: Array) -> Array:
    """Indices of equally weighted samples that stand for the weighted ones."""
    shares = weights / weights.sum()
    count = max(2, round(1 / (shares @ shares)))
    return np.searchsorted(np.cumsum(shares), (np.arange(count) + 0.5) / count)


def quantiles(residuals: Array) -> tuple[Array, Array]:
    """Levels and widths. A new error falls below the j-th smallest of N with chance j/(N+1)."""
    count = len(residuals)
    order = np.unique(_order(LEVELS, count))
    return order / (count + 1), np.sort(np.abs(residuals).T.copy(), axis=1)[:, order - 1].T


def usual(observations: Array, groups: Array | None) -> tuple[Array, Array, Array, Array]:
    """The sketch of the observations, and the limits of the usual distances from it."""
    rng = np.random.default_rng(0)
    drawn = rng.permutation(len(observations))[:NOVELTY_SAMPLES]
    rows, fold = observations[drawn], np.arange(len(drawn)) % NOVELTY_FOLDS
    count = len(rows)
    if groups is not None and len(specimens := np.unique(groups[drawn])) > 1:
        fold, count = np.searchsorted(specimens, groups[drawn]) % NOVELTY_FOLDS, len(specimens)
    size = min(COMPONENTS, rows.shape[1], count // 4)
    # The limits come from distances to a sketch that has not seen the sample.
    distances = np.vstack(
        [_distances(rows[fold == f], *_sketch(rows[fold != f], size, rng)) for f in set(fold)]
    )
    limits = np.sort(distances, axis=0)[_order(np.array(1 - FALSE_ALARMS), len(rows)) - 1]
    limits[1] = max(limits[1], 1e-6 * _norms(rows).max())  # rounding is no news
    return *_sketch(rows, size, rng), limits


def _order(levels: Array, count: int) -> Array:
    return np.minimum(np.ceil(levels * (count + 1) - 1e-9), count).astype(int)


def _sketch(rows: Array, size: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Mean, leading principal directions and their spreads, by a randomised SVD."""
    mean = rows.mean(axis=0)
    unit = np.abs(rows).max() or 1.0  # products of values near 1e160 would overflow
    centred = (rows - mean) / unit
    guess = centred.conj().T @ rng.standard_normal((len(rows), size + 10))
    span = np.linalg.qr(centred @ guess).Q
    small = centred.conj().T @ span
    try:
        directions, values, _ = np.linalg.svd(small, full_matrices=False)
    except np.linalg.LinAlgError:  # the fast driver fails to converge on rare matrices
        directions, values, _ = linalg.svd(small, full_matrices=False, lapack_driver="gesvd")
    size = min(size, int(np.sum(values > 1e-6 * values[0])))
    return mean, directions[:, :size], values[:size] / np.sqrt(len(rows)) * unit


def _distances(rows: Array, mean: Array, components: Array, spreads: Array) -> Array:
    """K × 2: the Mahalanobis distance within the components, and the plain one away from them."""
    centred = rows - mean
    scores = centred @ components
    away = centred - scores @ components.conj().T
    return np.column_stack([_norms(scores / spreads), _norms(away)])


def _norms(rows: Array) -> Array:
    """The length of each row, even where its square would overflow or vanish."""
    largest = np.abs(rows).max(axis=1, initial=0)
    return largest * np.linalg.norm(rows / np.where(largest, largest, 1)[:, None], axis=1)
