"""Whether the paper's conclusion on images stands once each method has a ridge."""

from collections.abc import Iterator

from workflow.scripts.artifacts import read
from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import OURS, Claim, lower
from workflow.scripts.job import job


@job
@over_seeds("Extension")
def claims(orim_ridge: str, tsvd_estimated_ridge: str) -> Iterator[Claim]:
    error, rival = (read(path)["errors"].mean() for path in (orim_ridge, tsvd_estimated_ridge))
    yield lower(
        "ORIM₂ beats TSVD-Â in 2D when each has a ridge",
        OURS,
        f"{error:.3g} against {rival:.3g}",
        error,
        rival,
        "its validation error is lower, with each ridge and rank chosen on held-out training pairs",
    )
