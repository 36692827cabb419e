"""A QR factorisation, which keeps the digits that a Gram matrix loses."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from orim.core.checks import Array

BLOCK = 96  # columns in a panel of LAPACK's recursive QR
# Inverse iteration comes within a small factor of the least singular value in this many steps.
STEPS = 4


@dataclass(frozen=True)
class Householder:
    """The factorisation M = Q R of a tall matrix. Q is kept as reflections, and never formed."""

    reflectors: Array
    blocks: Array
    triangle: Array  # R

    @classmethod
    def of(cls, matrix: Array) -> Self:
        width = matrix.shape[1]
        # geqrt is LAPACK's recursive QR, several times faster than geqrf on a tall matrix.
        factorise = scipy.linalg.get_lapack_funcs("geqrt", (matrix,))
        reflectors, blocks, _ = factorise(min(width, BLOCK), matrix)
        return cls(reflectors, blocks, np.triu(reflectors[:width]))

    def project(self, values: Array) -> Array:
        """Qᴴ V. If V has too few rows, the others are zero."""
        return self.rotate(values)[: len(self.triangle)].copy()

    def lift(self, values: Array) -> Array:
        """Q V."""
        return self.rotate(values, back=True)

    def solve(self, right: Array, *, adjoint: bool = False) -> Array:
        """R⁻¹ right, or R⁻ᴴ right."""
        how = "C" if adjoint else "N"
        return scipy.linalg.solve_triangular(self.triangle, right, how, check_finite=False)

    def stays_above(self, level: float) -> bool:
        """Whether the least singular value is estimated to exceed `level`."""
        if np.abs(self.triangle.diagonal()).min() <= level:
            return False
        vector = np.random.default_rng(0).standard_normal(len(self.triangle))
        for step in range(2 * STEPS):
            vector = level * self.solve(vector / np.linalg.norm(vector), adjoint=step % 2 == 0)
            if not np.linalg.norm(vector) < 1:
                return False
        return True

    def rotate(self, values: Array, *, back: bool = False) -> Array:
        """Apply the reflections, which gives Qᴴ V above the part of V that lies outside Q."""
        if np.iscomplexobj(values) and np.isrealobj(self.reflectors):
            return self.rotate(values.real, back=back) + 1j * self.rotate(values.imag, back=back)
        padded = np.zeros((len(self.reflectors), values.shape[1]), self.reflectors.dtype)
        if not padded.size:
            return padded
        padded[: len(values)] = values.conj()
        multiply = scipy.linalg.get_lapack_funcs("gemqrt", (self.reflectors,))
        how = ("C" if np.iscomplexobj(padded) else "T") if back else "N"
        # (QᴴV)ᴴ = VᴴQ is the form in which row-major data needs no transposing copy.
        adjoint, _ = multiply(self.reflectors, self.blocks, padded.T, "R", how, overwrite_c=True)
        return adjoint.conj().T
