"""Weigh the candidates by their held-out errors."""

from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array
from orim.learn.auto.candidates import Candidate
from orim.learn.auto.holdout import Holdout
from orim.learn.auto.ridge import TARGETS_WORTH, TINY, shares
from orim.learn.auto.targets import Scoring, independent_columns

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
    """Each probe's error is that of weights chosen without it, which would otherwise flatter."""
    squares = np.stack([_squares(one, scoring) for one in candidates], axis=1)
    losses = squares.sum(axis=0)  # candidates × (1 or n)
    best = candidates[losses.sum(axis=1).argmin()].errors / scoring.units
    # More samples, or many unrelated errors in each, make a difference in loss more certain.
    count = holdout.independent(best)
    precision = count * max(1, independent_columns(best) / TARGETS_WORTH)
    sharpness = max(1, precision / SHARPNESS)
    weights = _weights(losses, sharpness)
    members = [(w, one) for w, one in zip(weights, candidates, strict=True) if w.any()]
    members.sort(key=lambda member: -member[0].mean())

    without_probe = (losses - holdout.run_sums(squares)).clip(0).swapaxes(0, 1)
    by_probe = _weights(without_probe, sharpness)
    errors = sum(w * one.errors for w, one in zip(by_probe, candidates, strict=True))
    return Average(members, np.where(scoring.constant, 0, np.sqrt(1 + OPTIMISM / count) * errors))


def _squares(candidate: Candidate, scoring: Scoring) -> Array:
    """What each probe counts against it: probes × n if `separate`, and otherwise probes × 1."""
    squares = np.abs(candidate.errors / scoring.units) ** 2
    if not scoring.separate:
        squares = squares.sum(axis=1, keepdims=True)
    return candidate.handicap * squares


def _weights(losses: Array, sharpness: float) -> Array:
    """Along the first axis. A target's own loss, on the last, counts as much as the total."""
    losses = losses + TINY
    score = (np.log(losses) + np.log(losses.sum(axis=-1, keepdims=True))) / 2
    weights = shares(-sharpness * score)
    weights[weights < SLIGHT] = 0
    return weights / weights.sum(axis=0)
