"""Parallel-beam tomography as a matrix, from images to sinograms of angles × detectors."""

from typing import Any

import numpy as np
from skimage.transform import radon

from orim.core.checks import Array
from workflow.scripts.job import job


def view_angles(source: dict[str, Any]) -> Array:
    return np.linspace(0, source["degrees"], source["angles"], endpoint=False)


@job
def projections(source: dict[str, Any]) -> dict[str, Array]:
    size, angles = source["size"], view_angles(source)
    pixels = (np.eye(1, size**2, i).reshape(size, size) for i in range(size**2))
    columns = [radon(pixel, angles, circle=False).T.ravel() for pixel in pixels]
    return {"matrix": np.column_stack(columns)}
