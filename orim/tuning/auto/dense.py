"""The steps by which `fit_auto` learns a dense model, in the order of docs/methods.md.

A dense model has its own coefficients for every value of a sample, unlike a filter.
"""

from dataclasses import replace

import numpy as np

from orim.core.checks import Array
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Pairs, mean_row
from orim.numerics.rows import energy
from orim.tuning.auto.assembly import as_model
from orim.tuning.auto.average import average
from orim.tuning.auto.candidates import Candidate, candidates
from orim.tuning.auto.holdout import Holdout, hold_out
from orim.tuning.auto.starts import Centred, centre, starts
from orim.tuning.auto.targets import Scoring, scoring_for, target_units
from orim.tuning.auto.views import is_ordered, views
from orim.tuning.held_out import HeldOut
from orim.tuning.intervals.adaptive import adaptive_error_bars

# Leaving one pair out must leave two, from which a slope can be learned.
FEWEST = 3
# When a fit can pass through nearly every pair, we ask the user for this many more.
MORE_PAIRS = 5


def suffice(pairs: Pairs) -> bool:
    """Whether there are enough pairs to score the candidates."""
    return len(pairs) >= FEWEST and pairs.specimens >= 2


def fit_dense(pairs: Pairs, progress: Progress) -> tuple[Model, HeldOut]:
    """Fit an average of linear candidates to pairs that `suffice`, and score it on held-out pairs.

    In the model, `info["chosen"]` describes the average in words. If there is an `info["caution"]`,
    the caller should warn with it.
    """
    holdout = hold_out(pairs)
    model, errors, allowance = _choose(centre(pairs), holdout, progress)
    probed = pairs.take(holdout.probes)
    estimates = probed.solutions - errors
    bars = adaptive_error_bars(
        probed.observations, estimates, errors, pairs.layout.solution_shape, groups=probed.groups
    )
    of_mean = holdout.less_mean(pairs.solutions - mean_row(pairs.solutions, pairs.shares))
    held = HeldOut(holdout.probes, probed, errors, of_mean, allowance)
    return replace(model, error_bars=bars, info=model.info | held.info), held


def _choose(centred: Centred, holdout: Holdout, progress: Progress) -> tuple[Model, Array, float]:
    """The model, its errors on the probes, and the allowance that is included in those."""
    scoring, found = _candidates(centred, holdout, progress)
    progress("averaging the candidates")
    averaged = average(found, holdout, scoring)
    info = {"chosen": averaged.words}
    if any(one.may_interpolate_noise for one in found):
        info["caution"] = (
            f"A linear fit to {centred.channels} channels can pass through nearly all of these "
            f"{centred.pairs.specimens} specimens, so they cannot tell a good fit from a wild one, "
            f"and the held-out RMSE may be far off. Measure at least {MORE_PAIRS} more."
        )
    del found  # the candidates that got no weight may take as much memory as the data
    model = as_model(averaged, centred, holdout, scoring)
    return replace(model, info=model.info | info), averaged.errors, averaged.allowance


def trial_rmse(pixels: Pairs) -> float:
    """Estimate the held-out RMSE of `fit_dense` cheaply, from a table of some of the pixels."""
    holdout = hold_out(pixels)
    scoring, found = _candidates(centre(pixels), holdout, silent, same_units=True)
    return rmse(average(found, holdout, scoring).errors)


def _candidates(
    centred: Centred, holdout: Holdout, progress: Progress, *, same_units: bool = False
) -> tuple[Scoring, list[Candidate]]:
    """Decide how errors are scored, and fit every candidate."""
    b, xi, layout = centred.pairs.observations, centred.pairs.solutions, centred.pairs.layout
    ordered_b = is_ordered(b, layout.observation_shape)
    ordered_xi = is_ordered(xi, layout.solution_shape)
    alike = ordered_xi or same_units
    units = target_units(xi, alike=alike)
    begun = starts(centred, holdout, units, progress, ordered=ordered_b or ordered_xi)
    # All targets must share the candidates' weights if there is a filter, which cannot be scaled
    # target by target. The same goes for any baseline on a spectrum or image, where a pixel that
    # happens to be constant in these samples should still be treated like its neighbours.
    tied = begun[-1].filter is not None or (alike and len(begun) > 1)
    scoring = scoring_for(xi, units, alike=alike, tied=tied)
    seen = views(b, layout.observation_shape, ordered=ordered_b)
    return scoring, candidates(centred, begun, seen, holdout, scoring, progress)


def rmse(errors: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(energy(errors) / errors.size))
