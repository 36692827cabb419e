"""A QR factorisation, for matrices of full rank whose Gram matrix is too ill-conditioned."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from orim.core.checks import Array
from orim.numerics.rows import QR_BLOCK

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
        factorise = scipy.linalg.get_lapack_funcs("geqrt", (matrix,))
        reflectors, blocks, _ = factorise(min(width, QR_BLOCK), matrix)
        return cls(reflectors, blocks, np.triu(reflectors[:width]))

    def project(self, values: Array) -> Array:
        """Qᴴ V. If V has too few rows, the others are zero."""
        adjoint = "C" if np.iscomplexobj(self.reflectors) else "T"
        return self._reflect(values, adjoint)[: len(self.triangle)]

    def lift(self, values: Array) -> Array:
        """Q V."""
        return self._reflect(values, "N")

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

    def _reflect(self, values: Array, how: str) -> Array:
        if np.iscomplexobj(values) and np.isrealobj(self.reflectors):
            return self._reflect(values.real, how) + 1j * self._reflect(values.imag, how)
        padded = np.zeros((len(self.reflectors), values.shape[1]), self.reflectors.dtype, "F")
        if not padded.size:
            return padded
        padded[: len(values)] = values
        multiply = scipy.linalg.get_lapack_funcs("gemqrt", (self.reflectors,))
        return multiply(self.reflectors, self.blocks, padded, trans=how, overwrite_c=True)[0]
