"""The 95% interval of a mean error, or of a mean difference between two methods' errors."""

import math
from typing import NamedTuple

import numpy as np

from orim.core.checks import Array
from orim.learn.evaluation import statistics


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


def interval(values: list[Array], groups: list[Array] | None = None, pool: int = 0) -> Interval:
    """The mean of some values, of which each seed has one for each validation sample.

    With several seeds the interval is Student's over their means, so it covers the choice of the
    training set too. With one, it is over the samples, or over their `groups` if those that share
    a group depend on each other.

    Seeds of the user's files draw on one `pool` of pairs, so they cannot show how that pool differs
    from fresh pairs. We then add the uncertainty of a mean over so many.
    """
    means = np.array([each.mean() for each in values])
    within = list(map(_half_width, values, groups or [np.arange(len(each)) for each in values]))
    half = within[0]
    if len(values) > 1:
        of_pool = np.mean(np.square(within)) * len(values[0]) / pool if pool else 0
        half = math.sqrt(_half_width(means, np.arange(len(means))) ** 2 + of_pool)
    return Interval(means.mean(), means.mean() - half, means.mean() + half)


def _half_width(values: Array, groups: Array) -> float:
    """That of Student's interval, in which each group counts as one observation."""
    totals = np.bincount(np.unique(groups, return_inverse=True)[1], values - values.mean())
    found = statistics(totals * len(totals) / len(values))
    return found["mean_high"] - found["mean"]
