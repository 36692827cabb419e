"""Filtered back-projection as a matrix."""

from typing import Any

import numpy as np
from skimage.transform import iradon

import orim
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.data.tomography import view_angles
from workflow.scripts.job import job

WINDOWS = ("ramp", "shepp-logan", "cosine", "hamming", "hann")


@job
def train(training: str, geometry: dict[str, Any], K: int) -> orim.Model:
    """The gain is fitted because the usual one takes the views to span 180°."""
    (b, xi), angles, size = read_pairs(training, K), view_angles(geometry), geometry["size"]
    rays = np.eye(b[0].size).reshape(-1, len(angles), b[0].size // len(angles))

    def fitted(window: str) -> tuple[float, orim.Model]:
        images = [iradon(ray.T, angles, size, window, circle=False).ravel() for ray in rays]
        estimates, truth = (b.reshape(K, -1) @ images).ravel(), xi.ravel()
        gain = estimates @ truth / (estimates @ estimates)
        info = {"method": "back_projection", "window": window, "gain": gain}
        left, right = gain * np.transpose(images), np.eye(len(rays))
        model = orim.Model(left, right, b.shape[1:], xi.shape[1:], info=info)
        return float(np.linalg.norm(gain * estimates - truth)), model

    return min(map(fitted, WINDOWS), key=lambda found: found[0])[1]
