"""A filter that varies smoothly across a sample: P = Σⱼ diag(φⱼ) Hⱼ.

Each node j of a regular grid has a small kernel Hⱼ, and a hat function φⱼ that falls from 1 there
to 0 at the next nodes. With one node, the filter is shift-invariant. It acts along one or two axes,
and may mix channels, such as colours.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from orim.core.checks import Array
from orim.core.pairs import CACHE_VALUES, row_blocks

MOST_COLOURS = 4
TILE = 256  # Frames are filtered in tiles of this size, whose FFTs fit in the processor's cache.
# Signals get longer tiles, since short ones would spend their time in function calls.
SIGNAL_TILE = 8192
# If the nodes are at most this many pixels apart, an FFT would work mostly on its margins. We then
# multiply by banded matrices instead.
CLOSE_NODES = 16
# But we keep the FFT if one line of the result reads more values than this, since the banded matrix
# would be mostly zeros.
WIDEST_BAND = 4096
# Samples are filtered in blocks of this many values. The banded matrices are built again for each
# block, so smaller blocks would be slow.
BAND_VALUES = 2**21


def is_filterable(shape: tuple[int, ...]) -> bool:
    return len(shape) in (1, 2) or (len(shape) == 3 and shape[2] <= MOST_COLOURS)


def extent(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The sizes of a sample's axes, without the axis of its colours."""
    return shape[:2]


def colours(shape: tuple[int, ...]) -> int:
    return math.prod(shape[2:])


def hats(size: int, nodes: int) -> Array:
    """The hat functions along one axis, as nodes × size. The outer nodes lie on the two ends."""
    places = np.linspace(0, nodes - 1, size)
    return np.maximum(1 - np.abs(places - np.arange(nodes)[:, None]), 0)


def add_filtered(result: Array, padded: Array, kernels: Array) -> None:
    """Add the filtered samples to `result`, which is K × extent × D.

    padded: K × (extent + taps − 1) × C samples, with the margins that the kernels read.
    kernels: nodes × D × C × taps, from C channels to D.
    """
    sizes, depth = result.shape[1:-1], max(result.shape[-1], padded.shape[-1])
    nodes, taps = kernels.shape[: len(sizes)], kernels.shape[-len(sizes) :]
    close = all(size <= CLOSE_NODES * count for size, count in zip(sizes, nodes, strict=True))
    band = math.prod(taps[:-1]) * (sizes[-1] + taps[-1]) * depth
    if close and band <= WIDEST_BAND:
        _add_by_bands(result, padded.astype(result.dtype, copy=False), kernels)
    else:
        _add_by_transforms(result, padded, kernels)


def blended(values: Array, sizes: Sequence[int]) -> Array:
    """Σⱼ φⱼ valuesⱼ on a grid of these sizes. The leading axes of `values` are the nodes."""
    for axis, size in enumerate(sizes):
        if values.shape[axis] == 1:  # a view, since the axis may be millions of values long
            values = np.broadcast_to(
                values, (*values.shape[:axis], size, *values.shape[axis + 1 :])
            )
            continue
        weights = hats(size, values.shape[axis]).astype(values.real.dtype)
        values = np.moveaxis(np.tensordot(weights, values, (0, axis)), 0, axis)
    return values


def transforms(*, real: bool) -> tuple[Callable[..., Array], Callable[..., Array]]:
    """The FFT and its inverse, for real or for complex values."""
    return (scipy.fft.rfftn, scipy.fft.irfftn) if real else (scipy.fft.fftn, scipy.fft.ifftn)


def _add_by_bands(result: Array, padded: Array, kernels: Array) -> None:
    """Filter by matrix products: each line of the result is a banded matrix times nearby lines."""
    if padded.ndim == 3:  # a signal is an image of one line
        result, padded, kernels = result[:, None], padded[:, None], kernels[None, ..., None, :]
    _, height, width, depth = result.shape
    down, across = kernels.shape[-2:]
    # The band's row for pixel x holds that pixel's own kernel, from column x on.
    band = np.zeros((width, depth, down, *padded.shape[2:]), result.dtype)
    windows = sliding_window_view(band, across, axis=3, writeable=True)
    diagonal = np.einsum("xoyxit->xoiyt", windows)
    by_line = blended(kernels, [height])
    along_line = hats(width, by_line.shape[1]).T.astype(kernels.real.dtype)
    for line, at_nodes in enumerate(by_line):
        own_kernels = along_line @ at_nodes.reshape(len(at_nodes), -1)
        diagonal[:] = own_kernels.reshape(diagonal.shape)
        around = padded[:, line : line + down].reshape(len(padded), -1)
        product = around @ band.reshape(width * depth, -1).T
        result[:, line] += product.reshape(-1, width, depth)


def _add_by_transforms(result: Array, padded: Array, kernels: Array) -> None:
    """Each node's kernel is applied by FFT to the pixels under its hat, a tile at a time."""
    sizes = result.shape[1:-1]
    nodes, taps = kernels.shape[: len(sizes)], kernels.shape[-len(sizes) :]
    axes, real = tuple(range(-len(sizes), 0)), np.isrealobj(result)
    forward, back = transforms(real=real)
    source, target = np.moveaxis(padded, -1, 1), np.moveaxis(result, -1, 1)

    @lru_cache(maxsize=1)  # All tiles of a long recording need the same gains.
    def gains(node: tuple[int, ...], lengths: tuple[int, ...]) -> Array:
        return forward(np.flip(kernels[node], axes).astype(result.dtype), lengths, axes)

    tiles = partial(_tiles, longest=TILE if len(sizes) > 1 else SIGNAL_TILE)
    for tile in itertools.product(*map(tiles, sizes, nodes, taps)):
        node, places, reads, weights = zip(*tile, strict=True)
        window = source[..., *reads]
        read = window.shape[2:]
        lengths = tuple(scipy.fft.next_fast_len(size, real=real) for size in read)
        # The first values of a circular convolution have wrapped around.
        valid: list[Any] = [slice(n - 1, size) for n, size in zip(taps, read, strict=True)]
        hat = reduce(np.multiply.outer, weights)
        for block in row_blocks(target[..., *places], CACHE_VALUES):
            spectra = forward(window[block].astype(result.dtype, copy=False), lengths, axes)
            products = np.einsum("oi...,ki...->ko...", gains(node, lengths), spectra)
            filtered = back(products, lengths, axes)[..., *valid]
            target[block, :, *places] += hat * filtered if max(nodes) > 1 else filtered


def _tiles(
    size: int, nodes: int, taps: int, longest: int
) -> Iterator[tuple[int, slice, slice, Array]]:
    """Cut one axis into tiles.

    For each tile we yield its node, its slice of the result, the slice of the padded samples that
    it reads, and the values of the node's hat function on it.
    """
    longest = max(longest, 4 * taps)  # so that the margins are a small part of the work
    for node, hat in enumerate(hats(size, nodes) if nodes > 1 else [np.broadcast_to(1.0, size)]):
        first, last = np.flatnonzero(hat)[[0, -1]] if nodes > 1 else (0, size - 1)
        step = math.ceil((last + 1 - first) / math.ceil((last + 1 - first) / longest))
        for start in range(first, last + 1, step):
            stop = min(start + step, last + 1)
            yield node, slice(start, stop), slice(start, stop + taps - 1), hat[start:stop]
