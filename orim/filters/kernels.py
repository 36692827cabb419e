"""Least squares for the kernels of a local filter, with and without each fold.

Each node takes the pixels under its hat function, weighted by that function. With their patches as
the rows of X, its kernel h solves (XᴴX + λI) h = Xᴴξ + λh₀, for a prior kernel h₀. XᴴX is summed
fold by fold, so that leaving a fold out costs only one more solve.

For F folds and C colours, the coefficients have the shape nodes × (F + 1) × C × (C·taps + 1). The
first F sets each leave out one fold, and the last is fitted to all. Each colour's row ends with its
offset.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.local import hats
from orim.filters.patches import Design, Patches, Pixels

# Patches are gathered in blocks of this many values, so that they are still in the processor's
# cache when they are multiplied.
BLOCK_VALUES = 2**16
FEWEST_IN_BLOCK = 512  # With fewer patches than this in a block, the matrix product is slow.
# The smallest ridge, as a fraction of XᴴX's largest entry. A smaller one is lost in rounding.
LEAST_RIDGE = 1e-14


def fit_kernels(
    patches: Patches, design: Design, prior: Array, ridges: list[float], count: int
) -> Array:
    """The coefficients for each ridge, from up to `count` pixels for each node."""
    result = np.stack([prior] * len(ridges))
    size = design.unknowns(patches.colours)
    hats_by_axis = list(map(hats, patches.extent, design.nodes))
    systems = [
        (colours, columns, patches.equations(design, colours))
        for colours, columns in _systems(design, patches.colours)
    ]
    for node in np.ndindex(design.nodes):
        hat = [along[j] for along, j in zip(hats_by_axis, node, strict=True)]
        pixels = patches.draw(hat, count)
        for colours, columns, equations in systems:
            start = prior[node][:, colours, columns].mT
            grams = _grams(patches, equations, pixels, size + start.shape[-1])
            gram, cross = grams[:, :size, :size], grams[:, :size, size:]
            least = LEAST_RIDGE * max(gram[-1].diagonal().real.max(), 1)
            for found, ridge in zip(result, np.maximum(ridges, least), strict=True):
                found[node][:, colours, columns] = _solve(gram, ridge, cross + ridge * start).mT
    return result


def held_out_errors(patches: Patches, design: Design, fitted: Array) -> list[float]:
    """The held-out RMSE of each ridge's coefficients, in multiples of `patches.xi_unit`.

    Each probe pixel is predicted by the coefficients that were fitted without its fold.
    """
    index, fold = patches.probes.index, patches.fold[*patches.probes.index]
    equations = patches.equations(design, slice(None))
    hats_by_axis = list(map(hats, patches.extent, design.nodes))
    estimates = np.empty((len(fitted), *patches.wanted.shape), patches.dtype)
    for corners, members in _cells(hats_by_axis, index[1:]):
        # The shape is ridges × corners × F × C × columns.
        coefficients = fitted[:, *corners].reshape(len(fitted), -1, *fitted.shape[-3:])[:, :, :-1]
        for block in _blocks(members, fitted.shape[-1]):
            rows = equations(index[:, block], np.ones(len(block)))[:, : -patches.colours]
            by_every_fold = np.tensordot(rows, coefficients, (1, -1))
            by_own_fold = by_every_fold[np.arange(len(block)), :, :, fold[block]]
            weights = np.ones((len(block), 1))
            for along, nodes, places in zip(hats_by_axis, corners, index[1:, block], strict=True):
                weights = weights[:, :, None] * along[nodes, places].T[:, None]
                weights = weights.reshape(len(block), -1)
            estimates[:, block] = np.einsum("nrjc,nj->rnc", by_own_fold, weights)
    return [patches.rms(estimate - patches.wanted) for estimate in estimates]


def _systems(design: Design, colours: int) -> list[tuple[slice, Array]]:
    """For each system of equations, the colours that it solves for and its coefficient columns."""
    taps = math.prod(design.taps)
    offset = taps * colours
    if design.mixed:
        return [(slice(None), np.arange(offset + 1))]
    own_taps = np.arange(offset).reshape(colours, taps)
    return [(slice(c, c + 1), np.append(own_taps[c], offset)) for c in range(colours)]


def _grams(
    patches: Patches, equations: Callable[[Array, Array], Array], pixels: Pixels, size: int
) -> Array:
    """The upper triangles of [X ξ]ᴴ[X ξ]: one without each fold, and a last one with all folds."""
    grams = np.zeros((patches.folds + 1, size, size), patches.dtype)
    add_products = scipy.linalg.get_blas_funcs(
        "herk" if np.iscomplexobj(grams) else "syrk", (grams,)
    )

    def add(gram: Array, some: Pixels) -> None:
        for block in _blocks(np.arange(len(some.weights)), size):
            rows = equations(some.index[:, block], np.sqrt(some.weights[block]))
            # The transposes are in the column-major order of BLAS, which can then add in place.
            add_products(1, rows.T, beta=1, c=gram.T, lower=True, overwrite_c=True)

    fold = patches.fold[*pixels.index]
    for f in range(patches.folds):
        drawn = Pixels(pixels.index[:, fold == f], pixels.weights[fold == f])
        add(grams[f], drawn)
        grams[-1] += grams[f]
        if patches.centred:
            add(grams[f], patches.fold_mean(f, drawn))
    np.subtract(grams[-1], grams[:-1], out=grams[:-1])
    return grams


def _solve(grams: Array, ridge: float, rights: Array) -> Array:
    """(G + λI)⁻¹ right, for each upper triangle G and its right side."""
    # All folds reuse this array, so that it stays in the processor's cache.
    system = np.empty_like(grams[0])
    diagonal = np.einsum("ii->i", system)
    by_cholesky = scipy.linalg.get_lapack_funcs("posv", (grams,))
    result = np.empty_like(rights)
    for f, right in enumerate(rights):
        # The transpose of this is G, in LAPACK's column-major order.
        np.conjugate(grams[f], out=system)
        diagonal += ridge
        _, result[f], failed = by_cholesky(system.T, right, lower=True, overwrite_a=True)
        if failed:  # Rounding errors exceed the ridge, so the matrix is not positive definite.
            whole = grams[f] + np.triu(grams[f], 1).conj().T
            result[f] = np.linalg.solve(whole + ridge * np.eye(len(whole)), right)
    return result


def _cells(hats_by_axis: list[Array], places: Array) -> Iterator[tuple[list[slice], Array]]:
    """For each cell of the grid, the nodes at its corners, and which of the places lie in it."""
    counts = [max(len(along) - 1, 1) for along in hats_by_axis]
    first_nodes = [
        np.minimum(np.argmax(along > 0, axis=0), count - 1)[place]
        for along, count, place in zip(hats_by_axis, counts, places, strict=True)
    ]
    cell = np.ravel_multi_index(first_nodes, counts)
    ends = np.cumsum(np.bincount(cell, minlength=math.prod(counts)))
    members = np.split(np.argsort(cell, kind="stable"), ends[:-1])
    for first, inside in zip(np.ndindex(*counts), members, strict=True):
        yield [slice(node, node + 2) for node in first], inside


def _blocks(members: Array, width: int) -> list[Array]:
    step = max(FEWEST_IN_BLOCK, BLOCK_VALUES // width)
    return [members[start : start + step] for start in range(0, len(members), step)]
