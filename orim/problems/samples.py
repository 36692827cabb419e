"""Random true signals and images."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array, integer, interval


@dataclass(frozen=True)
class Stream:
    """A source of randomness, independent of every stream with another seed or name.

    Each sample has a generator of its own, so a smaller set is a prefix of a larger one.

    Parameters
    ----------
    seed : int
        A non-negative seed.
    name : str, default "training"
        The name of the set. Give a validation set another name, to draw independent samples.
    """

    seed: int
    name: str = "training"

    def generators(self, count: int, purpose: str) -> Iterator[np.random.Generator]:
        """Make a random generator for each of several samples.

        Parameters
        ----------
        count : int
            The number of samples.
        purpose : str
            What is drawn, such as "noise". Draws for different purposes are independent.

        Yields
        ------
        numpy.random.Generator
            The generator of the next sample, which starts from the same state on every call.
        """
        key = zlib.crc32(f"{self.name}/{purpose}".encode())
        seed = integer(self.seed, "seed", 0)
        for k in range(count):
            yield np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(key, k)))


def signals(
    count: int, stream: Stream, *, length: int = 150, jumps: Sequence[int] = (3, 20)
) -> Array:
    """Draw piecewise-constant signals, as in the paper's Experiments 1 and 2.

    The times of the jumps are uniform, and so are the levels, which lie in [0, 1].

    Parameters
    ----------
    count : int
        The number of signals.
    stream : Stream
        The source of randomness.
    length : int, default 150
        The number of values in a signal.
    jumps : (int, int), default (3, 20)
        The fewest and the most jumps in a signal.

    Returns
    -------
    ndarray of shape (count, length)
        The signals, as rows.

    Examples
    --------
    >>> from orim.problems import Blur, Noise, Stream, signals
    >>> xi = signals(100, Stream(0), length=60)
    >>> b = Noise(0.01).add(Blur((60,), sigma=1.5).apply(xi), Stream(0))
    >>> b.shape
    (100, 60)
    """
    result = np.empty((integer(count, "count", 1), integer(length, "length", 1)))
    times, (fewest, most) = np.linspace(0, 1, length), interval(jumps, "jumps")
    for signal, rng in zip(result, stream.generators(count, "signals"), strict=True):
        breaks = np.sort(rng.random(rng.integers(fewest, most, endpoint=True)))
        signal[:] = rng.random(len(breaks) + 1)[np.searchsorted(breaks, times)]
    return result


def signal_moments(length: int = 150, jumps: Sequence[int] = (3, 20)) -> tuple[Array, Array]:
    """Compute the exact mean and covariance of the distribution that `signals` draws from.

    Two times share a level, whose variance is 1/12, if none of the jumps falls between them.

    Parameters
    ----------
    length : int, default 150
        The number of values in a signal.
    jumps : (int, int), default (3, 20)
        The fewest and the most jumps in a signal.

    Returns
    -------
    mean : ndarray of shape (length,)
        The mean signal.
    covariance : ndarray of shape (length, length)
        The covariance between its values.
    """
    times, (fewest, most) = np.linspace(0, 1, length), interval(jumps, "jumps")
    outside = 1 - np.abs(times[:, None] - times)
    shared = np.mean([outside**j for j in range(fewest, most + 1)], axis=0)
    return np.full(length, 0.5), shared / 12


def discs(
    count: int,
    stream: Stream,
    *,
    size: int = 128,
    discs: Sequence[int] = (1, 10),
    radius: Sequence[float] = (4, 32),
) -> Array:
    """Draw images of grey discs on black, as in the paper's Experiment 3.

    Each disc has a uniform grey level in [0, 1], and is painted over the earlier ones.

    Parameters
    ----------
    count : int
        The number of images.
    stream : Stream
        The source of randomness.
    size : int, default 128
        The number of pixels along a side.
    discs : (int, int), default (1, 10)
        The fewest and the most discs in an image.
    radius : (float, float), default (4, 32)
        The smallest and the largest radius, in pixels.

    Returns
    -------
    ndarray of shape (count, size, size)
        The images.
    """
    result = np.zeros((integer(count, "count", 1), integer(size, "size", 1), size))
    (fewest, most), radii = interval(discs, "discs"), interval(radius, "radius")
    pixels = np.arange(size) + 0.5
    for image, rng in zip(result, stream.generators(count, "discs"), strict=True):
        for _ in range(rng.integers(fewest, most, endpoint=True)):
            row, column = rng.uniform(0, size, 2)
            extent = rng.uniform(*radii)
            rows, columns = (
                slice(max(0, int(centre - extent)), int(centre + extent) + 1)
                for centre in (row, column)
            )
            squares = (pixels[rows, None] - row) ** 2 + (pixels[columns] - column) ** 2
            image[rows, columns][squares <= extent**2] = rng.random()
    return result


def patches(count: int, stream: Stream, photographs: Sequence[Array], *, size: int = 64) -> Array:
    """Cut square patches from grey photographs, and turn and mirror each at random.

    Parameters
    ----------
    count : int
        The number of patches.
    stream : Stream
        The source of randomness.
    photographs : sequence of ndarray of shape (H, W)
        The photographs, which may differ in size. Each is equally likely to be cut from.
    size : int, default 64
        The number of pixels along a side of a patch.

    Returns
    -------
    ndarray of shape (count, size, size)
        The patches.

    Raises
    ------
    ValueError
        If a photograph has colours, or is smaller than a patch.
    """
    result = np.empty((integer(count, "count", 1), integer(size, "size", 1), size))
    for i, photograph in enumerate(photographs):
        if photograph.ndim != 2 or min(photograph.shape) < size:
            raise ValueError(f"photographs[{i}] of shape {photograph.shape} holds no {size}² patch")
    for patch, rng in zip(result, stream.generators(count, "patches"), strict=True):
        photograph = photographs[int(rng.integers(len(photographs)))]
        row, column = rng.integers(np.subtract(photograph.shape, size), endpoint=True)
        cut = np.rot90(photograph[row : row + size, column : column + size], int(rng.integers(4)))
        patch[:] = cut.T if rng.integers(2) else cut
    return result
