"""Average the candidates, with weights that follow from their held-out errors."""

from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array
from orim.numerics.rows import column_squares
from orim.tuning.auto.candidates import Candidate
from orim.tuning.auto.holdout import Holdout
from orim.tuning.auto.ridge import EFFECTIVE_TARGETS, TINY, softmax
from orim.tuning.auto.targets import SIGNIFICANT, Scoring
from orim.tuning.independence import independent_columns

# With K samples, a weight is proportional to loss^(−K / SHARPNESS). More samples therefore
# concentrate the weight on the best candidates.
SHARPNESS = 10
# A candidate with less weight than this is dropped, since it would only raise the model's rank.
SLIGHT = 0.02
# The ridges were chosen on all K samples, the held-out ones included, so the squared errors look
# too small. We multiply them by 1 + OPTIMISM / K. Without that, the 90% intervals from 10 to 20
# spectra hold only 86%.
OPTIMISM = 3
# The summary names this many kinds of candidate.
NAMED = 2


@dataclass(frozen=True)
class Average:
    """The candidates that have weight, heaviest first, and the held-out errors of their average.

    A weight is either one number or one number for each target.
    """

    members: list[tuple[Array, Candidate]]
    errors: Array  # held-out solutions less estimates, probes × n
    allowance: float  # the factor by which their squares were raised

    @property
    def words(self) -> str:
        """A description of the heaviest candidates, for the summary."""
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
    """Weigh the candidates, and cross-validate that weighting.

    Weights that were chosen on a probe would make its error look too small. So the errors of each
    part of the probes use weights that were chosen on the other parts.
    """
    parts = holdout.parts
    # Row i marks the probes on which the weights for part i are chosen: all but that part's own.
    # The last row marks every probe, and gives the weights of the final model.
    chosen_on = 1.0 * (parts != np.arange(parts.max() + 2)[:, None])
    losses = np.array(
        [one.loss_factor * (chosen_on @ _squares(one, scoring)) for one in candidates]
    )
    losses += TINY
    # Each target is scored by the geometric mean of its own loss and the loss of all targets.
    scores = (np.log(losses) + np.log(losses.sum(axis=-1, keepdims=True))) / 2

    # More samples, or many unrelated errors in each, make a difference in loss more certain.
    best = candidates[losses[:, -1].sum(axis=1).argmin()].errors / scoring.units
    count, columns = holdout.independent(best), independent_columns(best)
    sharpness = max(1, count * max(1, columns / EFFECTIVE_TARGETS) / SHARPNESS)
    # A fit with no regression is a special case of those with one, so a likelihood-ratio test can
    # reject it. Otherwise it would keep some weight and dilute a clear signal.
    bare = np.array([one.correction is None for one in candidates])[:, None, None]
    residuals = count if scoring.separate else count * columns
    rejected = bare & (np.log(losses) - np.log(losses.min(axis=0)) > SIGNIFICANT / residuals)
    weights = softmax(np.where(rejected, -np.inf, -sharpness * scores))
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
    """The squared errors: probes × n if targets are scored separately, else probes × 1."""
    errors = candidate.errors / scoring.units
    return np.abs(errors) ** 2 if scoring.separate else column_squares(errors.T)[:, None]
