"""What the extensions promise under varying blur."""

from collections.abc import Iterator

from workflow.scripts.artifacts import split_evenly
from workflow.scripts.claims.filter import against
from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import OURS, Claim, lower
from workflow.scripts.errors import by_method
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
def claims(kinds: list[str], errors: list[str], local: list[str]) -> Iterator[Claim]:
    parts = (split_evenly(paths, len(kinds)) for paths in (errors, local))
    for kind, paths, by_count in zip(kinds, *parts, strict=True):
        every = by_method(paths)
        found = {method: every[method] for method in NAMES if method in every}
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
        error, measured = against(by_count, means["corrected"])
        claim = f"The local filter beats filter + correction under varying blur, on {kind}"
        rule = "its validation error is lower"
        yield lower(claim, OURS, measured, error, means["corrected"], rule)
