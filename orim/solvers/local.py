"""Learn a filter that varies smoothly across the sample, and choose its form on held-out pixels.

The search starts from one gain and grows: a wider kernel, a finer grid, or mixed colours, whichever
lowers the held-out error most. Each design is shrunk towards the one that it grew from, so it
departs from the simpler filter only where the pairs give it reason to.
"""

import math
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
RIDGES = (1e-6, 10.0, 300.0, 1e4)  # times the mean squared error; a tap moves by about 1/√ridge
GAIN = 0.004  # the share of the RMSE that a larger design must save
GAIN_TO_VARY = 0.015  # more, since a filter that varies serves one size of frame only
GAIN_OF_OFFSET = 0.25  # on a single scene
ROUNDING = 1e-7  # a relative error that no larger design is worth removing
FOLDS = 4
TILES = 8  # along each axis, when parts of one sample are held out
LARGEST = 5e9  # nodes × unknowns³; radius 20 on one node just fits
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
    sizes, depth = extent(shape), colours(shape)
    fold, tiled = _folds(pairs, folds)
    # Nodes closer than the tiles would learn the scene, which neighbouring tiles share.
    most_cells = min(TILES // 2 if tiled else MOST_CELLS[len(sizes)], max(sizes) // 2)
    b, xi = (rows.reshape(-1, *sizes, depth) for rows in (pairs.observations, pairs.solutions))
    patches = Patches(b, xi, pairs.shares, fold, _radius(RADII[len(sizes)][-1], sizes), offset)

    gain = Design((0,) * len(sizes), (1,) * len(sizes))
    zeros = np.zeros((*gain.nodes, patches.folds + 1, depth, depth + 1), patches.dtype)
    best = _search(
        patches, _fit(patches, gain, zeros, [0.0], TRIAL), most_cells if varying else 0, progress
    )
    if tiled and offset and max(best.design.nodes) > 1:
        # So does a varying offset, which one scene barely tells from a varying gain.
        plain = learn_local(pairs, folds, progress=progress)
        if best.error * patches.xi_unit > (1 - GAIN_OF_OFFSET) * plain.rmse:
            return plain
    if _count(patches, best.design, TRIAL) < b[..., 0].size:
        progress("fitting the chosen filter")
        best = _fit(patches, best.design, best.prior, [best.ridge], FINAL)

    rmse, uncorrected = best.error * patches.xi_unit, patches.uncorrected_rmse
    if rmse >= uncorrected:
        same = _simplest(np.eye(depth).reshape(*gain.nodes, depth, depth, *gain.taps), shape)
        return LocalFit(same, [same] * patches.folds, fold, gain, uncorrected, uncorrected, pairs)
    *without, whole = (_baseline(patches, best, f, shape) for f in range(patches.folds + 1))
    return LocalFit(whole, without, fold, best.design, rmse, uncorrected, pairs)


def _folds(pairs: Pairs, folds: Array | None) -> tuple[Array, bool]:
    """The fold of each pixel, as a K × extent view, and whether folds are made of tiles."""
    sizes = extent(pairs.layout.observation_shape)
    if folds is None:
        members = np.arange(len(pairs)) if pairs.groups is None else pairs.groups
        specimens, members = np.unique(members, return_inverse=True)
        folds = np.random.default_rng(0).permutation(len(specimens))[members] % FOLDS
    fold = np.reshape(folds, (-1, *[1] * len(sizes)))
    if tiled := bool(np.bincount(folds, pairs.shares).max() > 0.9):
        tiles = np.ix_(*(np.arange(size) * min(size, TILES) // size for size in sizes))
        fold = (tiles[-1] + 2 * sum(tiles[:-1])) % FOLDS
    return np.broadcast_to(fold, (len(pairs), *sizes)), tiled


def _search(patches: Patches, best: _Trial, most_cells: int, progress: Progress) -> _Trial:
    """Take the best step until none gains.

    A step seldom gains more than it last did, so it is retried only when that could win.
    """
    gains = {"wider": np.inf, "finer": np.inf, "mixed": np.inf, "far wider": 0, "far finer": 0}
    while best.error > ROUNDING:
        progress(f"filter of radius {max(best.design.radius)} on {max(best.design.nodes)} nodes")
        designs, found, most = _steps(best.design, patches, most_cells), best, 0.0
        ridges = [ridge * best.error**2 for ridge in RIDGES]
        for step in sorted(designs, key=lambda step: -gains[step]):
            if most > max(gains[step], 0):
                break
            trial = _fit(patches, designs[step], _resample(best, designs[step]), ridges, TRIAL)
            starts_to_vary = max(best.design.nodes) == 1 < max(trial.design.nodes)
            gains[step] = 1 - trial.error / best.error - (GAIN_TO_VARY if starts_to_vary else GAIN)
            if gains[step] > most:
                found, most = trial, gains[step]
        if found is best:
            break
        best = found
    return best


def _steps(design: Design, patches: Patches, most_cells: int) -> dict[str, Design]:
    """The next designs. Far ones see past a step that gains nothing, as before a large shift."""
    sizes, steps = patches.extent, {}
    radii = sorted({_radius(radius, sizes) for radius in RADII[len(sizes)]})
    wider = [radius for radius in radii if radius > design.radius]
    for name, radius in zip(("wider", "far wider"), wider, strict=False):
        steps[name] = replace(design, radius=radius)
    finer = max(2, 2 * (max(design.nodes) - 1))
    for name, cells in (("finer", finer), ("far finer", 2 * finer)):
        if cells <= most_cells:
            nodes = tuple(round(cells * size / max(sizes)) + 1 for size in sizes)
            steps[name] = replace(design, nodes=nodes)
    if patches.colours > 1 and not design.mixed:
        steps["mixed"] = replace(design, mixed=True)
    return {
        name: step
        for name, step in steps.items()
        if math.prod(step.nodes) * patches.unknowns(step) ** 3
        <= (LARGEST / 10 if name.startswith("far") else LARGEST)
    }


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
