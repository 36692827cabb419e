"""What held-out samples say about a new reconstruction: how wrong, and whether to trust that."""

from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array, number

LEVELS = np.append(np.arange(1, 100) / 100, [0.995, 0.999])
FALSE_ALARMS = 0.005  # for each of the two distances
COMPONENTS = 20
NOVELTY_SAMPLES = 1000
NOVELTY_FOLDS = 5


@dataclass(frozen=True, eq=False)
class ErrorBars:
    """Quantiles of the absolute held-out residuals, and a sketch of the usual observations."""

    levels: Array  # L coverages, ascending
    widths: Array  # L × n half-widths
    mean: Array  # m, the mean observation
    components: Array  # m × q principal directions
    spreads: Array  # q standard deviations along them
    limits: Array  # the largest usual distance within those directions, and away from them

    def width(self, coverage: float) -> Array:
        """Half-widths at the lowest stored level that is at least `coverage`."""
        index = np.searchsorted(self.levels, number(coverage, "coverage", 0, strict=True) - 1e-12)
        if index == len(self.levels):
            raise ValueError(
                f"coverage must be at most {self.levels[-1]:.3g} for this model, got {coverage}; "
                "N held-out samples support N/(N+1), up to 0.999"
            )
        return self.widths[index]

    def novelty(self, rows: Array) -> Array:
        """Each row's distance from the usual observations; above 1 is unusual."""
        distances = _distances(rows, self.mean, self.components, self.spreads)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(distances > 0, distances / self.limits, 0).max(axis=1)


def measure_error_bars(observations: Array, residuals: Array) -> ErrorBars:
    """From N ≥ 2 held-out observations (N × m) and their reconstruction errors (N × n).

    A new error falls below the j-th smallest of N with probability j/(N+1).
    """
    count = len(residuals)
    order = np.unique(_order(LEVELS, count))
    widths = np.sort(np.abs(residuals).T.copy(), axis=1)[:, order - 1].T

    # The limits come from distances to a sketch that has not seen the sample.
    rng = np.random.default_rng(0)
    usual = observations[rng.permutation(count)[:NOVELTY_SAMPLES]]
    fold = np.arange(len(usual)) % NOVELTY_FOLDS
    size = min(COMPONENTS, usual.shape[1], len(usual) // 4)
    distances = np.vstack(
        [_distances(usual[fold == f], *_sketch(usual[fold != f], size, rng)) for f in set(fold)]
    )
    limits = np.sort(distances, axis=0)[_order(np.array(1 - FALSE_ALARMS), len(usual)) - 1]
    limits[1] = max(limits[1], 1e-6 * np.linalg.norm(usual, axis=1).max())  # rounding is no news
    return ErrorBars(order / (count + 1), widths, *_sketch(usual, size, rng), limits)


def _order(levels: Array, count: int) -> Array:
    return np.minimum(np.ceil(levels * (count + 1) - 1e-9), count).astype(int)


def _sketch(rows: Array, size: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Mean, leading principal directions and their spreads, by a randomised SVD."""
    mean = rows.mean(axis=0)
    centred = rows - mean
    guess = centred.conj().T @ rng.standard_normal((len(rows), size + 10))
    span = np.linalg.qr(centred @ guess).Q
    directions, values, _ = np.linalg.svd(centred.conj().T @ span, full_matrices=False)
    size = min(size, int(np.sum(values > 1e-6 * values[0])))
    return mean, directions[:, :size], values[:size] / np.sqrt(len(rows))


def _distances(rows: Array, mean: Array, components: Array, spreads: Array) -> Array:
    """K × 2: the Mahalanobis distance within the components, and the plain one away from them."""
    centred = rows - mean
    scores = centred @ components
    within = np.linalg.norm(scores / spreads, axis=1)
    return np.column_stack([within, np.linalg.norm(centred - scores @ components.conj().T, axis=1)])
