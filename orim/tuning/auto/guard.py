"""Safeguards for the cases in which the marginal likelihood chooses a bad ridge.

That happens when no Gaussian prior describes the data, and when the pairs are so few that a fit
can pass through all of them.
"""

import numpy as np

from orim.core.checks import Array
from orim.tuning.auto.ridge import TINY, Fit, Regression, softmax

# To compare ridges quickly, many targets are replaced by this many random mixtures of them.
SKETCH = 16
# A held-out error that rests on only ν independent residuals is multiplied by 1 +
# (INTERPOLATION_PENALTY / ν)³, so that a lucky interpolation does not win.
INTERPOLATION_PENALTY = 5
# A ridge that is chosen by held-out error makes that error look too small. We multiply the error by
# 1 + SELECTION_PENALTY / ν, where ν is the number of independent residuals.
SELECTION_PENALTY = 30
# A ridge is plausible if its negative log evidence is within this much of the lowest, as in a 95%
# likelihood interval.
PLAUSIBLE = 2


def by_held_out_error(regression: Regression) -> Fit:
    """Choose the damping by held-out error instead of by the marginal likelihood.

    The result averages the dampings of the grid, each weighted by the likelihood of its held-out
    errors. It wins where the prior is wrong, for example when the signal lies in the directions
    along which the observations vary least.
    """
    grid = regression.grid
    unreached, projected = regression.unreached, regression.projected
    if projected.shape[1] > SKETCH:
        mixtures = np.random.default_rng(0).standard_normal((projected.shape[1], SKETCH))
        unreached, projected = unreached @ mixtures, projected @ mixtures
    errors = regression.leave_out.residuals(unreached, projected, grid[:, :, None])
    losses = np.einsum("lpn,lpn->l", errors.conj(), errors).real + TINY
    rows = regression.holdout.independent(regression.probed) - 1
    damping = (
        softmax(-rows / 2 * (np.log(losses) + np.log(_interpolation_penalty(regression, grid))))
        @ grid
    )
    selection_bias = 1 + SELECTION_PENALTY / (rows * regression.independent_targets + TINY)
    return regression.fit(
        damping[:, None],
        loss_factor=selection_bias * float(_interpolation_penalty(regression, damping)),
    )


def _interpolation_penalty(regression: Regression, dampings: Array) -> Array:
    """For each row of dampings, the factor by which luck may have lowered its held-out error.

    When a fit nearly interpolates the pairs, all of its held-out residuals are multiples of one
    random number. That number may be small even though the fit is very poor on new data.
    """
    spare = len(regression.targets) - 1 - dampings.shape[-1]
    independent = (spare + dampings.sum(axis=-1)) ** 2 / (spare + np.sum(dampings**2, axis=-1))
    return 1 + (INTERPOLATION_PENALTY / (independent * regression.independent_targets)) ** 3


def may_interpolate_noise(regression: Regression, channels: int) -> bool:
    """Whether the pairs barely outnumber the channels, and an interpolating fit is plausible.

    Such a fit may be exact, or may have amplified the noise enormously. Cross-validation cannot
    tell which, because a fit to one pair fewer is underdetermined and so behaves quite differently.
    """
    _, rows = regression.degrees_of_freedom
    spare = round(rows) - channels
    if not 0 <= spare * regression.independent_targets < 2:
        return False
    grid = regression.grid
    scores = regression.independent_targets * regression.negative_log_evidence(grid)[:, 0]
    interpolates = grid.sum(axis=1) < 1  # these ridges leave less than one degree of freedom
    return bool(scores[interpolates].min() < scores.min() + PLAUSIBLE)
