"""The errors of TSVD-A on images.

A blur of images is a Kronecker product, so its eigenvectors are products of one
basis for the rows and one for the columns. They are orthonormal, so an error in the 2-norm can be
measured on the coefficients, and no image need be reconstructed.
"""

from collections.abc import Iterator

import numpy as np

from orim.core.checks import Array
from orim.problems import Blur
from workflow.scripts.artifacts import IN_CACHE, pair_blocks


def tsvd_curves(
    pairs: str, stop: int | None, blur: Blur, gain: float, rank: int
) -> Iterator[Array]:
    """Block by block, each sample's error under the TSVD of gain · blur, at ranks 0 to `rank`."""
    values, (rows, columns) = blur.eigen()
    i, j = blur.leading(values, rank)
    # Only the lowest frequencies of each axis are among the leading terms.
    (used_rows, row), (used_columns, column) = (np.unique(k, return_inverse=True) for k in (i, j))
    rows, columns = rows[:, used_rows], columns[:, used_columns]
    for observations, solutions in pair_blocks(pairs, IN_CACHE, stop):
        b = (rows.T @ observations @ columns)[:, row, column]
        xi = (rows.T @ solutions @ columns)[:, row, column]
        # At rank r, the first r coefficients are wrong by their noise, and the others are missing.
        curves = np.zeros((len(b), rank + 1))
        curves[:, 1:] += np.cumsum((b / (gain * values[i, j]) - xi) ** 2, axis=1)
        curves[:, :-1] += np.cumsum(xi[:, ::-1] ** 2, axis=1)[:, ::-1]
        if rank < values.size:
            energy = np.einsum("kij,kij->k", solutions, solutions)
            curves += (energy - np.sum(xi**2, axis=1)).clip(0)[:, None]
        yield curves / 2
