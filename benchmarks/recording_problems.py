"""Simulated recordings, and those made from signals and images that installed packages ship.

The constants of `fit_filter` were chosen on these. Each problem gives observations, solutions and
the axis; the first half along the first axis is for training.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, signal

from orim.core.checks import Array

Problem = tuple[Array, Array, int | tuple[int, int]]
Rng = np.random.Generator


def red(rng: Rng, *shape: int, pole: float = 0.9) -> Array:
    """Noise of unit variance along the first axis, with more power at low frequencies."""
    values = signal.lfilter([1], [1, -pole], rng.standard_normal(shape), axis=0)
    return values / values.std()


def noisy(rng: Rng, values: Array, level: float) -> Array:
    return values + level * values.std() * rng.standard_normal(values.shape)


def slow_sensor(rng: Rng, length: int = 20_000) -> Problem:
    xi = red(rng, 2 * length)
    return noisy(rng, signal.lfilter(*signal.butter(2, 0.1), xi), 0.01) + 300, xi, 0


def delayed(rng: Rng) -> Problem:
    b, xi, _ = slow_sensor(rng, 21_000)
    return b[:-1700], xi[1700:], 0


def echo(rng: Rng) -> Problem:
    xi = red(rng, 61_000, pole=0.5)
    return noisy(rng, xi[900:] + 0.5 * xi[:-900], 0.05), xi[900:], 0


def room(rng: Rng) -> Problem:
    """The response of a room, 3,000 taps long, is to be applied to a dry sound."""
    b, response = red(rng, 123_000, pole=0.7), rng.standard_normal(3000)
    wet = signal.fftconvolve(b, response * np.exp(-np.arange(3000) / 600), "valid")
    return b[2999:], noisy(rng, wet, 0.1), 0


def high_pass(rng: Rng) -> Problem:
    """A sensor that loses slow changes, so that its inverse has a long memory."""
    xi = red(rng, 200_000, pole=0.995)
    return noisy(rng, signal.lfilter(*signal.butter(1, 0.002, "high"), xi), 0.02), xi, 0


def resonances(rng: Rng) -> Problem:
    force = signal.lfilter(*signal.butter(6, 0.4), rng.standard_normal(12_000))
    modes = (signal.lfilter(*signal.iirpeak(at, 25), force) for at in (0.05, 0.13, 0.3))
    return noisy(rng, np.sum(list(modes), axis=0), 0.02), force, 0


def crosstalk(rng: Rng) -> Problem:
    """Three sources reach four sensors in unlike units. A fifth is dead, and a sixth a copy."""
    xi = red(rng, 20_000, 3)
    paths = rng.standard_normal((12, 4, 3)) * 0.6 ** np.arange(12)[:, None, None]
    b = noisy(rng, signal.fftconvolve(xi[:, None], paths, axes=0).sum(-1)[: len(xi)], 0.05)
    return np.column_stack([b * [1e-6, 1, 1e3, 1e6], np.full(len(b), 7), 3 * b[:, 1]]), xi, 0


def radio(rng: Rng) -> Problem:
    xi = np.exp(0.5j * np.pi * rng.integers(4, size=10_000))
    b = signal.lfilter([0.2j, 1, 0.4 - 0.3j, 0.1], [1], xi)
    return b + 0.05 * (rng.standard_normal(len(b)) + 1j * rng.standard_normal(len(b))), xi, 0


def short(rng: Rng) -> Problem:
    return slow_sensor(rng, 300)


def heartbeats(rng: Rng) -> Problem:
    """PyWavelets' electrocardiogram, at a quarter of its rate."""
    import pywt

    xi = pywt.data.ecg().astype(float)
    return noisy(rng, ndimage.gaussian_filter1d(xi, 1.5)[::4], 0.02), xi, 0


def excerpts(rng: Rng) -> Problem:
    """Short samples, in which the ends are much of the error."""
    b, xi, _ = slow_sensor(rng, 6400)
    return b.reshape(-1, 64), xi.reshape(-1, 64), 1


def photograph(rng: Rng) -> Problem:
    """One blurred and shifted frame."""
    from skimage import data

    xi = data.camera().astype(float).T
    return noisy(rng, ndimage.gaussian_filter(xi, 1.5), 0.02)[:-9, 14:], xi[9:, :-14], (0, 1)


def small_crops(rng: Rng) -> Problem:
    """Colour crops at half of their resolution."""
    from skimage import data

    xi = data.astronaut().astype(float)
    b = noisy(rng, ndimage.gaussian_filter(xi, (1, 1, 0))[::2, ::2], 0.02)
    order = rng.permutation(64)[:32]
    b, xi = (x.reshape(8, len(x) // 8, 8, -1, 3).swapaxes(1, 2) for x in (b, xi))
    return b.reshape(64, 32, 32, 3)[order], xi.reshape(64, 64, 64, 3)[order], (1, 2)


PROBLEMS: list[Callable[[Rng], Problem]] = [
    *(slow_sensor, delayed, echo, room, high_pass, resonances, crosstalk, radio, short),
    *(heartbeats, excerpts, photograph, small_crops),
]
