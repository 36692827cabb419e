"""The pixels of the pairs, as equations for a local filter's kernels.

A pixel gives one equation: its patch of b, times the kernel, is its value of ξ. The samples may be
large and of any type, so only the patches that are asked for become doubles.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from orim.core.checks import Array
from orim.core.local import hats

# If there are at most this many times the wanted number of pixels, we take them all. A random draw
# would pick many of them twice.
MOSTLY_REPEATS = 1.5


@dataclass(frozen=True)
class Design:
    """The form of a local filter."""

    radius: tuple[int, ...]  # along each axis
    nodes: tuple[int, ...]
    mixed: bool = False  # whether each output colour reads all the input colours

    @property
    def taps(self) -> tuple[int, ...]:
        return tuple(2 * radius + 1 for radius in self.radius)

    def unknowns(self, colours: int) -> int:
        """The size of one system of equations: the taps that a colour reads, and its offset."""
        return math.prod(self.taps) * (colours if self.mixed else 1) + 1


@dataclass(frozen=True)
class Pixels:
    index: Array  # (1 + axes) × N: each pixel's sample, and its position in that sample
    weights: Array  # N


class Patches:
    """The equations of K × extent × C samples, scaled so that their values are of order 1."""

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
        centred: bool = False,
    ) -> None:
        """Pad the observations, draw the probe pixels, and find the scale of the values.

        `fold` gives each pixel's fold, as K × extent. `reach` is the largest radius that will be
        asked for. `probes` is the number of pixels on which every design is scored.

        `centred` says that the mean of all K samples was subtracted, and that the folds hold whole
        samples. The mean of each fold is then stored after the samples, for `fold_mean`.
        """
        self.centred = centred
        if centred:
            in_fold = shares * (fold.reshape(len(b), -1)[:, 0] == np.unique(fold)[:, None])
            self.fold_shares = in_fold.sum(axis=1)
            averaging = in_fold / self.fold_shares[:, None]
            b, xi = (np.concatenate([x, np.tensordot(averaging, x, 1)]) for x in (b, xi))
        self.xi, self.shares, self.fold, self.reach, self.offset = xi, shares, fold, reach, offset
        self.extent, self.colours = b.shape[1:-1], b.shape[-1]
        self.dtype = complex if np.iscomplexobj(b) or np.iscomplexobj(xi) else float
        self.folds = int(fold.max()) + 1
        margins = [(0, 0), (0, 0), *((radius, radius) for radius in reach)]
        self.padded = np.ascontiguousarray(np.pad(np.moveaxis(b, -1, 1), margins, "symmetric"))

        self.probes = self.draw([np.ones(size) for size in self.extent], probes)
        seen, wanted = (samples[*self.probes.index].astype(self.dtype) for samples in (b, xi))
        self.b_origin, self.b_unit = self._units(seen)
        self.xi_origin, self.xi_unit = self._units(wanted)
        self.wanted = (wanted - self.xi_origin) / self.xi_unit
        self.uncorrected_rmse = self.rms(seen - wanted)

    def draw(self, hat: list[Array], count: int) -> Pixels:
        """Return the pixels under a hat function, with their weights.

        `hat` holds the function's factor along each axis. If it covers many more than `count`
        pixels, that many are drawn at random, with probabilities in proportion to their weights.
        """
        factors = [self.shares / self.shares.max(), *hat]
        supports = [np.flatnonzero(factor) for factor in factors]
        if math.prod(map(len, supports)) <= MOSTLY_REPEATS * count:
            index = np.array(np.meshgrid(*supports, indexing="ij")).reshape(len(factors), -1)
            weights = reduce(np.multiply.outer, map(np.take, factors, supports))
            return Pixels(index, weights.ravel())
        rng = np.random.default_rng([count, *(support[0] for support in supports)])
        drawn = [_by_weight(factor, rng.random(count)) for factor in factors]
        shape = (len(self.shares), *self.extent)
        flat, repeats = np.unique(np.ravel_multi_index(drawn, shape), return_counts=True)
        return Pixels(np.array(np.unravel_index(flat, shape)), repeats)

    def fold_mean(self, fold: int, drawn: Pixels) -> Pixels:
        """The equations through which centring lets a fold leak into the other samples.

        Centred samples sum to zero. So if a fold has the share s of the weight and the mean x̄, the
        other samples have the mean −x̄ s / (1 − s), and a filter that fits them closely "predicts"
        the fold. Subtracting these equations from their Gram matrix centres them on their own mean.

        drawn: the pixels that were drawn from the fold. The result has the same places.
        """
        places = np.ravel_multi_index(tuple(drawn.index[1:]), self.extent)
        places, inverse = np.unique(places, return_inverse=True)
        sample, share = np.full(len(places), len(self.shares) + fold), self.fold_shares[fold]
        weights = np.bincount(inverse, drawn.weights) * share / (1 - share)
        return Pixels(np.array([sample, *np.unravel_index(places, self.extent)]), weights)

    def draws_all(self, design: Design, count: int) -> bool:
        """Whether `draw` takes every pixel under every hat of the design."""
        hats_by_axis = map(hats, self.extent, design.nodes)
        widest = [np.count_nonzero(along, axis=1).max() for along in hats_by_axis]
        return len(self.shares) * math.prod(widest) <= MOSTLY_REPEATS * count

    def equations(self, design: Design, colours: slice) -> Callable[[Array, Array], Array]:
        """A function from an `index` of N pixels and N factors to the scaled rows [X ξ].

        A row holds the patch in these colours, 1 if there is an offset, and the solution in them.
        """
        inner = [
            slice(reach - radius, reach + radius + size)
            for reach, radius, size in zip(self.reach, design.radius, self.extent, strict=True)
        ]
        # NumPy gathers twice as fast when each line of a patch is one opaque item.
        lines = sliding_window_view(self.padded[:, colours, *inner], design.taps[-1], axis=-1)
        lines = lines.view(f"V{design.taps[-1] * lines.itemsize}")[..., 0]
        windows = lines if len(inner) == 1 else sliding_window_view(lines, design.taps[0], axis=2)
        depth = windows.shape[1]
        size = depth * math.prod(design.taps)

        def rows(index: Array, factors: Array) -> Array:
            gathered = np.ascontiguousarray(windows[index[0], :, *index[1:]])
            patches = gathered.view(self.padded.dtype).reshape(-1, size)
            if self.offset:
                patches = patches - self.b_origin
            result = np.empty((len(patches), size + 1 + depth), self.dtype)
            np.multiply(patches, factors[:, None] / self.b_unit, out=result[:, :size])
            result[:, size] = factors * self.offset
            solutions = (self.xi[*index, colours] - self.xi_origin) / self.xi_unit
            result[:, size + 1 :] = factors[:, None] * solutions
            return result

        return rows

    def rms(self, values: Array) -> float:
        """The weighted root mean square of N × C values, given at the N probe pixels."""
        squares = np.mean(np.abs(values) ** 2, axis=1)
        return float(np.sqrt(np.average(squares, weights=self.probes.weights)))

    def _units(self, values: Array) -> tuple[Array, float]:
        mean = np.average(values.mean(axis=1), weights=self.probes.weights)
        origin = mean * self.offset
        return origin, self.rms(values - origin) or 1.0


def _by_weight(weights: Array, uniform: Array) -> Array:
    """An index for each uniform number in [0, 1), with chances in proportion to the weights."""
    totals = np.cumsum(weights)
    if np.all(weights == 1):  # With equal weights, we can find the index without a search.
        return (totals[-1] * uniform).astype(np.intp)
    return totals.searchsorted(totals[-1] * uniform, "right")
