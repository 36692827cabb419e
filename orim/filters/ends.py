"""Choose how a filter extends samples past their ends."""

import math
from typing import Any

import numpy as np

from orim.core.baseline import Baseline
from orim.filters.growth import SAVING_TO_GO_ON, Kernels, as_baseline, choose
from orim.filters.prediction import excerpts, learn_predictors
from orim.filters.ridges import EXACT
from orim.filters.stretches import Signals

# We compare the treatments of the ends on about this many values of each fold, to save time.
ENDS_VALUES = 2**17
# In that comparison, an earlier and shorter kernel must lower the squared error by this fraction to
# replace the last one.
ENDS_SAVING = 0.03


def for_whole_samples(signals: Signals, history: list[Kernels]) -> tuple[list[Baseline], float]:
    """Turn the result of `grow_kernels` into F + 1 filters, and return a typical ridge too.

    Each of the first F filters leaves out one fold, and the last is fitted to all the data. The
    ridge is the median over the last filter's solution channels.

    The ends are predicted or mirrored, whichever does better on held-out samples. The search so far
    has ignored the ends. In short samples they cause a large part of the error, so we also try
    some earlier, shorter kernels. A single recording has too few ends for a comparison, and always
    gets the last kernel with linear prediction.
    """
    parts, count = excerpts(signals), len(signals.folds) + 1
    last = history[-1]
    centers = signals.b_origin + signals.b_unit * last.means
    gains = np.linalg.norm(last.values.reshape(*last.values.shape[:3], -1), axis=(1, 3))
    predictors = [
        learn_predictors(parts[:f] + parts[f + 1 :], centers[f], gains[f] / signals.b_unit)
        for f in range(count)
    ]
    # the number of ends on each side
    ends = len(signals.b) * len(signals.takes) * math.prod(signals.extent[:-1])
    stages = [
        history[-1],
        *[each for each in history[:-1] if each.saving > SAVING_TO_GO_ON][::-1][:4],
    ]
    treatments: list[list[Any]] = [predictors, [None] * count]
    options = [
        (stage, [as_baseline(signals, stage, f, each[f]) for f in range(count)])
        for stage in (stages if ends > 1 else stages[:1])
        for each in (treatments if ends > 1 else treatments[:1])
    ]
    chosen = np.zeros(count, int)
    if len(options) > 1:
        errors = np.zeros((len(options), count - 1, signals.xi.shape[-1]))
        for f in range(count - 1):
            for piece in signals.pieces(f, ENDS_VALUES):
                wanted = signals.solutions(piece)
                for total, (_, filters) in zip(errors, options, strict=True):
                    left = (signals.estimates(filters[f], piece) - wanted) / signals.xi_unit
                    total[f] += np.sum(np.abs(left.reshape(-1, left.shape[-1])) ** 2, axis=0)
        errors = np.mean(errors / (errors[0].sum(axis=0) + EXACT), axis=-1)
        errors[2:] /= 1 - ENDS_SAVING
        chosen = choose(errors, 0)
    ridge = float(np.median(options[chosen[-1]][0].ridges))
    return [options[option][1][f] for f, option in enumerate(chosen)], ridge
