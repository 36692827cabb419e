"""Tikhonov with the true blur of images. Its matrix is too large to keep as a model."""

from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import row_blocks
from orim.problems import Blur
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job
from workflow.scripts.train.tikhonov import ALPHAS, excess, gains


@job
def tikhonov(training: str, validation: str, source: dict[str, Any]) -> dict[str, Any]:
    """The α of least training error, and its mean validation error."""
    values, (rows, columns) = Blur(**source["blur"]).eigen()

    def means(path: str) -> Array:
        # In the eigenbasis the inverse is a gain, so three sums give the error for every α.
        observations, solutions = read_pairs(path)
        sums = np.zeros((3, *values.shape))
        for block in row_blocks(observations):
            b, xi = (rows.T @ stack[block] @ columns for stack in (observations, solutions))
            sums += [np.einsum("kij,kij->ij", u, v) for u, v in ((b, b), (b, xi), (xi, xi))]
        return sums / len(observations)

    power, cross, _ = means(training)
    alpha = min(ALPHAS, key=lambda alpha: excess(gains(values, alpha), power, cross))
    power, cross, energy = means(validation)
    return {
        "alpha": alpha,
        "error": (excess(gains(values, alpha), power, cross) + energy.sum()) / 2,
    }
