"""What a user must be told before acting on a held-out error.

The model may be useless, or worse than doing nothing. Its error may be too good to be true, or may
rest on too few residuals to mean anything.
"""

import math

import numpy as np
import scipy

from orim.core.checks import RELATIVE_ROUNDING, Array
from orim.core.leaks import copies
from orim.core.pairs import Pairs
from orim.tuning.held_out import HeldOut, some_of

# A model has learned something if it passes two tests. First, its RMSE must be below this fraction
# of the mean solution's.
CLEARLY_BELOW = 0.98
# Second, twice the log likelihood ratio of the model to the mean solution must exceed this. On
# shuffled solutions, the best of the many fits that we try passes about once in thirty times.
EVIDENCE = 6
# That ratio is too strict if the specimens differ much in size. So the second test is also passed
# if the model wins on so many specimens that a sign test gives less than this probability.
SIGN_TEST_LEVEL = 0.001
CLEARLY_ABOVE = 1.1  # an RMSE this many times that of the uncorrected observations is clearly worse
# We warn if there are fewer independent residuals than this. With fewer, more than 1% of the
# reported RMSEs would be three times too small.
FEWEST_RESIDUALS = 8
# This many targets are enough to compare two sets of errors in standardised units.
MOST_TARGETS = 100
CAUSES = "Check that the rows are paired correctly, and that no code such as -999 stands for a gap."


def cautions(
    pairs: Pairs, held: HeldOut, *, instead: str = "", robust: bool = False, causes: str = CAUSES
) -> list[str]:
    """The reasons, if any, not to take a fit's held-out error at face value.

    Parameters
    ----------
    pairs : Pairs
        The pairs of the fit.
    held : HeldOut
        Its held-out errors.
    instead : str, default ""
        What to advise if the uncorrected observations do better than the model.
    robust : bool, default False
        Whether the fit was asked to tolerate outliers. It is then compared with the mean solution
        by its absolute errors, since outliers dominate the squared errors of both.
    causes : str, optional
        What to check if the model is useless.

    Returns
    -------
    list of str
        Each reason, in full sentences.
    """
    ours, of_mean = held.info["cv_rmse"], held.info["mean_rmse"]
    found = []
    if of_mean > 0 and not _has_learned(held, power=1 if robust else 2):
        found.append(
            f"The held-out RMSE of {ours:.3g} is not clearly better than the {of_mean:.3g} of the "
            f"mean solution, so the model may be useless. {causes}"
        )
    if (uncorrected := held.info.get("uncorrected_rmse")) is not None:
        slack = RELATIVE_ROUNDING * held.size(held.pairs.solutions)
        if ours / math.sqrt(held.allowance) > CLEARLY_ABOVE * uncorrected + slack:
            found.append(
                f"The held-out RMSE is {ours:.3g}, but that of the uncorrected observations is "
                f"only {uncorrected:.3g}; {instead or 'they are the better answer'}."
                + ("" if found else f" {causes}")
            )
    b, xi = pairs.observations, pairs.solutions
    copied = copies(b, xi, may_pass_through=b.shape == xi.shape)
    if copy := next((each for each in copied if not each.may_be_chance), None):
        found.append(
            f"Solution column {copy.target} stands among the observations, as their column "
            f"{copy.channel} (both counted from 0), so the held-out RMSE is too good to be true. "
            "Leave that column out of the observations."
        )
    # An exact fit cannot be luck, however few the residuals are.
    count = math.inf if held.is_exact else math.prod(held.effective_counts(held.errors))
    if count < FEWEST_RESIDUALS:
        found.append(
            f"The held-out errors amount to only about {max(1, int(count))} independent "
            "residual(s), so the true error may be several times the held-out RMSE. Measure more "
            "specimens, or longer recordings."
        )
    return found


def _has_learned(held: HeldOut, power: int) -> bool:
    """Whether the errors are clearly below those of the mean solution.

    One unpredictable target in large units should not hide that the others were learned. So if the
    plain comparison fails, we repeat it with each target divided by its own spread. That spread is
    a median absolute deviation. A code such as −999 hardly changes it, so a target that holds such
    a code still dominates, and the user is still warned.
    """

    def are_clearly_below(errors: Array, of_mean: Array) -> bool:
        ours, theirs = (held.size(each, power) for each in (errors, of_mean))
        if not ours < CLEARLY_BELOW * theirs:
            return False
        samples, targets = held.effective_counts(of_mean)
        # The mean of a few pairs is itself uncertain. An answer that ignores the observations, such
        # as zero, can beat it by the factor 1 + 1/samples.
        ratio = (ours / theirs) ** 2 / held.allowance * (1 + 1 / samples)
        if ratio < math.exp(-EVIDENCE / (samples * targets)):
            return True
        gains = np.sum(np.abs(of_mean) ** power - np.abs(errors) ** power, axis=1)
        return ratio < 1 and _wins_on_most(held, gains)

    if are_clearly_below(held.errors, held.mean_errors):
        return True
    if held.by_value:  # all pixels have one unit
        return False
    targets = some_of(held.errors.shape[1], MOST_TARGETS)
    errors, of_mean = held.errors[:, targets], held.mean_errors[:, targets]
    units = np.median(np.abs(of_mean - np.median(of_mean.real, axis=0)), axis=0)
    units = np.where(units > 0, units, np.abs(of_mean).mean(axis=0))
    units[units == 0] = np.inf  # a constant target does not count
    return are_clearly_below(errors / units, of_mean / units)


def _wins_on_most(held: HeldOut, gains: Array) -> bool:
    """Whether the rows' gains over the mean solution favour more specimens than chance would."""
    specimens = held.rows if held.pairs.groups is None else held.pairs.groups
    totals = np.bincount(np.unique(specimens, return_inverse=True)[1], held.pairs.shares * gains)
    wins = np.count_nonzero(totals > 0)
    return bool(scipy.special.bdtrc(wins - 1, len(totals), 0.5) < SIGN_TEST_LEVEL)
