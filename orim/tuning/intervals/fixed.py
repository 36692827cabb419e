"""Error bars of a fixed width for each component: quantiles of its absolute held-out residuals."""

from orim.core.checks import Array
from orim.core.error_bars import ErrorBars
from orim.tuning.intervals.novelty import usual_observations
from orim.tuning.intervals.quantiles import quantiles, representatives


def measure_error_bars(
    observations: Array,
    residuals: Array,
    weights: Array | None = None,
    groups: Array | None = None,
) -> ErrorBars:
    """From N ≥ 2 held-out observations (N × m) and their reconstruction errors (N × n).

    weights: N positive numbers; a sample counts in proportion to its own.
    groups: N labels, equal among the replicates of a specimen.
    """
    if weights is not None:
        drawn = representatives(weights)
        observations, residuals = observations[drawn], residuals[drawn]
        # A sample that was drawn twice must not vouch for its own copy.
        groups = drawn if groups is None else groups[drawn]
    return ErrorBars(*quantiles(residuals), *usual_observations(observations, groups))
