"""What our own additions promise. None of this is in the paper."""

from collections.abc import Iterator

from workflow.scripts.artifacts import grouped, read, read_records
from workflow.scripts.report.verdicts import Claim

OURS = "not in the paper"


def coverage(measured: str) -> Iterator[Claim]:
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


def learned_filter(filters: str, tikhonov: str, methods: dict[str, str]) -> Iterator[Claim]:
    records = [record for record in read_records(filters) if record["method"] == "filter"]
    error, best = records[-1]["validation_mean"], read(methods["tsvd"])["curve"].min()
    enough = [record["K"] for record in records if record["validation_mean"] < best]
    yield Claim(
        "The learned filter beats TSVD-A in 2D",
        OURS,
        f"{error:.3g} against {best:.3g} ({error / best - 1:+.1%})"
        + (f"; ahead with {enough[0]} training images" if enough else ""),
        error <= 0.92 * best,
        "its validation error is at least 8% below TSVD-A's lowest",
    )
    rival = read(tikhonov)
    yield Claim(
        "The learned filter beats Tikhonov with the true operator",
        OURS,
        f"{error:.3g} against {rival['error']:.3g} (α = {rival['alpha']:.3g})",
        error < rival["error"],
        "its validation error is lower",
    )


def varying(assessed: dict[str, str]) -> Iterator[Claim]:
    names = {
        "corrected": "filter + correction",
        "filter": "filter",
        "orim": "ORIM₂",
        "tsvd_nominal": "nominal TSVD",
    }
    for kind, methods in grouped(assessed).items():
        found = {method: read(methods[method]) for method in names}
        means = {method: f["errors"].mean() for method, f in found.items()}
        yield Claim(
            f"Filter + correction is best under varying blur, on {kind}",
            OURS,
            ", ".join(f"{names[m]} {means[m]:.3g} (rank {found[m]['rank']})" for m in names)
            + f"; ORIM₂ at any rank at least {found['orim']['curve'].min():.3g}",
            min(means, key=means.__getitem__) == "corrected",
            "it has the lowest mean validation error, at ranks chosen on training data",
        )
