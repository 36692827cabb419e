"""How far a figure may be from the paper's: as far as it differs between two of our own seeds."""

from collections.abc import Sequence

import numpy as np

from workflow.scripts.claims.verdicts import Claim, Match

# Two independent draws differ by less than 1.96·√2 standard deviations in 95% of cases.
DEVIATIONS = 1.96 * np.sqrt(2)
ENOUGH_SEEDS = 5  # fewer give too rough a standard deviation
# For runs with fewer seeds, the tolerances that `make seeds` found. A test compares them with
# results/reference/seeds/claims.csv.
RECORDED = {
    "ORIM₂ avoids semi-convergence": 1.0,
    "Best training rank of TSVD-A": 2.5,
    "TSVD-A has the same best rank on both sets": 2.5,
    "Best training rank of TSVD-Â": 3.9,
    "TSVD-Â has the same best rank on both sets": 2.5,
    "Rank from which TSVD-Â is below TSVD-A": 1.2,
    "K at which the validation error peaks": 1.0,
    "Best training rank of TSVD-A in 2D": 3.2,
    "TSVD-A in 2D has the same best rank on both sets": 5.2,
    "Gap between the lowest errors of ORIM₂ and TSVD-A in 2D": 2.5,
}


def tolerance(matches: Sequence[Match]) -> float:
    """The tolerance of one statement, to one decimal, from its measurements on every seed."""
    figures = np.array([match.figures for match in matches], float)
    figures = figures[np.isfinite(figures).all(axis=1)]
    if len(figures) < ENOUGH_SEEDS:
        return RECORDED.get(matches[0].claim, matches[0].precision)
    deviation = np.sqrt(figures.var(axis=0, ddof=1).mean())
    return max(matches[0].precision, round(float(DEVIATIONS * deviation), 1))


def judged(matches: Sequence[Match]) -> list[Claim]:
    """The verdict of each seed."""
    allowed = tolerance(matches)
    rule = matches[0].rule.format(f"{allowed:g}")
    return [
        Claim(m.claim, m.paper, m.measured, m.distance <= allowed, rule, tolerance=allowed)
        for m in matches
    ]
