"""Random true signals and images."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array, integer, interval


@dataclass(frozen=True)
class Stream:
    """A source of randomness, independent of every stream with another seed or name.

    Each sample has a generator of its own, so a smaller set is a prefix of a larger one.
    """

    seed: int
    name: str = "training"

    def generators(self, count: int, purpose: str) -> Iterator[np.random.Generator]:
        key = zlib.crc32(f"{self.name}/{purpose}".encode())
        seed = integer(self.seed, "seed", 0)
        for k in range(count):
            yield np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(key, k)))


def signals(
    count: int, stream: Stream, *, length: int = 150, jumps: Sequence[int] = (3, 20)
) -> Array:
    """count × length piecewise-constant signals, with uniform jump times and levels in [0, 1]."""
    result = np.empty((integer(count, "count", 1), integer(length, "length", 1)))
    times, (fewest, most) = np.linspace(0, 1, length), interval(jumps, "jumps")
    for signal, rng in zip(result, stream.generators(count, "signals"), strict=True):
        breaks = np.sort(rng.random(rng.integers(fewest, most, endpoint=True)))
        signal[:] = rng.random(len(breaks) + 1)[np.searchsorted(breaks, times)]
    return result


def signal_moments(length: int = 150, jumps: Sequence[int] = (3, 20)) -> tuple[Array, Array]:
    """The exact mean and covariance of `signals`.

    Two times share a level (of variance 1/12) if none of the J jumps falls between them.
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
    """count × size × size images of discs, later ones painted over earlier ones."""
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
    """count × size × size patches of grey photographs, each turned and mirrored at random."""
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
