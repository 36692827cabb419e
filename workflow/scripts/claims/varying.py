"""What the extensions promise under varying blur."""

from collections.abc import Iterator

from workflow.scripts.artifacts import read
from workflow.scripts.claims.filter import against
from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import OURS, Claim, lower
from workflow.scripts.job import job

NAMES = {
    "corrected": "filter + correction",
    "filter": "filter",
    "selected": "ORIM₂ by fit_cv",
    "orim": "ORIM₂",
    "tsvd_nominal": "nominal TSVD",
}


@job
@over_seeds("Extension")
def claims(kinds: list[str], local: list[str], **methods: list[str]) -> Iterator[Claim]:
    for i, kind in enumerate(kinds):
        found = {method: read(methods[method][i]) for method in NAMES if method in methods}
        means = {method: f["errors"].mean() for method, f in found.items()}
        yield lower(
            f"Filter + correction beats its parts and TSVD under varying blur, on {kind}",
            OURS,
            ", ".join(f"{NAMES[m]} {means[m]:.3g} (rank {found[m]['rank']})" for m in found)
            + f"; ORIM₂ at its best rank in hindsight {found['orim']['curve'].min():.3g}",
            means["corrected"],
            min(mean for method, mean in means.items() if method != "corrected"),
            "it has the lowest mean validation error, at ranks chosen on training data",
        )
        error, measured = against(local[i], means["corrected"])
        claim = f"The local filter beats filter + correction under varying blur, on {kind}"
        rule = "its validation error is lower"
        yield lower(claim, OURS, measured, error, means["corrected"], rule)
