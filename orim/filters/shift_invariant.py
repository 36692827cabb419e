"""A shift-invariant filter P that minimises Σ ‖P bₖ − ξₖ‖², in the basis that suits the pairs.

In the cosine and Fourier bases P is diagonal, so each coefficient has a gain of its own. A stencil
is a small free kernel, with one equation for each pixel. `orim.core.baseline` applies all three.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.pairs import CACHE_VALUES, row_blocks

# The radii of a narrow and a wide stencil, by the number of axes.
STENCIL_RADII = {1: (8, 64), 2: (4, 12)}
# A stencil is fitted to this many pixels, which is about 100 for each tap of the largest one. Their
# patches would take 300 MB all together, so they are summed in blocks.
STENCIL_EQUATIONS, EQUATIONS_AT_ONCE = 60_000, 2048
# The bases are compared on this many samples. The winner is then refitted on the whole set.
TRIAL_SAMPLES = 300
# A coefficient with less than this fraction of the largest power holds only rounding error. Its
# gain is set to zero, since it would otherwise be huge.
NO_POWER = 1e-26
# The same cutoff for the eigenvalues of a stencil's Gram matrix, which are less accurate.
NO_EIGENVALUE = 1e-14


def learn_filter(b: Array, xi: Array) -> Baseline:
    """Learn a filter from K signals or grey images of one shape.

    The basis is chosen by the error on a held-out quarter of the trial samples.
    """
    if len(b) == 1:
        return _cosine(b, xi)
    learners: list[Callable[[Array, Array], Baseline]] = [_cosine, _periodic]
    learners += [partial(_stencil, radius=radius) for radius in STENCIL_RADII[b.ndim - 1]]
    trial = np.random.default_rng(0).permutation(len(b))[:TRIAL_SAMPLES]
    held, used = np.split(trial, [max(1, len(trial) // 4)])
    training = b[used], xi[used]
    seen, wanted = b[held].reshape(len(held), -1), xi[held].reshape(len(held), -1)

    def held_out_error(learn: Callable[[Array, Array], Baseline]) -> float:
        return float(np.linalg.norm(learn(*training).apply(seen, b.shape[1:]) - wanted))

    return min(learners, key=held_out_error)(b, xi)


def _cosine(b: Array, xi: Array) -> Baseline:
    return Baseline("cosine", _gains(b, xi, scipy.fft.dctn))


def _periodic(b: Array, xi: Array) -> Baseline:
    if np.iscomplexobj(b) or np.iscomplexobj(xi):
        return Baseline("periodic", scipy.fft.ifftn(_gains(b, xi, scipy.fft.fftn)))
    return Baseline("periodic", scipy.fft.irfftn(_gains(b, xi, scipy.fft.rfftn), b.shape[1:]))


def _gains(b: Array, xi: Array, transform: Callable[..., Array]) -> Array:
    """Σ conj(b̂) ξ̂ / Σ |b̂|² for each coefficient; zero where the observations hold only rounding."""
    axes = tuple(range(1, b.ndim))
    cross = power = np.zeros(())
    for block in row_blocks(b, CACHE_VALUES):
        source, target = transform(b[block], axes=axes), transform(xi[block], axes=axes)
        cross = cross + np.einsum("k...,k...->...", source.conj(), target)
        power = power + np.einsum("k...,k...->...", source.conj(), source).real
    return np.divide(cross, power, out=np.zeros_like(cross), where=power > NO_POWER * power.max())


def _stencil(b: Array, xi: Array, radius: int) -> Baseline:
    """The kernel of least norm that best maps the patches around some pixels to their solutions."""
    radii = [min(radius, size // 2) for size in b.shape[1:]]
    taps = tuple(2 * each + 1 for each in radii)
    mirrored = np.pad(b, [(0, 0), *((each, each) for each in radii)], "symmetric")
    windows = sliding_window_view(mirrored, (1, *taps))
    count = min(b.size, STENCIL_EQUATIONS)
    drawn = np.sort(np.random.default_rng(0).choice(b.size, count, replace=False))
    gram = cross = np.zeros(())
    for start in range(0, count, EQUATIONS_AT_ONCE):
        pixels = np.unravel_index(drawn[start : start + EQUATIONS_AT_ONCE], b.shape)
        patches = windows[pixels].reshape(len(pixels[0]), -1)
        adjoint = patches.conj().T
        gram, cross = gram + adjoint @ patches, cross + adjoint @ xi[pixels]
    kernel = np.linalg.pinv(gram, NO_EIGENVALUE, hermitian=True) @ cross
    return Baseline("stencil", kernel.reshape(taps))
