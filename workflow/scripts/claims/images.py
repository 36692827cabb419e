"""The paper's statements on Experiment 3."""

from collections.abc import Iterator

import numpy as np

from workflow.scripts.artifacts import read
from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import Claim, near, rise, same_best_rank, semiconverges
from workflow.scripts.job import job
from workflow.scripts.report.readings import PUBLISHED, landmarks


@job
@over_seeds("Experiment 3")
def claims(orim: str, tsvd: str, tsvd_estimated: str) -> Iterator[Claim]:
    methods = {"orim": orim, "tsvd": tsvd, "tsvd_estimated": tsvd_estimated}
    found, marks = {method: read(path) for method, path in methods.items()}, landmarks(methods)
    known, learned = found["tsvd"]["curve"], found["orim"]["curve"]
    yield semiconverges("TSVD-A in 2D", known)
    yield near(
        "Best training rank of TSVD-A in 2D", PUBLISHED["images"]["rank_tsvd"], marks["rank_tsvd"]
    )
    yield same_best_rank("TSVD-A in 2D", marks["rank_tsvd"], known)
    yield Claim(
        "ORIM₂ in 2D shows only slight semi-convergence",
        "yes",
        f"ends {rise(learned) - 1:.1%} above its lowest, against {rise(known) - 1:.1%} for TSVD-A",
        rise(learned) < min(1.25, rise(known)),
        "it ends under 25% above its lowest, and rises less than TSVD-A",
    )
    yield Claim(
        "Gap between the lowest errors of ORIM₂ and TSVD-A in 2D",
        "about 10%",
        f"{marks['gap_percent']:.1f}% ({learned[1:].min():.3g} against {known[1:].min():.3g})",
        5 <= marks["gap_percent"] < 15,
        "the gap rounds to 10%: from 5% to under 15%",
    )
    (low, middle, high), (low_a, middle_a, high_a) = (
        np.quantile(found[method]["highest_errors"], [0.25, 0.5, 0.75])
        for method in ("orim", "tsvd_estimated")
    )
    yield Claim(
        "ORIM₂ is less sensitive than TSVD-Â in 2D",
        "yes",
        f"median {middle:.3g} against {middle_a:.3g}, "
        f"interquartile range {high - low:.3g} against {high_a - low_a:.3g}",
        middle < middle_a and high - low < high_a - low_a,
        "at the highest rank, its errors have the lower median and interquartile range",
    )
