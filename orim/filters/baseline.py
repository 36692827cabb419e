"""Learn the filter that `fit` takes as its baseline."""

from dataclasses import replace

import numpy as np

from orim.core.baseline import Baseline
from orim.core.local import extent
from orim.core.pairs import Pairs, mean_row
from orim.filters.local import learn_local
from orim.filters.shift_invariant import learn_filter


def learn_baseline(baseline: str, pairs: Pairs, *, intercept: bool) -> Baseline:
    """Learn the baseline of the name "filter" or "local"."""
    source = pairs.layout.observation_shape
    b, xi = pairs.observations, pairs.solutions
    if intercept:
        b, xi = b - mean_row(b, pairs.shares), xi - mean_row(xi, pairs.shares)
    in_colour = source != extent(source)
    if baseline == "local" or in_colour:
        centred = replace(pairs, observations=b, solutions=xi)
        return learn_local(centred, varying=baseline == "local", centred=intercept).baseline
    if pairs.weights is not None:
        b, xi = (rows * np.sqrt(pairs.shares)[:, None] for rows in (b, xi))
    return learn_filter(b.reshape(-1, *source), xi.reshape(-1, *source))
