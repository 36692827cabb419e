"""Least squares for the kernels of a local filter, with and without each fold.

A pixel gives one equation: its patch of b, times the kernel, is its value of ξ. Each node takes
the pixels under its hat, weighted by the hat, and solves (XᴴX + λI) h = Xᴴξ + λh₀ for a prior h₀.
XᴴX is summed fold by fold, so that leaving a fold out costs only one more solve.
"""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from orim.core.checks import Array
from orim.core.local import hats

BLOCK_VALUES = 2**21


@dataclass(frozen=True)
class Design:
    """The form of a local filter."""

    radius: tuple[int, ...]  # along each axis
    nodes: tuple[int, ...]
    mixed: bool = False  # whether a colour draws on the others

    @property
    def taps(self) -> tuple[int, ...]:
        return tuple(2 * radius + 1 for radius in self.radius)


@dataclass(frozen=True)
class Pixels:
    index: Array  # (1 + axes) × N: the sample, and the place in it
    weights: Array  # N


class Patches:
    """The equations of K × extent × C samples of any type, in units that make them of order 1.

    Coefficients have the shape nodes × (F + 1) × C × (C·taps + 1). The F sets that each leave out
    a fold come before the one that uses all. Each colour's row ends with its offset.
    """

    def __init__(
        self,
        b: Array,
        xi: Array,
        shares: Array,
        fold: Array,
        reach: tuple[int, ...],
        *,
        offset: bool,
        probes: int,
    ) -> None:
        """`fold` is K × extent, and `reach` is the largest radius that will be asked for."""
        self.xi, self.shares, self.fold, self.reach, self.offset = xi, shares, fold, reach, offset
        self.extent, self.colours = b.shape[1:-1], b.shape[-1]
        self.dtype, self.folds = np.result_type(b, xi, float), int(fold.max()) + 1
        margins = [(0, 0), (0, 0), *((radius, radius) for radius in reach)]
        padded = np.pad(np.moveaxis(b, -1, 1), margins, "symmetric")
        taps = [2 * radius + 1 for radius in reach]
        self.windows: Any = sliding_window_view(padded, taps, tuple(range(2, padded.ndim)))
        self.probes = self._draw([np.ones(size) for size in self.extent], probes)
        seen, wanted = (samples[*self.probes.index].astype(self.dtype) for samples in (b, xi))
        self.b_origin, self.b_unit = self._units(seen)
        self.xi_origin, self.xi_unit = self._units(wanted)
        self.wanted = (wanted - self.xi_origin) / self.xi_unit
        self.uncorrected_rmse = self._rms(seen - wanted)

    def unknowns(self, design: Design) -> int:
        """The size of one system of equations."""
        return math.prod(design.taps) * (self.colours if design.mixed else 1) + 1

    def solve(self, design: Design, prior: Array, ridges: list[float], count: int) -> Array:
        """The coefficients for each ridge, from up to `count` pixels for each node."""
        result = np.stack([prior] * len(ridges))
        size, bases = self.unknowns(design), list(map(hats, self.extent, design.nodes))
        for node in np.ndindex(design.nodes):
            pixels = self._draw([basis[j] for basis, j in zip(bases, node, strict=True)], count)
            for group, columns in self._systems(design):
                grams = self._grams(design, group, pixels)
                gram, cross = grams[:, :size, :size], grams[:, :size, size:]
                start = prior[node][:, group, columns].mT
                cross, diagonal = cross - gram @ start, np.einsum("fii->fi", gram)
                plain, rounding = diagonal.copy(), 1e-14 * max(diagonal.real.max(), 1)
                for found, ridge in zip(result, ridges, strict=True):
                    diagonal[:] = plain + max(ridge, rounding)
                    found[node][:, group, columns] += np.linalg.solve(gram, cross).mT
        return result

    def errors(self, design: Design, trials: Array) -> list[float]:
        """The held-out RMSE, in ξ's unit, of each result of `solve`."""
        estimates = np.zeros((len(trials), *self.wanted.shape), self.dtype)
        index, fold = self.probes.index, self.fold[*self.probes.index]
        bases = list(map(hats, self.extent, design.nodes))
        for node in np.ndindex(design.nodes):
            along = zip(bases, node, index[1:], strict=True)
            hat = np.prod([basis[j, places] for basis, j, places in along], axis=0)
            near = np.flatnonzero(hat)
            for block in self._blocks(design, near):
                rows = self._rows(design, slice(None), index[:, block])[:, : -self.colours]
                every = np.tensordot(rows, trials[:, *node], (1, -1))
                own = every[np.arange(len(block)), :, fold[block]]
                estimates[:, block] += own.swapaxes(0, 1) * hat[block, None]
        return [self._rms(estimate - self.wanted) for estimate in estimates]

    def _systems(self, design: Design) -> list[tuple[slice, Array]]:
        """The colours that are solved for together, and their columns of the coefficients."""
        taps, last = math.prod(design.taps), math.prod(design.taps) * self.colours
        if design.mixed:
            return [(slice(None), np.arange(last + 1))]
        return [
            (slice(c, c + 1), np.append(np.arange(c * taps, (c + 1) * taps), last))
            for c in range(self.colours)
        ]

    def _draw(self, hat: list[Array], count: int) -> Pixels:
        """Every pixel under a hat, with its weight; or `count` of them, drawn by weight."""
        factors = [self.shares / self.shares.max(), *hat]
        supports = list(map(np.flatnonzero, factors))
        if math.prod(map(len, supports)) <= 1.5 * count:  # a draw would mostly repeat itself
            index = np.array(np.meshgrid(*supports, indexing="ij")).reshape(len(factors), -1)
            weights = reduce(np.multiply.outer, map(np.take, factors, supports))
            return Pixels(index, weights.ravel())
        rng = np.random.default_rng([count, *(support[0] for support in supports)])
        totals = [np.cumsum(factor) for factor in factors]
        drawn = [total.searchsorted(total[-1] * rng.random(count), "right") for total in totals]
        shape = (len(self.shares), *self.extent)
        flat, repeats = np.unique(np.ravel_multi_index(drawn, shape), return_counts=True)
        return Pixels(np.array(np.unravel_index(flat, shape)), repeats)

    def _grams(self, design: Design, group: slice, pixels: Pixels) -> Array:
        """[X ξ]ᴴ[X ξ] without each fold, and then with all."""
        size = self.unknowns(design) + len(range(self.colours)[group])
        grams, fold = np.zeros((self.folds + 1, size, size), self.dtype), self.fold[*pixels.index]
        for block in self._blocks(design, np.argsort(fold, kind="stable")):
            rows = self._rows(design, group, pixels.index[:, block])
            rows *= np.sqrt(pixels.weights[block, None])
            ends = np.searchsorted(fold[block], np.arange(self.folds + 1))
            for f in np.flatnonzero(np.diff(ends)):
                part = rows[ends[f] : ends[f + 1]]
                grams[f] += part.conj().T @ part
        grams[-1] = grams.sum(axis=0)
        np.subtract(grams[-1], grams[:-1], out=grams[:-1])
        return grams

    def _rows(self, design: Design, group: slice, index: Array) -> Array:
        """[X ξ] for some colours of the pixels: the patch, 1 for the offset, and the solution."""
        inner = [
            slice(far - r, far + r + 1) for far, r in zip(self.reach, design.radius, strict=True)
        ]
        windows = self.windows[:, group, ..., *inner]
        patches = windows[index[0], :, *index[1:]].reshape(index.shape[1], -1)
        size = patches.shape[1]
        rows = np.empty((len(patches), size + 1 + windows.shape[1]), self.dtype)
        np.subtract(patches, self.b_origin, out=rows[:, :size])
        rows[:, :size] *= 1 / self.b_unit
        rows[:, size] = self.offset
        rows[:, size + 1 :] = (self.xi[*index, group] - self.xi_origin) / self.xi_unit
        return rows

    def _blocks(self, design: Design, members: Array) -> list[Array]:
        step = max(1024, BLOCK_VALUES // (self.colours * math.prod(design.taps)))
        return [members[start : start + step] for start in range(0, len(members), step)]

    def _units(self, values: Array) -> tuple[Array, float]:
        mean = np.average(values.mean(axis=1), weights=self.probes.weights)
        origin = mean * self.offset
        return origin, self._rms(values - origin) or 1.0

    def _rms(self, values: Array) -> float:
        squares = np.mean(np.abs(values) ** 2, axis=1)
        return float(np.sqrt(np.average(squares, weights=self.probes.weights)))
