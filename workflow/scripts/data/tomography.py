"""Parallel-beam tomography as a sparse matrix, from images to sinograms of angles × detectors.

It is scikit-image's `radon` with `circle=False`: pad the image to its diagonal, turn it by bilinear
interpolation, and sum each column.
"""

import math
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from orim.core.checks import Array
from workflow.scripts.artifacts import matrix_arrays
from workflow.scripts.job import job


def view_angles(source: dict[str, Any]) -> Array:
    return np.linspace(0, source["degrees"], source["angles"], endpoint=False)


def _view(size: int, degrees: float) -> Any:
    """The operator's rows for one angle, with a row for each detector."""
    detectors = math.ceil(math.sqrt(2) * size)
    depth, detector = np.indices((detectors, detectors))
    along, across = depth - detectors // 2, detector - detectors // 2
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    # Where each point of each ray lies in the image.
    y, x = size // 2 + cos * along - sin * across, size // 2 + sin * along + cos * across
    view = sparse.csr_array((detectors, size**2))
    for row, column in product((np.floor(y), np.floor(y) + 1), (np.floor(x), np.floor(x) + 1)):
        weights = (1 - np.abs(y - row)) * (1 - np.abs(x - column))
        inside = (row >= 0) & (row < size) & (column >= 0) & (column < size)
        pixels = (row * size + column)[inside].astype(int)
        view += sparse.csr_array((weights[inside], (detector[inside], pixels)), view.shape)
    return view


@job
def projections(source: dict[str, Any]) -> dict[str, Any]:
    views = [_view(source["size"], degrees) for degrees in view_angles(source)]
    return matrix_arrays(sparse.vstack(views))
