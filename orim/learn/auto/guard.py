"""Where the marginal likelihood cannot be trusted: every prior is wrong, or the pairs too few."""

import numpy as np

from orim.core.checks import Array
from orim.learn.auto.ridge import TINY, Fit, Regression, shares

SKETCH = 16  # random mixtures of the targets that suffice to compare held-out errors
TRUSTED = 5  # a held-out error that rests on this many independent residuals counts double
FLATTERED = 30  # and so does one that picked its own ridge on this many; or it would often win
PLAUSIBLE = 2  # E within this of its least value, as in a 95% likelihood interval


def by_held_out_error(regression: Regression) -> Fit:
    """At the mean d of ordinary ridges, weighted by the likelihood of their held-out errors.

    It stands in where every prior is wrong, as when the faint directions hold the signal.
    """
    grid = regression.priors.ordinary
    unreached, projected = regression.unreached, regression.projected
    if projected.shape[1] > SKETCH:
        mixtures = np.random.default_rng(0).standard_normal((projected.shape[1], SKETCH))
        unreached, projected = unreached @ mixtures, projected @ mixtures
    errors = regression.leave_out.residuals(unreached, projected, grid[:, :, None])
    losses = np.einsum("lpn,lpn->l", errors.conj(), errors).real + TINY
    rows = regression.holdout.independent(regression.probed) - 1
    damping = shares(-rows / 2 * (np.log(losses) + np.log(_doubt(regression, grid)))) @ grid
    flattery = 1 + FLATTERED / (rows * regression.independent_targets + TINY)
    return regression.fit(damping[:, None], handicap=flattery * float(_doubt(regression, damping)))


def _doubt(regression: Regression, dampings: Array) -> Array:
    """For each row of dampings, the factor by which luck may lower its held-out error.

    Near interpolation all residuals are multiples of one random number, which may be small while
    the fit is wild.
    """
    spare = len(regression.targets) - 1 - dampings.shape[-1]
    independent = (spare + dampings.sum(axis=-1)) ** 2 / (spare + np.sum(dampings**2, axis=-1))
    return 1 + (TRUSTED / (independent * regression.independent_targets)) ** 3


def hides_its_noise(regression: Regression, channels: int) -> bool:
    """Whether a fit through nearly every pair is plausible, with next to none to spare.

    It may then be exact or wild: leaving out a pair changes it too much to tell.
    """
    _, rows = regression.worth
    spare = round(rows) - channels
    if not 0 <= spare * regression.independent_targets < 2:
        return False
    grid = regression.priors.ordinary
    surprise = regression.independent_targets * regression.surprise(grid)[:, 0]
    return bool(surprise[grid.sum(axis=1) < 1].min() < surprise.min() + PLAUSIBLE)
