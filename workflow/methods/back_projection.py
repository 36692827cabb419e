"""scikit-image's filtered back-projection, written as the two factors of a model.

One factor filters each view along its detectors, and the other back-projects the result.
"""

from typing import Any

import numpy as np
from scipy import sparse
from skimage.transform import iradon

from orim.core.checks import Array
from orim.core.model import Model
from orim.core.pairs import row_blocks
from workflow.scripts.data.tomography import view_angles

ARRAYS = {"grams": 0, "factors": 0, "squares": 1}
WINDOWS = ("ramp", "shepp-logan", "cosine", "hamming", "hann")
# Smaller entries are set to zero. `iradon` takes an FFT even without a filter, and its rounding
# errors would make the matrix dense.
LEAST_ENTRY = 1e-14


def _spread(angles: Array, detectors: int, size: int) -> Any:
    """The matrix of unfiltered back-projection. Each ray has a row, which holds its image."""
    rays = np.eye(detectors)[:, :, None]
    views = []
    for angle in angles:
        images = np.array([iradon(ray, [angle], size, None, circle=False).ravel() for ray in rays])
        images[np.abs(images) < LEAST_ENTRY] = 0
        views.append(sparse.csr_array(images))
    return sparse.vstack(views) / len(angles)


def _filter(window: str, detectors: int) -> Array:
    """The matrix that filters one view, with a row for each detector.

    We read it off `iradon`: at 0°, each row of the image is the filtered view times π/2.
    """
    rays = np.eye(detectors)[:, :, None]
    images = (iradon(ray, [0], detectors, window, circle=False) for ray in rays)
    return np.array([image[0] for image in images]) * 2 / np.pi


def fit(b: Array, xi: Array, geometry: dict[str, Any]) -> Model:
    """Choose the window and the gain of least training error.

    The gain is fitted because the usual one assumes that the views span 180°.
    """
    K, angles = len(b), view_angles(geometry)
    sinograms = b.reshape(K, len(angles), -1)
    detectors = sinograms.shape[2]
    spread = _spread(angles, detectors, geometry["size"])

    def fitted(window: str) -> tuple[float, float, str]:
        """Return how much the best gain lowers the squared error, that gain, and the window."""
        filtered, power, cross = (sinograms @ _filter(window, detectors)).reshape(K, -1), 0.0, 0.0
        for block in row_blocks(xi):
            estimates = (filtered[block] @ spread).ravel()
            power, cross = power + estimates @ estimates, cross + estimates @ xi[block].ravel()
        return cross**2 / power, cross / power, window

    _, gain, window = max(map(fitted, WINDOWS))
    left = (gain * spread.T).toarray()
    right = np.kron(np.eye(len(angles)), _filter(window, detectors))
    info = {"method": "back_projection", "window": window, "gain": gain}
    return Model(left, right, b.shape[1:], xi.shape[1:], info=info)
