"""A filter that varies smoothly across a sample: P = Σⱼ diag(φⱼ) Hⱼ.

Each node j of a regular grid has a small kernel Hⱼ, and a hat function φⱼ that falls from 1 there
to 0 at the next nodes. Samples are 1D, 2D, or 2D with a last axis of colours.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from orim.core.checks import Array
from orim.core.pairs import CACHE_VALUES, row_blocks

MOST_COLOURS = 4
TILE = 256  # transforms of this size stay in the cache, and need little memory
# Between nodes this close, a transform works mostly on its margins, and a plain product wins…
CLOSE_NODES = 16
# … unless one line of the result draws on more values than this, most of them with the weight zero.
WIDEST_BAND = 4096
BAND_VALUES = 2**21  # samples that share one set of band matrices; fewer would rebuild them often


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
    *sizes, depth = samples.shape[1:]
    nodes, taps = kernels.shape[: len(sizes)], kernels.shape[-len(sizes) :]
    result = np.zeros(samples.shape, np.result_type(samples, kernels))
    close = all(size <= CLOSE_NODES * count for size, count in zip(sizes, nodes, strict=True))
    band = math.prod(taps[:-1]) * (sizes[-1] + taps[-1]) * depth
    if close and band <= WIDEST_BAND:
        _add_by_bands(result, samples, kernels)
    else:
        _add_by_transforms(result, samples, kernels)
    if offsets is not None:
        result += blended(offsets, sizes)
    return result


def blended(values: Array, sizes: Sequence[int]) -> Array:
    """Σⱼ φⱼ valuesⱼ on a grid of these sizes. The leading axes of `values` are the nodes."""
    for axis, size in enumerate(sizes):
        weights = hats(size, values.shape[axis]).astype(values.real.dtype)
        values = np.moveaxis(np.tensordot(weights, values, (0, axis)), 0, axis)
    return values


def _add_by_bands(result: Array, samples: Array, kernels: Array) -> None:
    """Each line of the result is one matrix product with the lines of the samples around it."""
    if samples.ndim == 3:  # a signal is an image of one line
        result, samples, kernels = result[:, None], samples[:, None], kernels[None, ..., None, :]
    _, height, width, depth = samples.shape
    down, across = kernels.shape[-2:]
    margins = [(0, 0), (down // 2, down // 2), (across // 2, across // 2), (0, 0)]
    # The band's row for pixel x holds that pixel's own kernel, from column x on.
    band = np.zeros((width, depth, down, width + across - 1, depth), result.dtype)
    windows = sliding_window_view(band, across, axis=3, writeable=True)
    diagonal = np.einsum("xoyxit->xoiyt", windows)
    by_line = blended(kernels, [height])
    along_line = hats(width, by_line.shape[1]).T.astype(kernels.real.dtype)
    for block in row_blocks(samples, BAND_VALUES):
        padded = np.pad(samples[block].astype(result.dtype, copy=False), margins, "symmetric")
        for line, at_nodes in enumerate(by_line):
            own_kernels = along_line @ at_nodes.reshape(len(at_nodes), -1)
            diagonal[:] = own_kernels.reshape(diagonal.shape)
            around = padded[:, line : line + down].reshape(len(padded), -1)
            product = around @ band.reshape(width * depth, -1).T
            result[block, line] += product.reshape(-1, width, depth)


def _add_by_transforms(result: Array, samples: Array, kernels: Array) -> None:
    """Each node's kernel is applied by FFT to the pixels under its hat, a tile at a time."""
    sizes = samples.shape[1:-1]
    nodes, taps = kernels.shape[: len(sizes)], kernels.shape[-len(sizes) :]
    axes = tuple(range(-len(sizes), 0))
    real = np.isrealobj(result)
    forward, back = (
        (scipy.fft.rfftn, scipy.fft.irfftn) if real else (scipy.fft.fftn, scipy.fft.ifftn)
    )
    source, target = np.moveaxis(samples, -1, 1), np.moveaxis(result, -1, 1)
    for tile in itertools.product(*map(_tiles, sizes, nodes, taps)):
        node, places, reads, weights = zip(*tile, strict=True)
        lengths = [scipy.fft.next_fast_len(len(read), real=real) for read in reads]
        gains = forward(np.flip(kernels[node], axes).astype(result.dtype), lengths, axes)
        # The first values of a circular convolution have wrapped around.
        valid = [slice(width - 1, len(read)) for width, read in zip(taps, reads, strict=True)]
        hat = reduce(np.multiply.outer, weights)
        window: tuple[Any, ...] = np.ix_(*reads)
        for block in row_blocks(target[..., *places], CACHE_VALUES):
            spectra = forward(source[block, :, *window].astype(result.dtype), lengths, axes)
            filtered = back(np.einsum("oi...,ki...->ko...", gains, spectra), lengths, axes)
            target[block, :, *places] += hat * filtered[..., *valid]


def _tiles(size: int, nodes: int, taps: int) -> Iterator[tuple[int, slice, Array, Array]]:
    """Along one axis: a node, a stretch under its hat, the values that it reads, and the hat."""
    mirrored = np.pad(np.arange(size), taps // 2, "symmetric")
    for node, hat in enumerate(hats(size, nodes)):
        support = np.flatnonzero(hat)
        longest = max(TILE, 4 * taps)  # so that the margins are a small part of the work
        for part in np.array_split(support, math.ceil(len(support) / longest)):
            place = slice(part[0], part[-1] + 1)
            yield node, place, mirrored[place.start : place.stop + taps - 1], hat[place]
