"""Whether the paper's conclusion on images stands once each method has a ridge."""

from collections.abc import Iterator

from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import OURS, Claim, lower
from workflow.scripts.errors import read_errors
from workflow.scripts.job import job


@job
@over_seeds("Extension")
def claims(errors: list[str]) -> Iterator[Claim]:
    error, rival = (found["errors"].mean() for found in read_errors(errors))
    yield lower(
        "ORIM₂ beats TSVD-Â in 2D when each has a ridge",
        OURS,
        f"{error:.3g} against {rival:.3g}",
        error,
        rival,
        "its validation error is lower, with each ridge and rank chosen on held-out training pairs",
    )
