"""The values that a filter reads beyond the ends of a sample: mirrored, or predicted."""

from collections.abc import Sequence

import numpy as np
import scipy

from orim.core.checks import Array


def extended(
    samples: Array, margins: Sequence[tuple[int, int]], predictors: Array | None = None
) -> Array:
    """Extend K × extent × C samples by a margin before and after each axis of the extent.

    A negative margin, which a delay can cause, removes values. Without `predictors` the margins
    mirror the sample. Otherwise they continue it by linear prediction, with one row of coefficients
    for each axis: the value after x[t] is a[0] x[t] + a[1] x[t − 1] + ….
    """
    added = [(max(before, 0), max(after, 0)) for before, after in margins]
    if predictors is None:
        samples = np.pad(samples, [(0, 0), *added, (0, 0)], "symmetric")
    else:
        for axis, (before, after) in enumerate(added, 1):
            # Backwards in time, the best coefficients are the complex conjugates.
            head = _continued(np.flip(samples, axis), predictors[axis - 1].conj(), before, axis)
            tail = _continued(samples, predictors[axis - 1], after, axis)
            samples = np.concatenate([np.flip(head, axis), samples, tail], axis)
    kept = [slice(max(-before, 0), min(after, 0) or None) for before, after in margins]
    return samples[:, *kept]


def _continued(samples: Array, coefficients: Array, count: int, axis: int) -> Array:
    """Predict the next `count` values along an axis. Values before the start count as zero."""
    latest = np.moveaxis(samples, axis, -1)[..., ::-1][..., : len(coefficients)]
    # The recursion amplifies rounding, so it runs in double precision.
    coefficients = coefficients.astype(np.result_type(coefficients, samples, float))
    result = np.zeros((*latest.shape[:-1], count), coefficients.dtype)
    if count:
        state = latest @ scipy.linalg.hankel(coefficients)[: latest.shape[-1]]
        result, _ = scipy.signal.lfilter([1], np.append(1, -coefficients), result, zi=state)
    return np.moveaxis(result, -1, axis).astype(samples.dtype)
