"""Views of the observations: linear maps that change which inverses a ridge penalty favours."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from orim.core.checks import Array

# The order of each derivative, and the width of its smoothing: gain kᵠ exp(−(k s / m)² / 2).
DERIVATIVES = {
    "finely smoothed slopes": (1, 4),
    "smoothed curvature": (2, 16),
}
SHORTEST = 30  # fewer channels leave nothing after that smoothing
FAINT = 1e-3  # a coefficient with less than this share of the top gain is left out
EVEN = 2  # channels whose spreads lie within this factor gain nothing by standardising
LOOKED_AT = 300  # samples enough to judge the order of the channels


@dataclass(frozen=True)
class View:
    """b → (gains · T b)[kept], where T is the DCT over `shape`, or the identity without one."""

    words: str
    gains: Array | None = None
    shape: tuple[int, ...] | None = None

    def apply(self, rows: Array) -> Array:
        """The features of K × m observations."""
        if self.gains is None:
            return rows
        if self.shape is not None:
            rows = _cosines(rows, self.shape)
        kept = self.gains > 0
        if kept.all():  # picking columns would cost more than the rest of a tall fit
            return rows * self.gains
        return rows[:, kept] * self.gains[kept]

    def pull_back(self, coefficients: Array) -> Array:
        """The m × r matrix that does to observations what `coefficients` does to features."""
        if self.gains is None:
            return coefficients
        kept = self.gains > 0
        rows = np.zeros((coefficients.shape[1], len(kept)), coefficients.dtype)
        rows[:, kept] = coefficients.T * self.gains[kept]
        return (rows if self.shape is None else _cosines(rows, self.shape, inverse=True)).T


def views(centred: Array, shape: tuple[int, ...], *, ordered: bool) -> list[View]:
    """The views worth trying for K × m centred observations."""
    found = [View("the raw values")]
    spread = spreads(centred)
    live = spread[spread > 0]
    if not live.size:
        return found
    if live.max() > EVEN * live.min():
        found.append(View("the standardised values", _inverse(spread)))
    if ordered:
        spread = spreads(_cosines(centred[:LOOKED_AT], shape))
        spread[spread < 1e-12 * spread.max()] = 0
        found.append(View("half-whitened frequencies", np.sqrt(_inverse(spread)), shape))
    if ordered and len(shape) == 1 and shape[0] >= SHORTEST:
        frequency = np.arange(shape[0]) / shape[0]
        for words, (order, width) in DERIVATIVES.items():
            gains = frequency**order * np.exp(-((frequency * width) ** 2) / 2)
            gains[(gains < FAINT * gains.max()) & (frequency > frequency[gains.argmax()])] = 0
            found.append(View(words, gains, shape))
    return found


def is_ordered(centred: Array, shape: tuple[int, ...]) -> bool:
    """Whether neighbouring values are more alike than distant ones, as in a spectrum or image.

    They must be so both as they are and standardised: columns in other units are no neighbours.
    """
    size = math.prod(shape)
    if size < 8:
        return False
    rows = centred[:LOOKED_AT]
    shuffle = np.random.default_rng(0).permutation(size)
    axis = 1 + int(np.argmax(shape))

    def roughness(values: Array) -> float:
        return float(np.mean(np.abs(np.diff(values.reshape(-1, *shape), axis=axis)) ** 2))

    forms = rows, rows * _inverse(spreads(rows))
    return all(roughness(form) < 0.7 * roughness(form[:, shuffle]) for form in forms)


def spreads(centred: Array) -> Array:
    """The standard deviation of each column."""
    return np.sqrt(np.einsum("km,km->m", centred.conj(), centred).real / len(centred))


def _inverse(values: Array) -> Array:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)


def _cosines(rows: Array, shape: tuple[int, ...], *, inverse: bool = False) -> Array:
    transform = fft.idctn if inverse else fft.dctn
    axes = range(1, len(shape) + 1)
    return transform(rows.reshape(-1, *shape), axes=axes, norm="ortho").reshape(rows.shape)
