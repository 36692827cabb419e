"""The held-out residuals of ridge regression, exactly and without refitting.

A fit to the centred features U diag(s) Vᴴ that damps direction j by dⱼ, as a penalty λ does by
λ / (sⱼ² + λ), has the training residuals M C, where

    M = N + U diag(d) Uᴴ,    N = I − 11ᵀ/K − U Uᴴ.

Had the samples g been left out, theirs would have been (M_gg)⁻¹ (M C)_g. Keeping N apart keeps
every digit where the fit nearly interpolates, as it does whenever K < m.
"""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import Layout
from orim.numerics.rows import Rows
from orim.numerics.spectrum import Spectrum, decompose

NO_FREEDOM = 1e-9  # an eigenvalue of N_gg below this is a rounded zero


def centred_spectrum(features: Array, *, exact: bool) -> Spectrum:
    """The SVD of centred features.

    Unless `exact` is true, a faster method is used, in which small singular values may keep few
    digits.
    """
    count, size = features.shape
    wide, root = count <= size + 1, np.sqrt(count)
    if wide:
        # Rounding leaves a trace of the mean in centred rows. The SVD would take it for one more
        # direction, which would make the held-out residuals zero. So a Householder reflection moves
        # the mean into the first row, and we drop that row.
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
    """Probes that are left out together.

    Their block N_gg has the eigenvalues `free` along the columns of `basis`, and is the identity in
    every other direction.
    """

    rows: slice
    basis: Array
    free: Array
    u: Array  # basisᴴ U_g

    def residuals(self, unreached: Array, projected: Array, dampings: Array) -> Array:
        """(M_gg)⁻¹ (M C)_g on `basis`, given the group's rows of N C on it.

        The other arguments and the result are as in `LeaveOut.residuals`.
        """
        (count, _, sets), size, live = dampings.shape, len(self.free), self.free > 0
        if live.all():
            matrix = (self.u * dampings.mT[:, :, None]) @ self.u.conj().T + np.diag(self.free)
            training = unreached + self.u @ (dampings * projected)
            right = training.reshape(count, size, sets, -1).swapaxes(1, 2)
        else:
            # Where N is zero, M_gg rests on the dampings alone. They may span many decades, which
            # makes it singular in floating point. Its equations are the normal equations of a
            # weighted least-squares problem, so we solve that by QR, with the heaviest rows first.
            rows = np.vstack([np.eye(size)[live], self.u.conj().T[::-1]])
            wanted = np.vstack([unreached[live] / self.free[live, None], projected[::-1]])
            free = np.broadcast_to(self.free[live], (count, sets, live.sum()))
            roots = np.sqrt(np.concatenate([free, dampings.mT[..., ::-1]], axis=-1))[..., None]
            q, matrix = np.linalg.qr(roots * rows)
            right = (roots * q).conj().mT @ wanted.reshape(len(wanted), sets, -1).swapaxes(0, 1)
        return np.linalg.solve(matrix, right).swapaxes(1, 2).reshape(count, size, -1)


class LeaveOut:
    """Held-out residuals of some training samples, the probes, at any damping."""

    def __init__(self, spectrum: Spectrum, count: int, probes: Array, sizes: Array) -> None:
        """The probes, among `count` samples, are left out in consecutive runs of `sizes`."""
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

    def unreached(self, probed: Array, projected: Array) -> Array:
        """The probes' rows of N C, which is the part of the targets that no fit can explain.

        `probed` holds the probes' rows of C, and `projected` is UᴴC.
        """
        return (probed - self.u @ projected) * (self.free > 0)[:, None]

    def residuals(self, unreached: Array, projected: Array, dampings: Array) -> Array:
        """Solutions less estimates, L × probes × n, for each of L dampings.

        dampings: L × q × 1, or L × q × n if each target has its own.
        """
        training = unreached + self.u @ (dampings * projected)
        if not self.groups:
            # M_ii may be tiny, but a floor under it would hide the errors of the noisiest samples.
            return training / (self.free[:, None] + self.leverages @ dampings)
        for group in self.groups:
            adjoint = group.basis.conj().T
            held_out = group.residuals(adjoint @ unreached[group.rows], projected, dampings)
            training[:, group.rows] += group.basis @ (held_out - adjoint @ training[:, group.rows])
        return training


def _freedom(leverages: Array) -> Array:
    """One less each leverage, with values that are zero but for rounding set to zero."""
    return np.where(leverages < 1 - NO_FREEDOM, 1 - leverages, 0)
