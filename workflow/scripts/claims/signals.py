"""The paper's statements on Experiment 1."""

from collections.abc import Iterator

import numpy as np

from workflow.scripts.artifacts import read
from workflow.scripts.claims.seeds import over_seeds
from workflow.scripts.claims.verdicts import (
    Claim,
    Match,
    below,
    lower,
    near,
    rise,
    same_best_rank,
    semiconverges,
)
from workflow.scripts.errors import Errors, by_method, error_table
from workflow.scripts.job import job
from workflow.scripts.report.readings import PUBLISHED, landmarks

TSVDS = {"tsvd": "TSVD-A", "tsvd_estimated": "TSVD-Â"}


def _by_rank(found: dict[str, Errors]) -> Iterator[Claim | Match]:
    marks = landmarks(found)
    orim, known, estimated = (found[method]["curve"] for method in ("orim", *TSVDS))
    step = float(np.max(orim[1:] / orim[:-1]) - 1)
    yield Claim(
        "ORIM₂'s error decreases with the rank",
        "monotonically",
        f"largest change from one rank to the next {step:+.3%}",
        step <= 1e-3,
        "no rank raises the validation error by over 0.1%",
        "It holds only within that tolerance: some ranks do raise the error." * (0 < step <= 1e-3),
    )
    yield Match(
        "ORIM₂ avoids semi-convergence",
        "yes",
        f"ends {rise(orim) - 1:.2%} above its lowest",
        100 * (rise(orim) - 1),
        "the validation error ends at most {}% above its lowest",
        (100 * np.log(orim[1:].min()),),  # its variation is that of the lowest error, in percent
        precision=0,
    )
    for method, name in TSVDS.items():
        curve = found[method]["curve"]
        yield below(f"ORIM₂ is below {name}", "at all ranks", "every rank", orim, curve)
        yield semiconverges(name, curve)
        key = f"rank_{method}"
        yield near(f"Best training rank of {name}", PUBLISHED["signals"][key], marks[key])
        yield same_best_rank(name, marks[key], curve, (marks["rank_tsvd"], known))
    crossover = PUBLISHED["signals"]["crossover"]
    yield near("Rank from which TSVD-Â is below TSVD-A", crossover, marks["crossover"])
    claim = f"TSVD-A is below TSVD-Â under rank {crossover}"
    yield below(claim, "at all those ranks", "every such rank", known[:crossover], estimated)
    yield lower(
        "The lowest error of TSVD-Â is above that of TSVD-A",
        "yes",
        f"{marks['lowest_tsvd_estimated']:.3g} against {marks['lowest_tsvd']:.3g}",
        marks["lowest_tsvd"],
        marks["lowest_tsvd_estimated"],
        "its validation error is higher, with each method at its best rank in hindsight",
    )
    yield lower(
        "TSVD-Â's semi-convergence comes later",
        "54 against 51",
        f"{marks['rank_tsvd_estimated']} against {marks['rank_tsvd']}",
        marks["rank_tsvd"],
        marks["rank_tsvd_estimated"],
        "its best training rank is higher",
    )
    size = min(len(known), len(estimated))
    rises = rise(estimated[:size]), rise(known[:size])
    yield lower(
        "TSVD-Â's error grows more slowly",
        "yes",
        f"by a factor {rises[0]:.3g} against {rises[1]:.3g}",
        *rises,
        "it rises less from its lowest to the highest common rank",
    )


def _by_count(pareto: str) -> Iterator[Claim | Match]:
    frame = error_table(pareto).set_index("K")
    training, validation = frame["training_median"], frame["validation_median"]
    if len(few := frame[frame.index < 50]):
        yield Claim(
            "The training error is zero for K < 50",
            "numerically zero",
            f"at most {few['training_max'].max():.1e}",
            few["training_max"].max() < 1e-15,
            "every sample error is below 1e-15",
        )
    peak = int(validation.idxmax())
    yield near("K at which the validation error peaks", 150, peak)
    yield Claim(
        "Past the peak, training errors rise and validation errors fall to a common level",
        "yes",
        f"training {training[peak]:.3g} to {training.iloc[-1]:.3g}, "
        f"validation {validation[peak]:.3g} to {validation.iloc[-1]:.3g}",
        training[peak] < training.iloc[-1]
        and 0.9 * validation.iloc[-1] < training.iloc[-1]
        and validation.iloc[-1] < validation[peak],
        "the medians move that way, and end within 10% of each other",
    )


def _plateau(plateaus: str) -> Claim:
    found = read(plateaus)
    return Claim(
        "K at which the training error reaches its plateau",
        "1000",
        "; ".join(
            f"{count or 'none'} in steps of {step}"
            for step, count in zip(found["step"], found["K"], strict=True)
        ),
        None,
        "the first K past the peak at which one step changes the median by under 1e-3 of itself",
        "The paper does not give its step in K, and the result depends on it.",
    )


@job
@over_seeds("Experiment 1")
def claims(errors: list[str], pareto: str, plateaus: str) -> Iterator[Claim | Match]:
    yield from _by_rank(by_method(errors))
    yield from _by_count(pareto)
    yield _plateau(plateaus)
