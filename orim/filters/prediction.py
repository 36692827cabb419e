"""Linear prediction, by which a filter continues a sample past its ends (`orim.core.margins`)."""

import numpy as np

from orim.core.checks import Array
from orim.filters.stretches import Signals

ORDER = {1: 32, 2: 4}  # the number of values that predict the next, by the number of axes
# We use this many values of each fold. The predictor matters only near the ends, so few suffice.
MOST_VALUES = 2**13
# Burg's method stops when this fraction of the energy is left. More terms would fit rounding.
PREDICTED = 1e-10


def excerpts(signals: Signals) -> list[Array]:
    """Some observations of each fold, as K × extent × C arrays."""
    result = []
    for fold in range(len(signals.folds)):
        b = signals.observations(max(signals.pieces(fold), key=lambda piece: piece.length))
        side = round(max(MOST_VALUES / b.shape[-1], 256) ** (1 / len(signals.extent)))
        b = b[:, *[slice(side)] * len(signals.extent)]
        result.append(b[: max(1, MOST_VALUES // b[0].size)].copy())
    return result


def learn_predictors(parts: list[Array], center: Array, gains: Array) -> Array:
    """Learn the prediction coefficients for each axis, from excerpts and each channel's mean.

    All channels share the coefficients, so that the predicted values keep any linear relation
    between the channels. Each channel is weighted by its entry of `gains`, the factor by which the
    filter amplifies that channel's errors. Otherwise a channel that holds only noise would spoil
    the prediction of the others.
    """
    count = parts[0].ndim - 2
    scaled = [(part - center) * gains for part in parts]
    by_axis = [[np.moveaxis(part, axis + 1, -1) for part in scaled] for axis in range(count)]
    return np.array([_burg(lines, ORDER[count]) for lines in by_axis])


def _burg(blocks: list[Array], order: int) -> Array:
    """Burg's method along the blocks' last axis. Its predictions never grow without bound."""
    length = min(block.shape[-1] for block in blocks)
    forward = backward = np.vstack([block[..., :length].reshape(-1, length) for block in blocks])
    polynomial = np.zeros(order + 1, forward.dtype)
    polynomial[0], least = 1, PREDICTED * np.vdot(forward, forward).real
    for degree in range(1, min(order, length // 2) + 1):
        forward, backward = forward[:, 1:].copy(), backward[:, :-1].copy()
        energy = (np.vdot(forward, forward) + np.vdot(backward, backward)).real
        if energy <= least:
            break
        reflection = -2 * np.vdot(backward, forward) / energy
        forward, backward = forward + reflection * backward, backward + reflection.conj() * forward
        polynomial[: degree + 1] += reflection * polynomial[degree::-1].conj()
    return -polynomial[1:]
