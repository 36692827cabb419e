import json

import numpy as np
from scipy import ndimage


def local_filter(sample, kernels, offsets):
    """The formula of docs/model-format.md, term by term."""
    axes = min(sample.ndim, 2)
    planes = sample.reshape(*sample.shape[:axes], -1)
    result = np.zeros(planes.shape)
    for node in np.ndindex(kernels.shape[:axes]):
        hat = np.ones(())
        for j, count, size in zip(node, kernels.shape, sample.shape, strict=False):
            along = np.interp(np.arange(size), np.linspace(0, size - 1, count), np.eye(count)[j])
            hat = np.multiply.outer(hat, along)
        for to, row in enumerate(kernels[node]):
            terms = (
                ndimage.correlate(planes[..., c], h, mode="reflect") for c, h in enumerate(row)
            )
            result[..., to] += hat * (sum(terms) + offsets[node][to])
    return result.reshape(sample.shape)


def filter_between_channels(sample, stored):
    """The three steps of docs/model-format.md for version 3, with two filtered axes."""
    geometry = json.loads(str(stored["header"]))["geometry"]
    (h,), (c,), margin = stored["baseline"][0], stored["baseline_offsets"][0], 30
    u = np.moveaxis(sample, geometry["observation_axes"], (0, 1))
    height, width = u.shape[:2]
    u = u.reshape(height, width, -1) - stored["baseline_center"]

    def continued(line, a):
        values = [0] * len(a) + list(line)
        for _ in range(margin):
            values.append(sum(a[k] * values[-1 - k] for k in range(len(a))))
        return values[-margin:]

    def extended(line, axis):
        if "baseline_predictors" not in stored:
            return np.pad(line, margin, "symmetric")
        a = stored["baseline_predictors"][axis]
        return np.r_[continued(line[::-1], a.conj())[::-1], line, continued(line, a)]

    for axis in (0, 1):
        u = np.apply_along_axis(extended, axis, u, axis)
    (s1, s2), taps = geometry["factors"], np.array(h.shape[2:])
    depth = len(h) // (s1 * s2)
    result = np.zeros((s1 * height, s2 * width, depth), complex)
    for y, x, p1, p2, d in np.ndindex(height, width, s1, s2, depth):
        top, left = np.add((y, x), geometry["delay"]) - taps // 2 + margin
        o, patch = (p1 * s2 + p2) * depth + d, u[top : top + taps[0], left : left + taps[1]]
        result[s1 * y + p1, s2 * x + p2, d] = c[o] + np.einsum("eij,ije->", h[o], patch)
    result = result.reshape(*result.shape[:2], *geometry["solution_channels"])
    return np.moveaxis(result, (0, 1), geometry["solution_axes"])
