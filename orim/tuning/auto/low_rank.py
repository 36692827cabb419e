"""Reduced-rank regression: keep only the leading principal directions of the targets."""

from dataclasses import replace

import numpy as np

from orim.numerics.rows import column_squares, energy
from orim.numerics.spectrum import leading_triplets
from orim.tuning.auto.ridge import Fit, Regression
from orim.tuning.auto.views import spreads

# With more samples than this for each feature, limiting the rank gains under 3%.
AMPLE_SAMPLES_PER_FEATURE = 20
# We try ranks up to half the number of targets or features. If that is below this limit, there is
# too little to gain.
LOWEST_LIMIT = 2
# Higher ranks cost much time, and the ridge already does most of what they would do.
HIGHEST_RANK = 50


def lower_rank(regression: Regression, full: Fit) -> tuple[int, Fit] | None:
    """The best rank and its fit, or None if no rank has less held-out error than the `full` fit.

    There is no formula for leaving a sample out of the principal directions, so they are computed
    again in each fold.
    """
    (count, size), holdout = regression.targets.shape, regression.holdout
    features = len(regression.spectrum.values)
    highest = min(HIGHEST_RANK, features // 2, size // 2)
    if highest < LOWEST_LIMIT or count > AMPLE_SAMPLES_PER_FEATURE * features:
        return None
    # Targets that are scored separately are divided by their own errors. Otherwise the noisiest
    # would dominate the directions, and pass its noise on to the others.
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

    # The leading directions are less noisy than the rest, so we choose their ridge afresh.
    directions = leading_triplets(targets, rank)[2]
    leading = replace(regression, targets=targets @ directions, separate=False).by_evidence()
    estimates = probed - regression.fit(leading.damping).errors / noise
    for inside, without in folds:
        estimates[inside] = estimates[inside] @ without[:, :rank] @ without[:, :rank].conj().T
    coefficients = leading.coefficients @ directions.conj().T * noise
    errors = (probed - estimates) * noise
    return rank, replace(leading, coefficients=coefficients, errors=errors)
