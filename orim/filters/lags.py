"""Find the lags, however distant, at which the observations are correlated with a target.

The target is either the solutions or a filter's residuals. It and the observations are whitened and
then cross-correlated in pieces. That costs a few FFTs, whereas a trial kernel of the same reach
could have a hundred thousand taps. The result only proposes where to look: held-out errors decide
what is kept.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.geometry import Shape
from orim.core.local import transforms
from orim.filters.stretches import Signals, Stretch
from orim.filters.windows import Limits

FURTHEST = {1: 2**16, 2: 64}  # The largest lag that is examined, by the number of axes.
# At most this many correlations are kept, to bound the memory. With many channels,
# that shortens the largest lag.
MOST_CORRELATIONS = 2**20
# We read about this many values of each fold, which is enough to detect a correlation of 0.02.
MOST_VALUES = 2**17
MOST_LINES = 512  # Only this many lines of a frame are used, to keep the FFTs small.
# A spectrum is whitened by its mean power over this many neighbouring frequencies. The key is the
# number of axes.
SMOOTHING = {1: 33, 2: 7}
# We average the squared correlations over runs of this many lags. That finds a long, weak tail, in
# which no single lag stands out.
WIDTHS = {1: (1, 16, 256), 2: (1,)}
# The threshold is set so that unrelated white noise exceeds it, at any lag, with the probability
# FALSE_ALARMS. It is then multiplied by SAFETY_FACTOR, since real noise is less regular.
FALSE_ALARMS = 1e-4
SAFETY_FACTOR = 1.5
# A periodic signal gives many peaks. Of those with at least this fraction of the highest power, we
# take the one nearest to lag 0.
RIVAL_PEAK = 0.7
# Against a sweep, noise correlates far more at some lags than at others, and passes the threshold.
# So in a whole take a lag must also have this fraction of the highest power.
WEAKEST_ECHO = 0.01
# This share of a piece is faded out at each end. A whole take loses less, since its one event may
# lie near an end.
FADED, FADED_OF_TAKE = 0.1, 0.02

# A function from a fold's number and a piece of that fold to values of the solutions' shape.
Target = Callable[[int, Stretch], Array]


def find_delay(signals: Signals, limits: Limits, *, whole: bool = False) -> Shape:
    """The allowed lag of the strongest correlation between the observations and the solutions.

    If no peak stands out, the result is the allowed lag that is nearest to 0. With `whole`, each
    take is correlated in one piece, as a sweep or a pulse needs.
    """
    total = _correlations(signals, lambda _, piece: signals.solutions(piece), whole)
    power = _power(total)
    lags = np.indices(power.shape).reshape(power.ndim, -1).T - np.array(power.shape) // 2
    power = power.ravel() * np.all((limits.first <= lags) & (lags <= limits.last), axis=1)
    if power.max() < _threshold(len(total), power.size):
        return (min(max(0, limits.first), limits.last),) * lags.shape[1]
    peaks = lags[power >= RIVAL_PEAK * power.max()]
    return tuple(peaks[np.abs(peaks).sum(axis=1).argmin()].tolist())


def correlated_lags(signals: Signals, residuals: Target, *, whole: bool = False) -> Array:
    """The N × axes lags at which the observations are clearly correlated with the residuals."""
    total = _correlations(signals, residuals, whole)
    power = _power(total)
    found, least = np.zeros(power.shape, bool), WEAKEST_ECHO * power.max() if whole else 0
    for width in WIDTHS[power.ndim]:
        # Lags that were found already are reset to the noise level, 1. Otherwise they would lift
        # their whole neighbourhood over the threshold.
        pooled = scipy.ndimage.uniform_filter(np.where(found, 1, power), width)
        found |= pooled > max(_threshold(len(total) * width, power.size), least)
    return np.argwhere(found) - np.array(power.shape) // 2


def _threshold(terms: int, lags: int) -> float:
    """A level that the mean of `terms` squared standard normals seldom reaches at any lag."""
    return SAFETY_FACTOR * float(scipy.special.chdtri(terms, FALSE_ALARMS / lags)) / terms


def _power(correlations: Array) -> Array:
    """The squared correlation at each lag over its noise level, averaged over pairs of channels."""
    squares = np.abs(correlations.reshape(len(correlations), -1)) ** 2
    terms = 2 if np.iscomplexobj(correlations) else 1
    noise = np.median(squares, axis=1, keepdims=True) * terms / scipy.special.chdtri(terms, 0.5)
    return np.mean(squares / np.where(noise, noise, 1), axis=0).reshape(correlations.shape[1:])


def _correlations(signals: Signals, target: Target, whole: bool) -> Array:
    """The whitened cross-correlations, as pairs of channels × lags.

    Lag 0 is in the middle of each axis of lags.
    """
    count, pairs = len(signals.extent), signals.b.shape[-1] * signals.xi.shape[-1]
    furthest = min(FURTHEST[count], int((MOST_CORRELATIONS / pairs) ** (1 / count)) // 2)
    extent = (*signals.extent[:-1], int(signals.lengths.max()))
    shape = (pairs, *(2 * min(size // 2, furthest) + 1 for size in extent))
    total = np.zeros(shape, np.float32 if signals.dtype is float else np.complex64)
    folds = (signals.pieces(f, MOST_VALUES) for f in range(len(signals.folds)))
    for f, pieces in enumerate([signals.takes] if whole else folds):
        for piece in pieces:
            faded = FADED_OF_TAKE if whole else FADED
            _add_correlations(total, signals, piece, target(f, piece), faded)
    return total


def _add_correlations(
    total: Array, signals: Signals, piece: Stretch, wanted: Array, faded: float
) -> None:
    """Correlate a piece's observations with `wanted`, and add the result to `total`."""
    reach = [size // 2 for size in total.shape[1:]]
    axes, real = tuple(range(-len(reach), 0)), signals.dtype is float
    forward, back = transforms(real=real)
    wider = signals.around(piece, reach[-1])
    b, wanted = signals.observations(wider), _coarse(wanted, signals.factors)
    if len(reach) == 2:
        b, wanted = b[:, :MOST_LINES], wanted[:, :MOST_LINES]
    b = _tapered(b / signals.b_unit, faded).astype(total.dtype)
    wanted = _tapered(wanted / signals.xi_unit, faded).astype(total.dtype)
    needed = np.add(wanted.shape[2:], 2 * np.array(reach)).tolist()
    sizes = [scipy.fft.next_fast_len(size, real) for size in needed]
    wanted, b = _whitened(forward(wanted, sizes, axes)), _whitened(forward(b, sizes, axes))
    products = np.einsum("kd...,kc...->dc...", wanted.conj(), b)
    circular = back(products.reshape(-1, *products.shape[2:]), sizes, axes)
    lags = [np.arange(-each, each + 1) for each in reach]
    lags[-1] += piece.start - wider.start
    total += circular[np.ix_(np.arange(len(total)), *lags)]


def _coarse(values: Array, factors: Shape) -> Array:
    """Average values on the solutions' finer grid down to the observations' grid."""
    for axis, factor in enumerate(factors, 1):
        shape = (*values.shape[:axis], -1, factor, *values.shape[axis + 1 :])
        values = values.reshape(shape).mean(axis=axis + 1)
    return values


def _tapered(values: Array, faded: float) -> Array:
    """Subtract the mean, fade out both ends, and return the values as K × C × extent.

    Without the fading, the abrupt ends of two pieces would correlate with each other.
    """
    values = np.moveaxis(values, -1, 1)
    values = values - values.mean(axis=tuple(range(2, values.ndim)), keepdims=True)
    for axis, size in enumerate(values.shape[2:], 2):
        along, ramp = np.moveaxis(values, axis, -1), math.ceil(size * faded)
        rising = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
        along[..., :ramp] *= rising
        along[..., -ramp:] *= rising[::-1]
    return values


def _whitened(spectra: Array) -> Array:
    """Scale K × C × frequencies spectra in place, to about the same power at every frequency."""
    power = np.mean(np.abs(spectra) ** 2, axis=0, dtype=float)
    axes = tuple(range(1, power.ndim))
    smooth = scipy.ndimage.uniform_filter(power, SMOOTHING[len(axes)], axes=axes)
    # Power below this floor is rounding error, which must not be amplified.
    floor = 1e-12 * power.max(axis=axes, keepdims=True) + 1e-20
    spectra /= np.sqrt(np.maximum(smooth, floor, out=smooth), out=smooth)
    return spectra
