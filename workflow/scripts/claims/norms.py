"""The paper's statements on Experiment 2."""

from collections.abc import Iterator

import numpy as np

from orim.core.checks import Array
from workflow.scripts.artifacts import read
from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import Claim, lead, lower
from workflow.scripts.errors import read_errors
from workflow.scripts.job import job

AT_JUMPS = 0.9  # the share of signals whose largest error must lie beside a jump


def best_in_its_norm(p: str, errors: dict[str, Array]) -> Claim:
    """Whether ORIM_p has the lowest mean, and also the lowest median, which box plots show."""
    leads, texts = {}, []
    for statistic, summarise in (("mean", np.mean), ("median", np.median)):
        values = {name: float(summarise(each)) for name, each in errors.items()}
        texts.append(f"{statistic}s " + ", ".join(f"{n} {v:.4g}" for n, v in values.items()))
        leads[statistic] = lead(values.pop(f"ORIM_{p}"), min(values.values()))
    note = " and ".join(
        f"its {statistic} is {abs(share):.1%} {'below' if share > 0 else 'above'} the best rival's"
        for statistic, share in leads.items()
    )
    least = min(leads.values())
    return Claim(
        f"ORIM_{p} is best in the {p}-norm",
        "yes",
        "; ".join(texts),
        least > 0,
        "it has the lowest mean and the lowest median validation error",
        f"{note[0].upper()}{note[1:]}." if least <= 0 else "",
        least,
    )


@job
@over_seeds("Experiment 2")
def claims(errors: list[str], peaks: str) -> Iterator[Claim]:
    found = {f"{each['norm']:g}": each for each in read_errors(errors, "orim")}
    for i, (p, rival) in enumerate(zip(found, read_errors(errors, "tsvd_estimated"), strict=True)):
        in_norm = {f"ORIM_{q}": f["errors"][i] for q, f in found.items()}
        yield best_in_its_norm(p, in_norm | {"TSVD-Â": rival["errors"][i]})
    if len(found) < 2:
        return
    (low, *_, high), located = found, read(peaks)
    for key, p, other, text, what in (
        ("peak", high, low, "has lower error peaks", "largest"),
        ("typical", low, high, "has smaller errors in flat regions", "median"),
    ):
        sizes = [located[key][list(found).index(norm)] for norm in (p, other)]
        yield lower(
            f"ORIM_{p} {text} than ORIM_{other}",
            "yes",
            f"{sizes[0]:.3g} against {sizes[1]:.3g}",
            sizes[0],
            sizes[1],
            f"a signal's {what} absolute error is lower on average",
        )
    at_jumps = located["at_jumps"][0]
    yield Claim(
        f"ORIM_{low}'s error peaks lie at the jumps",
        "yes",
        f"in {at_jumps:.1%} of signals, against {located['by_chance']:.1%} by chance",
        at_jumps >= max(AT_JUMPS, 2 * located["by_chance"]),
        f"in at least {AT_JUMPS:.0%} of validation signals, and twice as often as by chance, the "
        "largest absolute error is at one of the two values beside a jump",
    )
