"""The whole choice, step by step: docs/methods.md follows the same order."""

from dataclasses import replace

import numpy as np

from orim.core.checks import Array
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Pairs, mean_row
from orim.learn.auto.assembly import as_model
from orim.learn.auto.average import average
from orim.learn.auto.candidates import Candidate, candidates
from orim.learn.auto.holdout import Holdout, hold_out
from orim.learn.auto.starts import Centred, centre, starts
from orim.learn.auto.targets import Scoring, scoring_for, target_units
from orim.learn.auto.views import is_ordered, views
from orim.learn.held_out import HeldOut
from orim.learn.intervals.adaptive import adaptive_error_bars
from orim.numerics.rows import energy

FEWEST = 3  # pairs that the candidates need
MORE_PAIRS = 5  # that cure a fit which hides its noise


def suffice(pairs: Pairs) -> bool:
    """Whether there are enough pairs to score the candidates."""
    return len(pairs) >= FEWEST and pairs.specimens >= 2


def fit_dense(pairs: Pairs, progress: Progress) -> tuple[Model, HeldOut]:
    """From pairs that `suffice`. `info["chosen"]` names the model; `info["caution"]` may warn."""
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
    if any(one.hides_its_noise for one in found):
        info["caution"] = (
            f"A linear fit to {centred.channels} channels can pass through nearly all of these "
            f"{centred.pairs.specimens} specimens, so they cannot tell a good fit from a wild one, "
            f"and the held-out RMSE may be far off. Measure at least {MORE_PAIRS} more."
        )
    del found  # those without weight may hold as much as the data
    model = as_model(averaged, centred, holdout, scoring)
    return replace(model, info=model.info | info), averaged.errors, averaged.allowance


def trial_rmse(pixels: Pairs) -> float:
    """The held-out RMSE that `fit_dense` would have, from a table of some of the pixels."""
    holdout = hold_out(pixels)
    scoring, found = _candidates(centre(pixels), holdout, silent, same_units=True)
    return rmse(average(found, holdout, scoring).errors)


def _candidates(
    centred: Centred, holdout: Holdout, progress: Progress, *, same_units: bool = False
) -> tuple[Scoring, list[Candidate]]:
    b, xi, layout = centred.pairs.observations, centred.pairs.solutions, centred.pairs.layout
    ordered_b = is_ordered(b, layout.observation_shape)
    ordered_xi = is_ordered(xi, layout.solution_shape)
    alike = ordered_xi or same_units
    units = target_units(xi, alike=alike)
    begun = starts(centred, holdout, units, progress, ordered=ordered_b or ordered_xi)
    # A filter has one weight for all values, and a pixel that is constant in a few frames still
    # needs its neighbours' baseline.
    tied = begun[-1].filter is not None or (alike and len(begun) > 1)
    scoring = scoring_for(xi, units, alike=alike, tied=tied)
    seen = views(b, layout.observation_shape, ordered=ordered_b)
    return scoring, candidates(centred, begun, seen, holdout, scoring, progress)


def rmse(errors: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(energy(errors) / errors.size))
