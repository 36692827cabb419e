"""A filter that varies smoothly across a sample: P = Σⱼ diag(φⱼ) Hⱼ.

Each node j of a regular grid has a small kernel Hⱼ, and a hat function φⱼ that falls from 1 there
to 0 at the next nodes. Samples are 1D, 2D, or 2D with a last axis of colours.
"""

import itertools
import math
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
from scipy import fft

from orim.core.checks import Array
from orim.core.pairs import row_blocks

MOST_COLOURS = 4
TILE = 256  # transforms of this size stay in the cache, and need little memory


def is_filterable(shape: tuple[int, ...]) -> bool:
    return len(shape) in (1, 2) or (len(shape) == 3 and shape[2] <= MOST_COLOURS)


def extent(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The sizes of a sample's axes, but for that of its colours."""
    return shape[:2]


def colours(shape: tuple[int, ...]) -> int:
    return math.prod(shape[2:])


def hats(size: int, nodes: int) -> Array:
    """nodes × size. The first and last nodes lie on the first and last values."""
    places = np.linspace(0, nodes - 1, size)
    return np.maximum(1 - np.abs(places - np.arange(nodes)[:, None]), 0)


def correlate(samples: Array, kernels: Array, offsets: Array | None = None) -> Array:
    """Filter K × extent × C samples, mirrored at their edges.

    kernels: nodes × C × C × taps, from the second of those colours to the first.
    offsets: nodes × C, blended like the kernels.
    """
    sizes = samples.shape[1:-1]
    nodes, taps = kernels.shape[: len(sizes)], kernels.shape[-len(sizes) :]
    axes = tuple(range(-len(sizes), 0))
    result = np.zeros(samples.shape, np.result_type(samples, kernels))
    real = np.isrealobj(result)
    forward, back = (fft.rfftn, fft.irfftn) if real else (fft.fftn, fft.ifftn)
    source, target = np.moveaxis(samples, -1, 1), np.moveaxis(result, -1, 1)
    for tile in itertools.product(*map(_tiles, sizes, nodes, taps)):
        node, places, reads, weights = zip(*tile, strict=True)
        lengths = [fft.next_fast_len(len(read), real=real) for read in reads]
        gains = forward(np.flip(kernels[node], axes).astype(result.dtype), lengths, axes)
        inside = [slice(width - 1, len(read)) for width, read in zip(taps, reads, strict=True)]
        hat = reduce(np.multiply.outer, weights)
        window: tuple[Any, ...] = np.ix_(*reads)
        for block in row_blocks(target[..., *places], 2**16):
            spectra = forward(source[block, :, *window].astype(result.dtype), lengths, axes)
            part = back(np.einsum("oi...,ki...->ko...", gains, spectra), lengths, axes)[
                ..., *inside
            ]
            if offsets is not None:
                part += np.expand_dims(offsets[node], axes)
            target[block, :, *places] += hat * part
    return result


def _tiles(size: int, nodes: int, taps: int) -> Iterator[tuple[int, slice, Array, Array]]:
    """Along one axis: a node, a stretch under its hat, the values that it reads, and the hat."""
    mirrored = np.pad(np.arange(size), taps // 2, "symmetric")
    for node, hat in enumerate(hats(size, nodes)):
        support = np.flatnonzero(hat)
        for part in np.array_split(support, math.ceil(len(support) / max(TILE, 4 * taps))):
            place = slice(part[0], part[-1] + 1)
            yield node, place, mirrored[place.start : place.stop + taps - 1], hat[place]
