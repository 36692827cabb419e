"""Seeded random problems of every kind that the fits take, with as many fresh pairs as we like."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage, signal

from orim.core.checks import Array

FRESH = 200  # pairs on which the true error is measured
Random = np.random.Generator


@dataclass(frozen=True)
class Case:
    """Training pairs with their groups, and fresh pairs from the same source."""

    observations: Array
    solutions: Array
    groups: Array | None
    fresh_observations: Array
    fresh_solutions: Array


def table(rng: Random, count: int) -> tuple[Array, Array]:
    """Correlated channels in unlike units, and targets that are a noisy linear map of them."""
    m, n = rng.choice([1, 3, 10, 30, 100]), rng.choice([1, 1, 2, 5, 20])
    factors = rng.standard_normal((count, m)) * np.geomspace(1, rng.choice([1, 0.1, 0.003]), m)
    b = factors @ np.linalg.qr(rng.standard_normal((m, m))).Q
    xi = b @ rng.standard_normal((m, n))
    xi += rng.choice([0.01, 0.1, 0.4]) * xi.std(axis=0) * rng.standard_normal(xi.shape)
    return (b + 3) * 10 ** (rng.choice([0, 1]) * rng.standard_normal(m)), xi + 5


def spectra(rng: Random, count: int) -> tuple[Array, Array]:
    """Spectra of mixtures, and either their concentrations or a second instrument's spectra."""
    size, parts = rng.choice([40, 150]), rng.choice([2, 4, 8])
    amounts, channels = rng.uniform(size=(count, parts)), np.linspace(0, 1, size)
    clean = amounts @ np.exp(-(((channels - rng.uniform(size=(parts, 1))) / 0.07) ** 2))
    noise = rng.choice([0.001, 0.01])
    b = clean + noise * (rng.standard_normal(clean.shape) + rng.standard_normal((count, 1)))
    if rng.integers(2):
        return b, amounts[:, : rng.choice([1, 2])] + 0.01 * rng.standard_normal((count, 1))
    second = ndimage.shift(clean, (0, rng.uniform(-1, 1)), order=1, mode="nearest")
    return b, (1 + 0.1 * channels) * second + 0.05 + noise * rng.standard_normal(b.shape)


def signals(rng: Random, count: int) -> tuple[Array, Array]:
    """Random walks or steps, blurred by a lopsided kernel."""
    steps = rng.standard_normal((count, rng.choice([16, 40, 100])))
    xi = (steps * (rng.uniform(size=steps.shape) < rng.choice([0.15, 1]))).cumsum(axis=1)
    kernel = rng.dirichlet(np.ones(rng.choice([2, 3, 7])))
    b = ndimage.convolve1d(xi, kernel, mode=rng.choice(["wrap", "reflect", "constant"]))
    return b + rng.choice([0.01, 0.1]) * rng.standard_normal(b.shape), xi


def images(rng: Random, count: int, sides: tuple[int, ...] = (8, 12, 20)) -> tuple[Array, Array]:
    """Small textures of varying contrast, blurred, and sometimes seen on a coarser grid."""
    side = rng.choice(sides)
    xi = ndimage.gaussian_filter(rng.standard_normal((count, side, side)), 1.5, axes=(1, 2))
    xi = (xi > 0 if rng.integers(2) else xi / xi.std()) * rng.lognormal(0, 0.3, (count, 1, 1))
    b = ndimage.gaussian_filter(xi, rng.uniform(0.6, 1.2), axes=(1, 2))
    b += rng.choice([0.003, 0.03]) * rng.standard_normal(b.shape)
    return b[:, ::2, ::2] if rng.integers(4) == 0 else b, xi


KINDS: dict[str, Callable[[Random, int], tuple[Array, Array]]] = {
    "Tables": table,
    "Spectra": spectra,
    "Signals": signals,
    "Images": images,
}


def excerpts(rng: Random, count: int) -> tuple[Array, Array]:
    """Excerpts of K × channels × instants, from sources that were filtered, mixed and delayed."""
    length, seen, wanted = rng.choice([30, 100, 300]), rng.choice([1, 2, 6]), rng.choice([1, 3])
    xi = rng.standard_normal((count, wanted, length + 500))
    xi = signal.lfilter([1], [1, -rng.choice([0, 0.8, 0.98])], xi)
    paths = rng.standard_normal((1, seen, wanted, rng.choice([1, 4, 12])))
    b = signal.fftconvolve(xi[:, None], paths, axes=-1).sum(axis=2)
    b += rng.choice([0.01, 0.2]) * b.std() * rng.standard_normal(b.shape)
    start, units = 480 - rng.choice([0, 5]), 10 ** rng.standard_normal((seen, 1))
    return units * (b[..., start : start + length] + 3), xi[..., 480 : 480 + length] + 5


def one_recording(parts: int, seed: int, *, grouped: bool, shuffled: bool) -> Case:
    """A recording of 20 instants for each of its parts, and others of the same length after it.

    If `grouped`, it has three sessions. If `shuffled`, its solutions are those of another time.
    """
    rng, length = np.random.default_rng([parts, seed]), 20 * parts
    xi = signal.lfilter([1], [1, -rng.choice([0, 0.8, 0.98])], rng.standard_normal(60 * length))
    paths = rng.standard_normal((rng.choice([1, 4, 12]), rng.choice([1, 2, 6])))
    b = signal.fftconvolve(xi[:, None], paths, axes=0)[: len(xi)]
    noise = signal.lfilter([1], [1, -rng.choice([0, 0.9])], rng.standard_normal(b.shape), axis=0)
    b += rng.choice([0.01, 0.2]) * b.std() * noise / noise.std()
    b, xi = b.reshape(60, length, -1), xi.reshape(60, length)
    sessions = np.arange(length) * 3 // length if grouped else None
    return Case(b[5], xi[5 + 5 * shuffled], sessions, b[15:], xi[15:])


# The kinds that `fit_filter` takes, each with its `axis`.
FILTER_AXES: dict[str, int | tuple[int, int]] = {
    "Signals": 1,
    "Frames": (1, 2),
    "Channels": 2,
    "One recording": 0,
}


def draw(kind: str, specimens: int, seed: int, *, grouped: bool, shuffled: bool = False) -> Case:
    """One problem. If `grouped`, each specimen is scanned two to four times, in a random order.

    If `shuffled`, each specimen is given the solution of another, so there is nothing to learn.
    """
    if kind == "One recording":
        return one_recording(specimens, seed, grouped=grouped, shuffled=shuffled)
    makers = KINDS | {"Channels": excerpts}
    makers["Frames"] = partial(images, sides=(12, 20, 32))
    rng = np.random.default_rng([list(makers).index(kind), specimens, seed])
    b, xi = makers[kind](rng, 2 * specimens + FRESH)
    rows = np.arange(specimens)
    if grouped:
        rows = rng.permutation(rows.repeat(rng.integers(2, 5, specimens)))
    scans, fresh = b[rows], b[-FRESH:]
    if grouped:
        noise = 0.01 * b.std(axis=0)
        scans, fresh = (x + noise * rng.standard_normal(x.shape) for x in (scans, fresh))
    solutions = xi[rows + specimens * shuffled]
    return Case(scans, solutions, rows if grouped else None, fresh, xi[-FRESH:])


def log(
    count: int, channels: int, memory: float, seed: int, drift: float = 0
) -> tuple[Array, Array]:
    """Rows in time order, whose channels and errors each last for about `memory` rows.

    drift: the size of each step of a random walk that is added to the errors.
    """
    rng, kept = np.random.default_rng(seed), np.exp(-1 / memory)
    noise = rng.standard_normal((count, channels + 2))
    slow = signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise, axis=0)
    b, errors = slow[:, :channels], slow[:, channels:]
    errors = errors + drift * rng.standard_normal(errors.shape).cumsum(axis=0)
    return b, b @ rng.standard_normal((channels, 2)) + errors


def slow_log(seed: int, count: int = 500) -> Case:
    """A log of 30 channels and an error that each last for about 200 rows, and its next stretch."""
    b, xi = log(2 * count + 1000, 30, memory=200, seed=seed)
    now, then = slice(1000, 1000 + count), slice(1000 + count, None)  # after the start has faded
    return Case(b[now], xi[now], None, b[then], xi[then])


def scanned(
    seed: int, specimens: int, scans: int, channels: int, noise: float, *, shuffled: bool = False
) -> Case:
    """Specimens with an imperfect assay, each scanned several times. No groups are given."""
    rng = np.random.default_rng([specimens, seed])
    b = rng.standard_normal((specimens + 5 * FRESH, channels))
    xi = b @ rng.standard_normal((channels, 2)) / np.sqrt(channels)
    xi += 0.5 * rng.standard_normal(xi.shape)
    rows = np.arange(specimens).repeat(scans)
    rows = rng.permutation(rows) if shuffled else rows
    seen, fresh = (x + noise * rng.standard_normal(x.shape) for x in (b[rows], b[specimens:]))
    return Case(seen, xi[rows], None, fresh, xi[specimens:])


# Pairs that share their errors, so that one which is held out at random is scored by its twin.
DEPENDENT: dict[str, Callable[[int], Case]] = {
    "A log of 500 rows": slow_log,
    "A log of 4,000 rows": partial(slow_log, count=4000),
    "40 specimens in three scans": partial(scanned, specimens=40, scans=3, channels=60, noise=0.02),
    "Six pairs, each twice": partial(scanned, specimens=6, scans=2, channels=20, noise=0),
    "Six specimens in two scans": partial(scanned, specimens=6, scans=2, channels=20, noise=0.01),
    "38 loads in 1,520 shuffled rows": partial(
        scanned, specimens=38, scans=40, channels=8, noise=0.02, shuffled=True
    ),
    "150 specimens in 20 scans": partial(scanned, specimens=150, scans=20, channels=60, noise=0.02),
}
