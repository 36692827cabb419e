"""The paper's statements on Experiment 2."""

from collections.abc import Iterator

from workflow.scripts.artifacts import read
from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import Claim
from workflow.scripts.job import job


@job
@over_seeds("Experiment 2")
def claims(orims: list[str], estimates: list[str], norms: list[float]) -> Iterator[Claim]:
    found = {f"{p:g}": read(path) for p, path in zip(norms, orims, strict=True)}
    for i, p in enumerate(found):
        means = {f"ORIM_{q}": f["errors"][i].mean() for q, f in found.items()}
        means["TSVD-Â"] = read(estimates[i])["errors"][i].mean()
        yield Claim(
            f"ORIM_{p} is best in the {p}-norm",
            "yes",
            ", ".join(f"{name} {mean:.4g}" for name, mean in means.items()),
            min(means, key=means.__getitem__) == f"ORIM_{p}",
            "it has the lowest mean validation error",
        )
    if len(orims) < 2:
        return
    low, *_, high = found
    for key, p, other, text, what in (
        ("peak", high, low, "has lower error peaks", "largest"),
        ("typical", low, high, "has smaller errors in flat regions", "median"),
    ):
        sizes = found[p][key], found[other][key]
        yield Claim(
            f"ORIM_{p} {text} than ORIM_{other}",
            "yes",
            f"{sizes[0]:.3g} against {sizes[1]:.3g}",
            sizes[0] < sizes[1],
            f"a signal's {what} absolute error is lower on average",
        )
