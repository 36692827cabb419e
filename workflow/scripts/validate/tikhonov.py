"""Tikhonov regularisation with the true operator, a second rival to a learned inverse."""

from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import row_blocks
from orim.problems import Blur
from workflow.scripts.artifacts import read_pairs

ALPHAS = np.geomspace(1e-8, 1e2, 1001)


def tikhonov(training: str, validation: str, blur: dict[str, Any]) -> dict[str, Any]:
    """The α of least training error for images, and its mean validation error."""
    values, (rows, columns) = Blur(**blur).eigen()

    def curve(path: str) -> Array:
        # In the eigenbasis the inverse is a gain, so three sums give the error for every α.
        observations, solutions = read_pairs(path)
        sums = np.zeros((3, *values.shape))
        for block in row_blocks(observations):
            b, xi = (rows.T @ stack[block] @ columns for stack in (observations, solutions))
            sums += [np.einsum("kij,kij->ij", u, v) for u, v in ((b, b), (b, xi), (xi, xi))]
        gains = (values / (values**2 + alpha**2) for alpha in ALPHAS)
        errors = [np.sum(g * (g * sums[0] - 2 * sums[1]) + sums[2]) for g in gains]
        return np.array(errors) / (2 * len(observations))

    best = np.argmin(curve(training))
    return {"alpha": ALPHAS[best], "error": curve(validation)[best]}
