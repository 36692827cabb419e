"""The paper's statements on Experiment 3."""

from collections.abc import Iterator

import numpy as np

from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import (
    RISE,
    Claim,
    Match,
    lead,
    near,
    rise,
    same_best_rank,
    semiconverges,
)
from workflow.scripts.errors import by_method
from workflow.scripts.job import job
from workflow.scripts.report.readings import PUBLISHED, landmarks

SLIGHT = 1.25  # a curve that ends further above its minimum than this has not risen slightly


@job
@over_seeds("Experiment 3")
def claims(errors: list[str]) -> Iterator[Claim | Match]:
    marks = landmarks(found := by_method(errors))
    known, learned = found["tsvd"]["curve"], found["orim"]["curve"]
    yield semiconverges("TSVD-A in 2D", known)
    yield near(
        "Best training rank of TSVD-A in 2D", PUBLISHED["images"]["rank_tsvd"], marks["rank_tsvd"]
    )
    yield same_best_rank("TSVD-A in 2D", marks["rank_tsvd"], known, (marks["rank_tsvd"], known))
    yield Claim(
        "ORIM₂ in 2D shows only slight semi-convergence",
        "yes",
        f"ends {rise(learned) - 1:.1%} above its lowest, against {rise(known) - 1:.1%} for TSVD-A",
        semiconverges("ORIM₂", learned).verdict and rise(learned) < min(SLIGHT, rise(known)),
        f"the validation error falls, ends {RISE - 1:.0%} to {SLIGHT - 1:.0%} above its lowest, "
        "and rises less than that of TSVD-A",
    )
    gap = marks["gap_percent"]
    yield Match(
        "Gap between the lowest errors of ORIM₂ and TSVD-A in 2D",
        "about 10%",
        f"{gap:.1f}% ({learned[1:].min():.3g} against {known[1:].min():.3g}, "
        "each at its best rank in hindsight)",
        abs(gap - PUBLISHED["images"]["gap_percent"]),
        "within {} percentage points of 10%",
        (gap,),
        precision=2.5,  # we read "approximately 10%" as rounded to a multiple of five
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
        "The paper's TSVD-Â has no ridge. workflow/configs/ridge.yaml gives each method one.",
        min(lead(middle, middle_a), lead(high - low, high_a - low_a)),
    )
