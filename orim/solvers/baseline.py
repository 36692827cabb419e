"""The baseline P of a fit: given, or learned from the pairs."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from orim.core.baseline import NAMED, Baseline
from orim.core.checks import choice, numeric_array
from orim.core.pairs import Pairs
from orim.solvers.filter import STENCIL_RADII, learn_filter


def subtract(baseline: Baseline | None, pairs: Pairs) -> Pairs:
    """The pairs (b, ξ − P b), to which the correction is fitted."""
    if baseline is None:
        return pairs
    explained = baseline.apply(pairs.observations, pairs.layout.observation_shape)
    return replace(pairs, solutions=pairs.solutions - explained)


def make_baseline(
    baseline: str | ArrayLike | None, pairs: Pairs, *, intercept: bool
) -> Baseline | None:
    """Resolve the `baseline` argument of `fit`, learning from `pairs` if it is "filter"."""
    if baseline is None:
        return None
    source, target = pairs.layout.observation_shape, pairs.layout.solution_shape
    if not isinstance(baseline, str):
        matrix, shape = numeric_array(baseline, "baseline"), (math.prod(target), math.prod(source))
        if matrix.shape != shape:
            raise ValueError(f"baseline must be a matrix of shape {shape}, got {matrix.shape}")
        return Baseline("matrix", matrix.astype(np.result_type(matrix, float)))
    choice(baseline, "baseline", NAMED)
    if source != target:
        raise ValueError(
            f"baseline '{baseline}' needs observations and solutions of one shape, "
            f"got {source} and {target}"
        )
    if baseline == "identity":
        return Baseline("identity", np.empty(0))
    if len(source) not in STENCIL_RADII:
        raise ValueError(f"baseline 'filter' needs 1D or 2D samples, got shape {source}")
    b, xi = pairs.observations, pairs.solutions
    if intercept:
        b, xi = b - pairs.shares @ b, xi - pairs.shares @ xi
    if pairs.weights is not None:
        b, xi = (rows * np.sqrt(pairs.shares)[:, None] for rows in (b, xi))
    return learn_filter(b.reshape(-1, *source), xi.reshape(-1, *source))
