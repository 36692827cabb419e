"""Learn a filter that varies smoothly across the sample, and choose its form on held-out pixels.

The search starts from one gain and grows: a wider kernel, a finer grid, or mixed colours, whichever
lowers the held-out error most. Each design is shrunk towards the one that it grew from, so it
departs from the simpler filter only where the pairs give it reason to.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.local import colours, extent, hats
from orim.core.messages import Progress, silent
from orim.core.pairs import Pairs
from orim.solvers.patches import Design, Patches

RADII = {1: (0, 2, 4, 8, 16, 32, 64), 2: (0, 1, 2, 4, 6, 9, 14, 20)}  # by the number of axes
MOST_CELLS = {1: 64, 2: 16}  # between the nodes of the longest axis
RIDGES = (1.0, 1e3, 3e4)  # times the mean squared error; a tap moves by about 1/√ridge
GAIN = 0.003  # the share of the RMSE that a larger design must save
FOLDS = 4
TILES = 16  # along each axis, when parts of one sample are held out
LARGEST = 1.5e10  # Σ unknowns³ over a design's systems; radius 20 in three colours just fits
TRIAL, FINAL = 2e10, 2e11  # multiplications for the Gram matrices of one fit


@dataclass(frozen=True)
class LocalFit:
    """A local filter, and what held-out pixels say of it."""

    baseline: Baseline
    folds: list[Baseline]  # each fitted without one fold
    fold: Array  # K × extent: the fold of each pixel
    design: Design
    rmse: float
    uncorrected_rmse: float  # of b itself, on the same pixels
    pairs: Pairs

    @property
    def description(self) -> str:
        taps, nodes = (
            " × ".join(map(str, sizes)) for sizes in (self.design.taps, self.design.nodes)
        )
        if max(self.design.nodes) == 1:
            return f"a shift-invariant filter of {taps} taps"
        return f"a filter of {taps} taps that varies over {nodes} nodes"

    def held_out(self, sample: int) -> Array:
        """One sample, flat, with each pixel reconstructed by the filter that has not seen it."""
        shape, row = self.pairs.layout.observation_shape, self.pairs.observations[sample, None]
        fold = self.fold[sample].ravel()
        result = self.folds[fold[0]].apply(row, shape).reshape(len(fold), -1)
        for f in np.unique(fold[fold != fold[0]]):
            result[fold == f] = self.folds[f].apply(row, shape).reshape(result.shape)[fold == f]
        return result.ravel()


@dataclass(frozen=True)
class _Trial:
    design: Design
    coefficients: Array
    error: float
    prior: Array
    ridge: float


def learn_local(
    pairs: Pairs,
    folds: Array | None = None,
    *,
    offset: bool = False,
    varying: bool = True,
    progress: Progress = silent,
) -> LocalFit:
    """From pairs of one filterable shape. They may be of any type, and are not converted.

    folds: each sample's fold, from 0. With only one, tiles of the samples are held out.
    offset: whether to add a smooth offset.
    varying: if not, the filter is shift-invariant.
    """
    shape = pairs.layout.observation_shape
    sizes, fold = extent(shape), _folds(pairs, folds)
    b, xi = (x.reshape(-1, *sizes, colours(shape)) for x in (pairs.observations, pairs.solutions))
    patches = Patches(b, xi, pairs.shares, fold, _radius(RADII[len(sizes)][-1], sizes), offset)

    gain = Design((0,) * len(sizes), (1,) * len(sizes))
    zeros = np.zeros((*gain.nodes, patches.folds + 1, b.shape[-1], b.shape[-1] + 1), patches.dtype)
    best = _fit(patches, gain, zeros, [0.0], TRIAL)
    while True:
        progress(f"filter of radius {max(best.design.radius)} on {max(best.design.nodes)} nodes")
        grown = _grow(patches, best, varying)
        if grown is None:
            break
        best = grown
    if _count(patches, best.design, TRIAL) < b[..., 0].size:
        progress("fitting the chosen filter")
        best = _fit(patches, best.design, best.prior, [best.ridge], FINAL)

    rmse, uncorrected = best.error * patches.xi_unit, patches.uncorrected_rmse
    if rmse >= uncorrected:
        same = _simplest(
            np.eye(b.shape[-1]).reshape(*gain.nodes, -1, b.shape[-1], *gain.taps), shape
        )
        return LocalFit(same, [same] * patches.folds, fold, gain, uncorrected, uncorrected, pairs)
    *without, whole = (_baseline(patches, best, f, shape) for f in range(patches.folds + 1))
    return LocalFit(whole, without, fold, best.design, rmse, uncorrected, pairs)


def _folds(pairs: Pairs, folds: Array | None) -> Array:
    """The fold of each pixel, as a K × extent view."""
    sizes = extent(pairs.layout.observation_shape)
    if folds is None:
        members = np.arange(len(pairs)) if pairs.groups is None else pairs.groups
        specimens, members = np.unique(members, return_inverse=True)
        folds = np.random.default_rng(0).permutation(len(specimens))[members] % FOLDS
    if np.bincount(folds, pairs.shares).max() < 0.9:
        return np.broadcast_to(np.reshape(folds, (-1, *[1] * len(sizes))), (len(pairs), *sizes))
    tiles = np.ix_(*(np.arange(size) * min(size, TILES) // size for size in sizes))
    return np.broadcast_to((tiles[-1] + 2 * sum(tiles[:-1])) % FOLDS, (len(pairs), *sizes))


def _grow(patches: Patches, best: _Trial, varying: bool) -> _Trial | None:
    """The best next design. If no step gains, a double step may: a shift can lie further out."""
    ridges = [ridge * best.error**2 for ridge in RIDGES]
    for step in (0, 1):
        trials = [
            _fit(patches, design, _resample(best, design), ridges, TRIAL)
            for design in _larger(best.design, patches, step, varying)
            if _systems(patches, design) * patches.unknowns(design) ** 3 <= LARGEST
        ]
        found = min(trials, key=lambda trial: trial.error, default=best)
        if found.error < (1 - GAIN) * best.error - 1e-13:
            return found
    return None


def _larger(design: Design, patches: Patches, step: int, varying: bool) -> Iterator[Design]:
    sizes, axes = patches.extent, len(patches.extent)
    radii = sorted({_radius(radius, sizes) for radius in RADII[axes]})
    for radius in [radius for radius in radii if radius > design.radius][step : step + 1]:
        yield replace(design, radius=radius)
    cells = max(2, 2 * (max(design.nodes) - 1)) * 2**step
    if varying and cells <= min(MOST_CELLS[axes], max(sizes) // 2):
        yield replace(design, nodes=tuple(round(cells * size / max(sizes)) + 1 for size in sizes))
    if patches.colours > 1 and not design.mixed and step == 0:
        yield replace(design, mixed=True)


def _radius(radius: int, sizes: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(min(radius, size // 2) for size in sizes)


def _systems(patches: Patches, design: Design) -> int:
    return math.prod(design.nodes) * (1 if design.mixed else patches.colours)


def _count(patches: Patches, design: Design, work: float) -> int:
    """How many pixels a node can afford. Gathering a patch costs as much as 100 more unknowns."""
    unknowns = patches.unknowns(design)
    affordable = work / (_systems(patches, design) * (unknowns + 100) ** 2)
    return int(np.clip(affordable, 12 * unknowns, work / TRIAL * max(100 * unknowns, 20_000)))


def _fit(
    patches: Patches, design: Design, prior: Array, ridges: list[float], work: float
) -> _Trial:
    trials = patches.solve(design, prior, ridges, _count(patches, design, work))
    errors = patches.errors(design, trials)
    best = int(np.argmin(errors))
    return _Trial(design, trials[best], errors[best], prior, ridges[best])


def _split(trial: _Trial) -> tuple[Array, Array]:
    """The kernels, nodes × (F + 1) × C × C × taps, and the offsets."""
    leading = trial.coefficients.shape[:-1]
    kernels = trial.coefficients[..., :-1].reshape(*leading, -1, *trial.design.taps)
    return kernels, trial.coefficients[..., -1]


def _resample(trial: _Trial, design: Design) -> Array:
    """The trial's filter, as coefficients of a larger design."""
    kernels, offsets = _split(trial)
    margins = [
        (new - old,) * 2 for new, old in zip(design.radius, trial.design.radius, strict=True)
    ]
    kernels = np.pad(kernels, [(0, 0)] * (kernels.ndim - len(margins)) + margins)
    result = np.concatenate([kernels.reshape(*offsets.shape, -1), offsets[..., None]], axis=-1)
    for axis, weights in enumerate(map(hats, design.nodes, trial.design.nodes)):
        result = np.moveaxis(np.tensordot(weights, result, (0, axis)), 0, axis)
    return result


def _baseline(patches: Patches, trial: _Trial, fold: int, shape: tuple[int, ...]) -> Baseline:
    """One set of the trial's coefficients, in the units of the pairs."""
    kernels, offsets = (part.take(fold, len(patches.extent)) for part in _split(trial))
    kernels = kernels * (patches.xi_unit / patches.b_unit)
    if not patches.offset:
        return _simplest(kernels, shape)
    sums = kernels.reshape(*offsets.shape, -1).sum(axis=-1)
    offsets = offsets * patches.xi_unit + patches.xi_origin - sums * patches.b_origin
    return Baseline("local", kernels, offsets)


def _simplest(kernels: Array, shape: tuple[int, ...]) -> Baseline:
    """One grey kernel is a stencil, which the first model format can hold."""
    taps = kernels.shape[-len(shape) :]
    if len(shape) < 3 and kernels.size == math.prod(taps):
        return Baseline("stencil", kernels.reshape(taps))
    return Baseline("local", kernels)
