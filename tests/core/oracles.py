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
