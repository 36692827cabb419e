"""A regression that is kept to the leading principal directions of its targets."""

from dataclasses import replace

import numpy as np

from orim.learn.auto.ridge import Fit, Regression
from orim.learn.auto.views import spreads
from orim.numerics.rows import column_squares, energy
from orim.numerics.spectrum import leading_triplets

PLENTY = 20  # with this many samples for each feature, a limit on the rank gains under 3%
LOWEST_LIMIT = 2  # under four targets or features leave too little to save
HIGHEST_RANK = 50  # more directions cost much time, and damping already does most of their work


def lower_rank(regression: Regression, full: Fit) -> tuple[int, Fit] | None:
    """The best rank and its fit, if that has less held-out error than the fit of `full` rank.

    No formula leaves a sample out of the directions, so they are found again in each fold.
    """
    (count, size), holdout = regression.targets.shape, regression.holdout
    features = len(regression.spectrum.values)
    highest = min(HIGHEST_RANK, features // 2, size // 2)
    if highest < LOWEST_LIMIT or count > PLENTY * features:
        return None
    # Separate targets are measured against their own noise, or the noisiest would spread theirs.
    noise = spreads(full.errors) if regression.separate else np.ones(size)
    noise[noise == 0] = 1
    targets, errors = regression.targets / noise, full.errors / noise
    probed = targets[holdout.probes]

    folds, saved = [], np.zeros(highest)  # the squared error that each direction's estimates save
    for held in holdout.folds:
        is_held = np.zeros(count, bool)
        is_held[held] = True
        inside = is_held[holdout.probes]
        directions = leading_triplets(targets[~is_held], highest)[2]
        before = column_squares(probed[inside] @ directions)
        saved[: len(before)] += before - column_squares(errors[inside] @ directions)
        folds.append((inside, directions))
    rank = 1 + int(saved.cumsum().argmax())
    if energy(probed) - saved[:rank].sum() >= energy(errors):
        return None

    # The leading directions hold less noise than the rest, and so want a ridge of their own.
    directions = leading_triplets(targets, rank)[2]
    leading = replace(regression, targets=targets @ directions, separate=False).by_evidence()
    estimates = probed - regression.fit(leading.damping).errors / noise
    for inside, without in folds:
        estimates[inside] = estimates[inside] @ without[:, :rank] @ without[:, :rank].conj().T
    coefficients = leading.coefficients @ directions.conj().T * noise
    errors = (probed - estimates) * noise
    return rank, replace(leading, coefficients=coefficients, errors=errors)
