"""The held-out residuals of ridge regression, exactly and without refitting.

With centred features U diag(s) Vᴴ and a penalty λ, the training residuals are M C, where

    M = N + U diag(d) Uᴴ,    d = λ / (s² + λ),    N = I − 11ᵀ/K − U Uᴴ.

Had the samples g been left out, theirs would have been (M_gg)⁻¹ (M C)_g. Keeping N apart keeps
every digit where the fit nearly interpolates, as it does whenever K < m.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import Layout
from orim.numerics.rows import Rows
from orim.numerics.spectrum import Spectrum, decompose

NO_FREEDOM = 1e-9  # an eigenvalue of N_gg below this is a rounded zero
RIDGES_PER_DECADE = 2
MOST_RIDGES = 25
TRUSTED = 5  # an error that rests on this many independent residuals counts double


def centred_spectrum(features: Array, *, exact: bool) -> Spectrum:
    """The SVD of centred features. Unless `exact`, small singular values may keep few digits."""
    count, size = features.shape
    wide, root = count <= size + 1, np.sqrt(count)
    if wide:
        # What rounding leaves of the mean would pass for one more direction, and the held-out
        # residuals for zero. So reflect the mean into the first row, and drop that.
        features = features[1:] - features[0] / (1 + root)
    rows = Rows(features, features[:, :0], None, None, count, count, Layout((size,), (0,)))
    spectrum = decompose(rows, 0 if exact else np.inf)
    if not wide:
        return spectrum
    adjoint = reduce(np.matmul, spectrum.u_adjoint)
    first = -adjoint.sum(axis=1, keepdims=True) / root
    return replace(spectrum, u_adjoint=(np.hstack([first, adjoint + first / (1 + root)]),))


@dataclass(frozen=True)
class _Group:
    """Probes that are left out together. N_gg is diag(free) on `basis`, and I away from it."""

    rows: slice
    basis: Array
    free: Array
    u: Array  # basisᴴ U_g


class LeaveOut:
    """Held-out residuals of some training samples, the probes, at any penalty."""

    def __init__(self, spectrum: Spectrum, count: int, probes: Array, sizes: Array) -> None:
        """The probes, among `count` samples, are left out in consecutive runs of `sizes`."""
        self.squares, self.count = spectrum.values**2, count
        *factors, last = spectrum.u_adjoint
        adjoint = reduce(np.matmul, [*factors, last[:, probes]])
        self.u = np.ascontiguousarray(adjoint.conj().T)
        self.leverages = np.abs(self.u) ** 2
        self.free = _freedom(self.leverages.sum(axis=1) + 1 / count)
        self.groups = []
        if sizes.max() > 1:
            for stop, size in zip(np.cumsum(sizes), sizes, strict=True):
                u = self.u[stop - size : stop]
                with_mean = np.column_stack([u, np.full(size, count**-0.5)])
                basis, values, _ = np.linalg.svd(with_mean, full_matrices=False)
                rows = slice(stop - size, stop)
                self.groups.append(_Group(rows, basis, _freedom(values**2), basis.conj().T @ u))

    @cached_property
    def penalties(self) -> Array:
        """From one that leaves only the mean down to one that changes nothing."""
        high, low = 100 * self.squares[0], self.squares[-1] / 100
        count = min(int(RIDGES_PER_DECADE * np.log10(high / low)) + 1, MOST_RIDGES)
        return np.append(np.geomspace(high, low, count), 1e-12 * low)

    @cached_property
    def doubts(self) -> Array:
        """For each penalty, the factor by which its held-out squared error may well be too low.

        Near interpolation, M is close to rank one. All residuals are then multiples of one
        random number, which may be small by luck while the fit is wild.
        """
        damping = self.penalties[:, None] / (self.squares + self.penalties[:, None])
        spare = self.count - 1 - len(self.squares)
        independent = (spare + damping.sum(axis=1)) ** 2 / (spare + (damping**2).sum(axis=1))
        return 1 + (TRUSTED / independent) ** 3

    def residuals(self, solutions: Array, projected: Array, penalties: Array) -> Array:
        """Solutions less estimates (penalties × probes × n), from the probes' C and all of UᴴC."""
        damping = penalties[:, None] / (self.squares + penalties[:, None])
        unreached = solutions - self.u @ projected
        result = self.u @ (damping[:, :, None] * projected)
        if not self.groups:
            result += unreached * (self.free > 0)[:, None]
            result /= (self.free + damping @ self.leverages.T)[:, :, None]
        for group in self.groups:
            adjoint = group.basis.conj().T
            inside = adjoint @ unreached[group.rows]
            outside = unreached[group.rows] - group.basis @ inside
            training = adjoint @ result[:, group.rows] + inside * (group.free > 0)[:, None]
            block = np.array([(group.u * d) @ group.u.conj().T for d in damping])
            held_out = np.linalg.solve(block + np.diag(group.free), training)
            result[:, group.rows] = outside + group.basis @ held_out
        return result


def _freedom(leverages: Array) -> Array:
    return np.where(leverages < 1 - NO_FREEDOM, 1 - leverages, 0)
