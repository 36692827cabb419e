"""Make the baseline P of a fit ξ ≈ (P + Z) b + c.

P is either given by the user or learned from the pairs. Z is then fitted to what P leaves.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from orim.core.baseline import NAMED, Baseline
from orim.core.checks import choice, numeric_array
from orim.core.local import MOST_COLOURS, is_filterable
from orim.core.pairs import Layout, Pairs


def subtract(baseline: Baseline | None, pairs: Pairs) -> Pairs:
    """The pairs (b, ξ − P b), to which the correction is fitted."""
    if baseline is None:
        return pairs
    explained = baseline.apply(pairs.observations, pairs.layout.observation_shape)
    return replace(pairs, solutions=pairs.solutions - explained)


def make_baseline(
    baseline: str | ArrayLike | None, pairs: Pairs, *, intercept: bool
) -> Baseline | None:
    """Resolve the `baseline` argument of `fit`, learning from `pairs` if it is a filter."""
    if baseline is None:
        return None
    source, target = pairs.layout.observation_shape, pairs.layout.solution_shape
    if not isinstance(baseline, str):
        matrix, shape = numeric_array(baseline, "baseline"), (math.prod(target), math.prod(source))
        if matrix.shape != shape:
            raise ValueError(f"baseline must be a matrix of shape {shape}, got {matrix.shape}")
        return Baseline("matrix", matrix.astype(np.result_type(matrix, float)))
    choice(baseline, "baseline", NAMED)
    check_shapes(baseline, pairs.layout)
    if baseline == "identity":
        return Baseline("identity", np.empty(0))
    from orim.filters.baseline import learn_baseline  # The plain fit loads no learned filter.

    return learn_baseline(baseline, pairs, intercept=intercept)


def check_shapes(name: str, layout: Layout) -> None:
    """Raise a ValueError unless the baseline of this name can map samples of these shapes."""
    source, target = layout.observation_shape, layout.solution_shape
    if source != target:
        raise ValueError(
            f"baseline '{name}' needs observations and solutions of one shape, "
            f"got {source} and {target}"
        )
    if name != "identity" and not is_filterable(source):
        raise ValueError(
            f"baseline '{name}' needs 1D or 2D samples, or images with up to {MOST_COLOURS} "
            f"colours on their last axis, got shape {source}"
        )
