"""What the learned filter promises on Experiment 3."""

from collections.abc import Iterator

from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import OURS, Claim, lead, lower
from workflow.scripts.errors import by_method, means_by_count
from workflow.scripts.job import job


def against(means: list[str], rival: float) -> tuple[float, str]:
    """The error from the most training images, and words that compare it with a rival's."""
    errors = means_by_count(means)
    error, enough = errors.iloc[-1], next(iter(errors.index[errors < rival]), "none")
    change = f"{error:.3g} against {rival:.3g} ({error / rival - 1:+.1%})"
    return error, f"{change}; training images needed to be ahead: {enough}"


@job
@over_seeds("Extension")
def claims(filters: list[str], errors: list[str]) -> Iterator[Claim]:
    found = by_method(errors)
    best = found["tsvd"]["curve"].min()
    error, measured = against(filters, best)
    rule = "its validation error is at least 8% below TSVD-A's at its best rank in hindsight"
    claim = "The learned filter beats TSVD-A in 2D"
    yield Claim(claim, OURS, measured, error <= 0.92 * best, rule, lead=lead(error, best))
    rival, alpha = found["tikhonov"]["errors"].mean(), found["tikhonov"]["info"]["alpha"]
    yield lower(
        "The learned filter beats Tikhonov with the true operator",
        OURS,
        f"{error:.3g} against {rival:.3g} (α = {alpha:.3g})",
        error,
        rival,
        "its validation error is lower",
    )
    optimal = found["optimal_filter"]["errors"].mean()
    yield Claim(
        "The learned filter equals the optimal spectral filter with the true operator",
        OURS,
        f"{error:.4g} against {optimal:.4g}",
        abs(error / optimal - 1) < 0.01,
        "their validation errors differ by less than 1%",
    )
