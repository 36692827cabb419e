"""Learn a local filter P = Σⱼ diag(φⱼ) Hⱼ that makes Σ ‖P bₖ − ξₖ‖² small.

`orim.core.local` defines P. This module assigns the pixels to folds, and reports the held-out
error. patches.py turns the pixels into equations, local_search.py chooses the filter's size and
grid, and kernels.py fits each design that the search tries.
"""

import math
from dataclasses import dataclass

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.local import colours, extent
from orim.core.messages import Progress, silent
from orim.core.pairs import Pairs
from orim.filters.local_search import Trial, gain_only, grow_filter, radii, refit
from orim.filters.patches import Design, Patches

FOLDS = 4
TILES = 8  # When tiles are held out, a sample is cut into this many along each axis.
# If one fold has more than this fraction of the weight, the others are too little to train on. We
# then hold out tiles instead of whole samples.
ONE_SCENE = 0.9
# When tiles are held out, a varying offset must lower the RMSE by this fraction. A smaller gain may
# come from memorising the scene.
SAVING_OF_OFFSET = 0.25
PROBES = 2**16  # Every design is scored on this many pixels. More would only cost time.
# Up to this many specimens, we correct each fold for its part in the mean that was subtracted. With
# more, one specimen is too small a part of the mean to matter.
MOST_RECENTRED = 50
MOST_CELLS = {1: 64, 2: 16}  # The most grid cells along the longest axis, by the number of axes.


@dataclass(frozen=True)
class LocalFit:
    """A local filter, with its versions for each fold and its held-out error."""

    baseline: Baseline
    folds: list[Baseline]  # each fitted without one fold
    fold: Array  # K × extent: the fold of each pixel
    design: Design
    rmse: float
    uncorrected_rmse: float  # the RMSE of b itself as an estimate of ξ, on the same pixels
    pairs: Pairs

    @property
    def description(self) -> str:
        taps = " × ".join(map(str, self.design.taps))
        nodes = " × ".join(map(str, self.design.nodes))
        if max(self.design.nodes) == 1:
            return f"a shift-invariant filter of {taps} taps"
        return f"a filter of {taps} taps that varies over {nodes} nodes"

    def held_out(self, sample: int) -> Array:
        """Reconstruct one sample, flattened, taking each pixel from the filter that left it out."""
        shape, row = self.pairs.layout.observation_shape, self.pairs.observations[sample, None]
        fold = self.fold[sample].ravel()
        first, *others = np.unique(fold)
        result = self.folds[first].apply(row, shape).reshape(len(fold), -1)  # pixels × colours
        for f in others:
            estimate = self.folds[f].apply(row, shape).reshape(result.shape)
            np.copyto(result, estimate, where=(fold == f)[:, None])
        return result.ravel()


def learn_local(
    pairs: Pairs,
    folds: Array | None = None,
    *,
    offset: bool = False,
    varying: bool = True,
    centred: bool = False,
    progress: Progress = silent,
) -> LocalFit:
    """Learn a local filter from pairs whose observations and solutions have the same shape.

    The arrays may have any numeric type, and are not converted as a whole.

    `folds` gives each sample's fold, counted from 0. If there is only one fold, tiles of the
    samples are held out. `offset` adds a smooth offset to the filter. If `varying` is false, the
    filter is shift-invariant. `centred` says that the mean pair has been subtracted. Each fold's
    filter is then fitted as if only the mean of its own training pairs had been subtracted.
    """
    if centred and folds is None and pairs.specimens < 3:
        # Holding out a specimen would leave at most one, which is zero once its own mean is
        # subtracted. So we hold out tiles.
        folds = np.zeros(len(pairs), int)
    shape = pairs.layout.observation_shape
    sizes, depth = extent(shape), colours(shape)
    fold, tiled = _folds(pairs, folds)
    # Nodes as close together as the tiles would memorise the scene. The held-out error would not
    # show that, because neighbouring tiles look alike.
    cells = TILES // 2 if tiled else MOST_CELLS[len(sizes)]
    most_cells = min(cells, max(sizes) // 2) if varying else 0
    b, xi = (rows.reshape(-1, *sizes, depth) for rows in (pairs.observations, pairs.solutions))
    reach = radii(sizes)[-1]
    recentre = centred and not tiled and pairs.specimens <= MOST_RECENTRED
    patches = Patches(
        b, xi, pairs.shares, fold, reach, offset=offset, probes=PROBES, centred=recentre
    )
    best = grow_filter(patches, most_cells, progress)
    if tiled and offset and max(best.design.nodes) > 1:
        # A varying offset can memorise the scene too, since one scene hardly distinguishes it from
        # a varying gain. So we compare it with a filter that has no offset.
        plain = learn_local(pairs, folds, progress=progress)
        if best.error * patches.xi_unit > (1 - SAVING_OF_OFFSET) * plain.rmse:
            return plain
    progress("fitting the chosen filter")
    best = refit(patches, best)

    rmse, uncorrected = best.error * patches.xi_unit, patches.uncorrected_rmse
    if rmse >= uncorrected:
        design = gain_only(sizes)
        same = _simplest(np.eye(depth).reshape(*design.nodes, depth, depth, *design.taps), shape)
        return LocalFit(same, [same] * patches.folds, fold, design, uncorrected, uncorrected, pairs)
    *without, whole = (_baseline(patches, best, f, shape) for f in range(patches.folds + 1))
    return LocalFit(whole, without, fold, best.design, rmse, uncorrected, pairs)


def _folds(pairs: Pairs, folds: Array | None) -> tuple[Array, bool]:
    """The fold of each pixel, as a K × extent view, and whether folds are made of tiles."""
    sizes = extent(pairs.layout.observation_shape)
    if folds is None:
        members = np.arange(len(pairs)) if pairs.groups is None else pairs.groups
        specimens, members = np.unique(members, return_inverse=True)
        folds = np.random.default_rng(0).permutation(len(specimens))[members] % FOLDS
    tiled = bool(np.bincount(folds, pairs.shares).max() > ONE_SCENE)
    if tiled:
        tiles = np.ix_(*(np.arange(size) * min(size, TILES) // size for size in sizes))
        # Each line of tiles is shifted by two, so that no two that touch share a fold.
        fold = (tiles[-1] + 2 * sum(tiles[:-1])).astype(np.uint8) % FOLDS
    else:
        fold = np.reshape(folds, (-1, *[1] * len(sizes)))
    return np.broadcast_to(fold, (len(pairs), *sizes)), tiled


def _baseline(patches: Patches, trial: Trial, fold: int, shape: tuple[int, ...]) -> Baseline:
    """Convert one fold's coefficients of the trial to a filter in the pairs' units."""
    kernels, offsets = (part.take(fold, len(patches.extent)) for part in trial.split())
    kernels = kernels * (patches.xi_unit / patches.b_unit)
    if not patches.offset:
        return _simplest(kernels, shape)
    # The kernels were fitted to values from which the origins had been subtracted. The offsets
    # absorb those origins.
    sums = kernels.reshape(*offsets.shape, -1).sum(axis=-1)
    offsets = offsets * patches.xi_unit + patches.xi_origin - sums * patches.b_origin
    return Baseline("local", kernels, offsets)


def _simplest(kernels: Array, shape: tuple[int, ...]) -> Baseline:
    """Wrap kernels as a baseline. A single grey kernel becomes a stencil, which format 1 holds."""
    taps = kernels.shape[-len(shape) :]
    if len(shape) < 3 and kernels.size == math.prod(taps):
        return Baseline("stencil", kernels.reshape(taps))
    return Baseline("local", kernels)
