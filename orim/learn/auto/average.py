"""Weigh the candidates by their held-out errors."""

from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array
from orim.learn.auto.candidates import Candidate
from orim.learn.auto.holdout import Holdout
from orim.learn.auto.ridge import TARGETS_WORTH, TINY, shares
from orim.learn.auto.targets import SIGNIFICANT, Scoring
from orim.learn.independence import independent_columns
from orim.numerics.rows import column_squares

SHARPNESS = 10  # with this many samples, a weight is inverse to the squared error
SLIGHT = 0.02  # a candidate with less weight is not worth its terms
# The ridges have seen the held-out samples, and flatter their squared error by about this much
# over the number of samples. Uncorrected, 90% intervals from 10 to 20 spectra hold 86%.
OPTIMISM = 3
NAMED = 2  # kinds of candidate, in the summary


@dataclass(frozen=True)
class Average:
    """Candidates with their weights, heaviest first. A weight is one number, or one per target."""

    members: list[tuple[Array, Candidate]]
    errors: Array  # held-out solutions less estimates, probes × n
    allowance: float  # the factor by which their squares were raised

    @property
    def words(self) -> str:
        kinds: dict[str, float] = {}
        for weight, one in self.members:
            kinds[one.words] = kinds.get(one.words, 0) + weight.mean()
        heaviest = sorted(kinds, key=lambda kind: -kinds[kind])[:NAMED]
        if len(kinds) == 1:
            return heaviest[0]
        named = " and ".join(f"{kind} ({kinds[kind]:.0%})" for kind in heaviest)
        lead = "of" if len(kinds) <= NAMED else f"of {len(kinds)} fits, led by"
        return f"an average {lead} {named}"


def average(candidates: list[Candidate], holdout: Holdout, scoring: Scoring) -> Average:
    """Each part of the probes is scored with weights chosen on the others, which do not flatter."""
    parts = holdout.parts
    # A row for each part, and a last for the model itself: 1 for the probes to choose on.
    chosen_on = 1.0 * (parts != np.arange(parts.max() + 2)[:, None])
    losses = np.array([one.handicap * (chosen_on @ _squares(one, scoring)) for one in candidates])
    losses += TINY
    # A target's own loss counts as much as the total.
    scores = (np.log(losses) + np.log(losses.sum(axis=-1, keepdims=True))) / 2

    # More samples, or many unrelated errors in each, make a difference in loss more certain.
    best = candidates[losses[:, -1].sum(axis=1).argmin()].errors / scoring.units
    count, columns = holdout.independent(best), independent_columns(best)
    sharpness = max(1, count * max(1, columns / TARGETS_WORTH) / SHARPNESS)
    # A fit with no regression is a special case of those with one, and can be tested against them.
    bare = np.array([one.correction is None for one in candidates])[:, None, None]
    residuals = count if scoring.separate else count * columns
    rejected = bare & (np.log(losses) - np.log(losses.min(axis=0)) > SIGNIFICANT / residuals)
    weights = shares(np.where(rejected, -np.inf, -sharpness * scores))
    weights[weights < SLIGHT] = 0
    weights /= weights.sum(axis=0)

    members, errors = [], np.zeros_like(best, np.result_type(*(one.errors for one in candidates)))
    for weight, one in zip(weights, candidates, strict=True):
        if weight.any():
            errors += weight[parts] * one.errors
        if weight[-1].any():
            members.append((weight[-1], one))
    members.sort(key=lambda member: -member[0].sum())
    allowance = 1 + OPTIMISM / count
    errors *= np.where(scoring.constant, 0, np.sqrt(allowance))
    return Average(members, errors, allowance)


def _squares(candidate: Candidate, scoring: Scoring) -> Array:
    """Its squared errors: probes × n if `separate`, and otherwise probes × 1."""
    errors = candidate.errors / scoring.units
    return np.abs(errors) ** 2 if scoring.separate else column_squares(errors.T)[:, None]
