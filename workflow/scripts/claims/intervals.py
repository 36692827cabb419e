"""What the error bars promise."""

from collections.abc import Iterator

from workflow.scripts.artifacts import read
from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import OURS, Claim
from workflow.scripts.job import job


@job
@over_seeds("Extension")
def claims(measured: str) -> Iterator[Claim]:
    found = read(measured)
    seen = found["by_component"]
    yield Claim(
        f"Intervals asked for at {found['asked']:.0%} cover that share of fresh values",
        OURS,
        f"{seen.mean():.1%} (components {seen.min():.1%} to {seen.max():.1%}); "
        f"{found['flagged']:.1%} of observations flagged as unusual",
        abs(seen.mean() - found["asked"]) <= 0.02,
        "within 2 percentage points",
    )
