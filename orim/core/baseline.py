"""The baseline P of Z = P + low-rank correction: given, or a filter learned from the pairs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft

from orim.core.checks import Array, choice, numeric_array
from orim.core.pairs import Pairs, row_blocks

NAMED = ("identity", "filter")  # what `fit` takes in place of a matrix
KINDS = ("identity", "matrix", "cosine", "periodic", "stencil")
STENCIL_RADII = {1: (8, 64), 2: (4, 12)}  # by the number of axes of a sample
STENCIL_EQUATIONS = 60_000  # about 100 for each tap of the largest stencil
TRIAL_SAMPLES = 300  # enough to tell the bases apart; the winner is refitted on every sample


@dataclass(frozen=True, eq=False)
class Baseline:
    """A linear map with a fast product. What `values` holds depends on `kind`.

    identity: nothing.
    matrix: P itself, n × m.
    cosine: a gain for each DCT coefficient. Exact for a symmetric blur with mirrored edges.
    periodic: a kernel of a sample's shape, convolved circularly. Exact for any wrapping blur.
    stencil: a small kernel of any form, correlated with the mirrored sample.
    """

    kind: str
    values: Array

    def apply(self, rows: Array, shape: tuple[int, ...]) -> Array:
        """P b for each row of a K × m array, whose samples have the given shape."""
        if self.kind == "identity":
            return rows
        if self.kind == "matrix":
            return rows @ self.values.T
        result = np.empty(rows.shape, np.result_type(rows, self.values))
        for block in row_blocks(rows):
            result[block] = self._filter(rows[block].reshape(-1, *shape)).reshape(-1, rows.shape[1])
        return result

    def _filter(self, samples: Array) -> Array:
        axes = _axes(samples)
        if self.kind == "cosine":
            return fft.idctn(fft.dctn(samples, axes=axes) * self.values, axes=axes)
        if self.kind == "periodic":
            return _convolve(samples, self.values, samples.shape[1:])
        padded = _mirror(samples, self.values.shape)
        sizes = tuple(fft.next_fast_len(size, real=True) for size in padded.shape[1:])
        inside = map(slice, np.subtract(self.values.shape, 1), padded.shape[1:])
        return _convolve(padded, np.flip(self.values), sizes)[:, *inside]


def subtract(baseline: Baseline | None, pairs: Pairs) -> Pairs:
    """The pairs (b, ξ − P b), to which the correction is fitted."""
    if baseline is None:
        return pairs
    explained = baseline.apply(pairs.observations, pairs.layout.observation_shape)
    return replace(pairs, solutions=pairs.solutions - explained)


def make_baseline(
    baseline: str | ArrayLike | None, pairs: Pairs, *, intercept: bool
) -> Baseline | None:
    """Resolve the `baseline` argument of `fit`, learning from `pairs` if it is "filter"."""
    if baseline is None:
        return None
    source, target = pairs.layout.observation_shape, pairs.layout.solution_shape
    if not isinstance(baseline, str):
        matrix, shape = numeric_array(baseline, "baseline"), (math.prod(target), math.prod(source))
        if matrix.shape != shape:
            raise ValueError(f"baseline must be a matrix of shape {shape}, got {matrix.shape}")
        return Baseline("matrix", matrix.astype(np.result_type(matrix, float)))
    choice(baseline, "baseline", NAMED)
    if source != target:
        raise ValueError(
            f"baseline '{baseline}' needs observations and solutions of one shape, "
            f"got {source} and {target}"
        )
    if baseline == "identity":
        return Baseline("identity", np.empty(0))
    if len(source) not in STENCIL_RADII:
        raise ValueError(f"baseline 'filter' needs 1D or 2D samples, got shape {source}")
    b, xi = pairs.observations, pairs.solutions
    if intercept:
        b, xi = b - pairs.shares @ b, xi - pairs.shares @ xi
    if pairs.weights is not None:
        b, xi = (rows * np.sqrt(pairs.shares)[:, None] for rows in (b, xi))
    return _learn_filter(b.reshape(-1, *source), xi.reshape(-1, *source))


def _learn_filter(b: Array, xi: Array) -> Baseline:
    """Least squares in each basis; the one that does best on held-out pairs is kept."""
    learners: list[Callable[[Array, Array], Baseline]] = [_cosine, _periodic]
    learners += [partial(_stencil, radius=radius) for radius in STENCIL_RADII[b.ndim - 1]]
    if len(b) == 1:
        return _cosine(b, xi)
    trial = np.random.default_rng(0).permutation(len(b))[:TRIAL_SAMPLES]
    held, used = np.split(trial, [max(1, len(trial) // 4)])
    errors = [
        np.linalg.norm(learn(b[used], xi[used])._filter(b[held]) - xi[held]) for learn in learners
    ]
    return learners[np.argmin(errors)](b, xi)


def _cosine(b: Array, xi: Array) -> Baseline:
    return Baseline("cosine", _gains(b, xi, fft.dctn))


def _periodic(b: Array, xi: Array) -> Baseline:
    kernel = fft.ifftn(_gains(b, xi, fft.fftn))
    return Baseline("periodic", kernel if np.iscomplexobj(b[0] + xi[0]) else kernel.real)


def _gains(b: Array, xi: Array, transform: Callable[..., Array]) -> Array:
    """Σ conj(b̂) ξ̂ / Σ |b̂|² for each coefficient; zero where the observations hold only rounding."""
    cross = power = np.zeros(b.shape[1:])
    for block in row_blocks(b):
        source, target = (transform(samples[block], axes=_axes(b)) for samples in (b, xi))
        cross = cross + np.einsum("k...,k...->...", source.conj(), target)
        power = power + np.einsum("k...,k...->...", source.conj(), source).real
    return np.divide(cross, power, out=np.zeros_like(cross), where=power > 1e-26 * power.max())


def _stencil(b: Array, xi: Array, radius: int) -> Baseline:
    taps = tuple(2 * min(radius, size // 2) + 1 for size in b.shape[1:])
    drawn = np.random.default_rng(0).choice(b.size, min(b.size, STENCIL_EQUATIONS), replace=False)
    pixels = np.unravel_index(np.sort(drawn), b.shape)
    windows = sliding_window_view(_mirror(b, taps), (1, *taps))
    design = windows[pixels].reshape(len(drawn), -1)
    adjoint = design.conj().T
    kernel = np.linalg.pinv(adjoint @ design, 1e-14, hermitian=True) @ (adjoint @ xi[pixels])
    return Baseline("stencil", kernel.reshape(taps))


def _convolve(samples: Array, kernel: Array, sizes: tuple[int, ...]) -> Array:
    real = np.isrealobj(samples) and np.isrealobj(kernel)
    forward, back = (fft.rfftn, fft.irfftn) if real else (fft.fftn, fft.ifftn)
    axes = _axes(samples)
    return back(forward(samples, sizes, axes) * forward(kernel, sizes), sizes, axes)


def _mirror(samples: Array, taps: tuple[int, ...]) -> Array:
    return np.pad(samples, [(0, 0), *((size // 2, size // 2) for size in taps)], "symmetric")


def _axes(samples: Array) -> tuple[int, ...]:
    return tuple(range(1, samples.ndim))
