"""A shift-invariant filter, by least squares in the basis that suits the pairs."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.pairs import row_blocks

STENCIL_RADII = {1: (8, 64), 2: (4, 12)}  # by the number of axes of a sample
STENCIL_EQUATIONS = 60_000  # about 100 for each tap of the largest stencil
TRIAL_SAMPLES = 300  # enough to tell the bases apart; the winner is refitted on every sample


def learn_filter(b: Array, xi: Array) -> Baseline:
    """Least squares in each basis; the one that does best on held-out pairs is kept."""
    learners: list[Callable[[Array, Array], Baseline]] = [_cosine, _periodic]
    learners += [partial(_stencil, radius=radius) for radius in STENCIL_RADII[b.ndim - 1]]
    if len(b) == 1:
        return _cosine(b, xi)
    trial = np.random.default_rng(0).permutation(len(b))[:TRIAL_SAMPLES]
    held, used = np.split(trial, [max(1, len(trial) // 4)])
    seen, wanted = (samples[held].reshape(len(held), -1) for samples in (b, xi))
    errors = [
        np.linalg.norm(learn(b[used], xi[used]).apply(seen, b.shape[1:]) - wanted)
        for learn in learners
    ]
    return learners[np.argmin(errors)](b, xi)


def _cosine(b: Array, xi: Array) -> Baseline:
    return Baseline("cosine", _gains(b, xi, fft.dctn))


def _periodic(b: Array, xi: Array) -> Baseline:
    kernel = fft.ifftn(_gains(b, xi, fft.fftn))
    return Baseline("periodic", kernel if np.iscomplexobj(b[0] + xi[0]) else kernel.real)


def _gains(b: Array, xi: Array, transform: Callable[..., Array]) -> Array:
    """Σ conj(b̂) ξ̂ / Σ |b̂|² for each coefficient; zero where the observations hold only rounding."""
    axes = tuple(range(1, b.ndim))
    cross = power = np.zeros(b.shape[1:])
    for block in row_blocks(b):
        source, target = (transform(samples[block], axes=axes) for samples in (b, xi))
        cross = cross + np.einsum("k...,k...->...", source.conj(), target)
        power = power + np.einsum("k...,k...->...", source.conj(), source).real
    return np.divide(cross, power, out=np.zeros_like(cross), where=power > 1e-26 * power.max())


def _stencil(b: Array, xi: Array, radius: int) -> Baseline:
    taps = tuple(2 * min(radius, size // 2) + 1 for size in b.shape[1:])
    drawn = np.random.default_rng(0).choice(b.size, min(b.size, STENCIL_EQUATIONS), replace=False)
    pixels = np.unravel_index(np.sort(drawn), b.shape)
    mirrored = np.pad(b, [(0, 0), *((size // 2, size // 2) for size in taps)], "symmetric")
    windows = sliding_window_view(mirrored, (1, *taps))
    design = windows[pixels].reshape(len(drawn), -1)
    adjoint = design.conj().T
    kernel = np.linalg.pinv(adjoint @ design, 1e-14, hermitian=True) @ (adjoint @ xi[pixels])
    return Baseline("stencil", kernel.reshape(taps))
