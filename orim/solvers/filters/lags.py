"""The lags at which the observations say something about a target, however far out they lie.

Both sides are whitened and then cross-correlated, fold by fold. That costs a few FFTs, whereas a
trial kernel of the same reach could have a hundred thousand taps. The result only proposes where to
look: held-out errors decide what is kept.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.geometry import Shape
from orim.core.local import transforms
from orim.solvers.filters.stretches import Signals, Stretch

FURTHEST = {1: 2**16, 2: 64}  # the largest lag, by the number of axes
MOST_CORRELATIONS = 2**20  # for one fold; with many channels, this shortens the reach
MOST_VALUES = 2**17  # of each fold, which are plenty to see a correlation of 0.02
HIGHEST = 512  # lines of a frame that are used
SMOOTHING = {1: 33, 2: 7}  # neighbouring frequencies whose mean power whitens a spectrum
WIDTHS = {1: (1, 16, 256), 2: (1,)}  # of the runs of lags whose evidence is pooled
FALSE_ALARMS = 1e-4  # the chance that unrelated white noise gives any lag…
CAUTION = 1.5  # … before the threshold is raised by this factor, since real noise is less even
RIVAL_PEAK = 0.7  # a nearer peak of this relative power is preferred, as periodic signals have many

Target = Callable[[int, Stretch], Array]  # from a fold and a piece of it, to values like ξ's


def find_delay(signals: Signals) -> Shape:
    """The lag of the strongest correlation, if it stands out whichever fold is left out; or 0."""
    by_fold = _correlations(signals, lambda _, piece: signals.solutions(piece))
    total, pairs = by_fold.sum(axis=0), by_fold.shape[1]
    power = _power(total)
    lags = np.argwhere(power >= RIVAL_PEAK * power.max())
    middle = np.array(power.shape) // 2
    peak = lags[np.abs(lags - middle).sum(axis=1).argmin()]
    for left_out in by_fold:
        seen = _power(total - left_out)
        if seen[*peak] < max(_threshold(pairs, power.size), RIVAL_PEAK**2 * seen.max()):
            return (0,) * len(middle)
    return tuple((peak - middle).tolist())


def telling_lags(signals: Signals, residuals: Target) -> Array:
    """The N × axes lags at which the observations are clearly correlated with the residuals."""
    total = _correlations(signals, residuals).sum(axis=0)
    power = _power(total)
    found = np.zeros(power.shape, bool)
    for width in WIDTHS[power.ndim]:
        # Lags that stand out alone must not make their whole neighbourhood stand out.
        pooled = scipy.ndimage.uniform_filter(np.where(found, 1, power), width)
        found |= pooled > _threshold(len(total) * width, power.size)
    return np.argwhere(found) - np.array(power.shape) // 2


def _threshold(terms: int, lags: int) -> float:
    """What the mean of so many squared standard normal numbers hardly reaches, at any lag."""
    return CAUTION * float(scipy.special.chdtri(terms, FALSE_ALARMS / lags)) / terms


def _power(correlations: Array) -> Array:
    """The mean square over the pairs of channels, in units of that at an ordinary lag."""
    squares = np.abs(correlations.reshape(len(correlations), -1)) ** 2
    terms = 2 if np.iscomplexobj(correlations) else 1
    noise = np.median(squares, axis=1, keepdims=True) * terms / scipy.special.chdtri(terms, 0.5)
    return np.mean(squares / np.where(noise, noise, 1), axis=0).reshape(correlations.shape[1:])


def _correlations(signals: Signals, target: Target) -> Array:
    """Folds × pairs of channels × lags, with the lag 0 in the middle of each axis."""
    count, pairs = len(signals.extent), signals.b.shape[-1] * signals.xi.shape[-1]
    furthest = min(FURTHEST[count], int((MOST_CORRELATIONS / pairs) ** (1 / count)) // 2)
    reach = [min(size // 2, furthest) for size in signals.extent]
    lags: tuple[Any, ...] = np.ix_(*(np.arange(-each, each + 1) for each in reach))
    axes, real = tuple(range(-count, 0)), signals.dtype is float
    forward, back = transforms(real=real)
    shape = (len(signals.folds), pairs, *(2 * np.array(reach) + 1))
    result = np.zeros(shape, np.float32 if real else np.complex64)
    for f, total in enumerate(result):
        for piece in signals.pieces(f, MOST_VALUES):
            wider = signals.around(piece, reach[-1])
            b, wanted = signals.observations(wider), _coarse(target(f, piece), signals.factors)
            if count == 2:
                b, wanted = b[:, :HIGHEST], wanted[:, :HIGHEST]
            b, wanted = _tapered(b / signals.b_unit), _tapered(wanted / signals.xi_unit)
            needed = np.add(wanted.shape[2:], 2 * np.array(reach)).tolist()
            sizes = [scipy.fft.next_fast_len(size, real) for size in needed]
            spectra = [_whitened(forward(x.astype(result.dtype), sizes, axes)) for x in (wanted, b)]
            products = np.einsum("kd...,kc...->dc...", spectra[0].conj(), spectra[1])
            circular = back(products.reshape(pairs, *products.shape[2:]), sizes, axes)
            shifted: tuple[Any, ...] = (*lags[:-1], lags[-1] + piece.start - wider.start)
            total += circular[:, *shifted]
    return result


def _coarse(values: Array, factors: Shape) -> Array:
    """The mean of the fine values around each place of the observations' grid."""
    for axis, factor in enumerate(factors, 1):
        shape = (*values.shape[:axis], -1, factor, *values.shape[axis + 1 :])
        values = values.reshape(shape).mean(axis=axis + 1)
    return values


def _tapered(values: Array) -> Array:
    """As K × C × extent, centred and fading at the ends. Abrupt ends would correlate."""
    values = np.moveaxis(values, -1, 1)
    values = values - values.mean(axis=tuple(range(2, values.ndim)), keepdims=True)
    for axis, size in enumerate(values.shape[2:], 2):
        along, ramp = np.moveaxis(values, axis, -1), math.ceil(size / 10)
        rising = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
        along[..., :ramp] *= rising
        along[..., -ramp:] *= rising[::-1]
    return values


def _whitened(spectra: Array) -> Array:
    """K × C × frequencies, with about the same power at every frequency."""
    power = np.mean(np.abs(spectra) ** 2, axis=0, dtype=float)
    axes = tuple(range(1, power.ndim))
    smooth = scipy.ndimage.uniform_filter(power, SMOOTHING[len(axes)], axes=axes)
    floor = 1e-12 * power.max(axis=axes, keepdims=True) + 1e-20  # below this there is only rounding
    spectra /= np.sqrt(np.maximum(smooth, floor, out=smooth), out=smooth)
    return spectra
