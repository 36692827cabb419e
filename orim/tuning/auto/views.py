"""Views of the observations: linear preprocessing steps, such as scaling or a derivative.

A ridge penalty favours small coefficients in whichever view it is applied to. So each view
expresses a different prior belief about the shape of the inverse.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from orim.core.checks import Array
from orim.numerics.rows import energy

# For each smoothed derivative, its order q and the width s of its smoothing. It multiplies the DCT
# coefficient k of m by kᵠ exp(−(k s / m)² / 2).
DERIVATIVES = {
    "finely smoothed slopes": (1, 8),
    "broad slopes": (1, 64),
    "smoothed curvature": (2, 16),
}
# A signal with fewer channels than this has nothing left after that smoothing.
SHORTEST = 30
# A high frequency whose gain is below this share of the largest gain is left out, to save time.
FAINT = 1e-3
# A channel has a spike if one sample holds more than this share of its variance. Its standard
# deviation then says little about new samples.
SPIKE = 0.8
# The floor under the scales, as a multiple of the median standard deviation. The first applies to
# spectra and images, and the second in proportion to the channels that have a spike.
FLOOR_IF_ORDERED, FLOOR_IF_SPIKY = 0.5, 3
# If all scales lie within this factor of each other, standardising would change too little.
EVEN = 2
# Values are ordered if the squared difference between neighbours is below this share of that
# between any two values. For unrelated values the share is near 1.
SMOOTH = 0.7
# This many samples are enough to judge how alike the columns are.
LOOKED_AT = 300


@dataclass(frozen=True)
class View:
    """The linear map that transforms b, multiplies it by `gains`, and drops entries of zero gain.

    The transform is the discrete cosine transform (DCT) over `shape`, or the identity if `shape` is
    None.
    """

    words: str
    gains: Array | None = None
    shape: tuple[int, ...] | None = None

    def pull_back(self, coefficients: Array) -> Array:
        """The m × r matrix that does to observations what `coefficients` does to features."""
        if self.gains is None:
            return coefficients
        kept = self.gains > 0
        rows = np.zeros((coefficients.shape[1], len(kept)), coefficients.dtype)
        rows[:, kept] = coefficients.T * self.gains[kept]
        return (rows if self.shape is None else _cosines(rows, self.shape, inverse=True)).T


def views(centred: Array, shape: tuple[int, ...], *, ordered: bool) -> Iterator[tuple[View, Array]]:
    """The views worth trying for K × m centred observations, each with its K rows of features."""
    spread = spreads(centred)
    if not spread.any():
        return
    yield View("the raw values"), centred
    gains = _inverse(_scales(centred, spread, ordered=ordered))
    if gains.max() > EVEN * gains[gains > 0].min():
        yield View("the standardised values", gains), _scaled(centred, gains)
    if not ordered:
        return
    cosines = _cosines(centred, shape)
    if len(shape) == 1 and shape[0] >= SHORTEST:
        frequency = np.arange(shape[0]) / shape[0]
        for words, (order, width) in DERIVATIVES.items():
            gains = frequency**order * np.exp(-((frequency * width) ** 2) / 2)
            gains[(gains < FAINT * gains.max()) & (frequency > frequency[gains.argmax()])] = 0
            yield View(words, gains, shape), _scaled(cosines, gains)
    else:
        spread = spreads(cosines)
        spread[spread < 1e-12 * spread.max()] = 0
        gains = np.sqrt(_inverse(spread))
        yield View("half-whitened frequencies", gains, shape), _scaled(cosines, gains)


def _scales(centred: Array, spread: Array, *, ordered: bool) -> Array:
    """What to divide each channel by: its standard deviation, kept above a floor.

    A constant channel gets 0. Dividing by a small standard deviation is right if the channel has a
    small unit. It is wrong if the channel is a quiet part of a spectrum, or a rare count that these
    samples happen to miss. A new sample may then lie a thousand standard deviations out, and no
    held-out sample would show that. Channels that are dominated by one sample are a sign of such
    data, so they raise the floor.
    """
    live, squares = spread > 0, np.abs(centred[:LOOKED_AT]) ** 2
    # Of K centred values, one alone can hold a share of at most (K − 1) / K.
    has_spike = squares.max(axis=0) > SPIKE * (len(squares) - 1) * squares.mean(axis=0)
    floor = FLOOR_IF_ORDERED * ordered + FLOOR_IF_SPIKY * has_spike[live].mean()
    return live * np.hypot(spread, floor * np.median(spread[live]))


def is_ordered(centred: Array, shape: tuple[int, ...]) -> bool:
    """Whether neighbouring values of a sample are more alike than distant ones, as in a spectrum.

    This must hold both for the raw values and for the standardised ones, because the columns of a
    table in different units are not neighbours in any useful sense.
    """
    if math.prod(shape) < 8:
        return False
    axis = 1 + int(np.argmax(shape))

    def is_smooth(rows: Array) -> bool:
        steps = np.diff(rows.reshape(-1, *shape), axis=axis)
        between_any_two = 2 * energy(rows - rows.mean(axis=1, keepdims=True)) / rows.size
        return energy(steps) / steps.size < SMOOTH * between_any_two

    rows = centred[:LOOKED_AT]
    return is_smooth(rows) and is_smooth(rows * _inverse(spreads(rows)))


def spreads(centred: Array) -> Array:
    """The standard deviation of each column."""
    return np.sqrt(np.einsum("km,km->m", centred.conj(), centred).real / len(centred))


def _scaled(rows: Array, gains: Array) -> Array:
    kept = gains > 0
    if kept.all():  # picking columns would cost more than the rest of a tall fit
        return rows * gains
    return rows[:, kept] * gains[kept]


def _inverse(values: Array) -> Array:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)


def _cosines(rows: Array, shape: tuple[int, ...], *, inverse: bool = False) -> Array:
    transform = scipy.fft.idctn if inverse else scipy.fft.dctn
    axes = range(1, len(shape) + 1)
    return transform(rows.reshape(-1, *shape), axes=axes, norm="ortho").reshape(rows.shape)
