"""Every checkable statement of the paper's section 4."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workflow.scripts.artifacts import read, read_records
from workflow.scripts.report.readings import PUBLISHED, landmarks
from workflow.scripts.report.verdicts import (
    RISE,
    Claim,
    below,
    near,
    rise,
    same_best_rank,
    semiconverges,
)

TSVDS = {"tsvd": "TSVD-A", "tsvd_estimated": "TSVD-Â"}


def signals(methods: dict[str, str]) -> Iterator[Claim]:
    found, marks = {method: read(path) for method, path in methods.items()}, landmarks(methods)
    orim, known, estimated = (found[method]["curve"] for method in ("orim", *TSVDS))
    step = float(np.max(orim[1:] / orim[:-1]) - 1)
    yield Claim(
        "ORIM₂'s error decreases with the rank",
        "monotonically",
        f"largest change from one rank to the next {step:+.3%}",
        step <= 1e-3,
        "no rank raises the validation error by over 0.1%",
    )
    yield Claim(
        "ORIM₂ avoids semi-convergence",
        "yes",
        f"ends {rise(orim) - 1:.2%} above its lowest",
        rise(orim) <= RISE,
        f"the validation error ends at most {RISE - 1:.0%} above its lowest",
    )
    for method, name in TSVDS.items():
        curve = found[method]["curve"]
        yield below(f"ORIM₂ is below {name}", "at all ranks", "every rank", orim, curve)
        yield semiconverges(name, curve)
        key = f"rank_{method}"
        yield near(f"Best training rank of {name}", PUBLISHED["signals"][key], marks[key])
        yield same_best_rank(name, marks[key], curve)
    crossover = PUBLISHED["signals"]["crossover"]
    yield near("Rank from which TSVD-Â is below TSVD-A", crossover, marks["crossover"])
    claim = f"TSVD-A is below TSVD-Â under rank {crossover}"
    yield below(claim, "at all those ranks", "every such rank", known[:crossover], estimated)
    yield Claim(
        "The lowest error of TSVD-Â is above that of TSVD-A",
        "yes",
        f"{marks['lowest_tsvd_estimated']:.3g} against {marks['lowest_tsvd']:.3g}",
        marks["lowest_tsvd_estimated"] > marks["lowest_tsvd"],
        "the lowest validation error is higher",
    )
    yield Claim(
        "TSVD-Â's semi-convergence comes later",
        "54 against 51",
        f"{marks['rank_tsvd_estimated']} against {marks['rank_tsvd']}",
        marks["rank_tsvd_estimated"] > marks["rank_tsvd"],
        "its best training rank is higher",
    )
    size = min(len(known), len(estimated))
    rises = rise(estimated[:size]), rise(known[:size])
    yield Claim(
        "TSVD-Â's error grows more slowly",
        "yes",
        f"by a factor {rises[0]:.3g} against {rises[1]:.3g}",
        rises[0] < rises[1],
        "it rises less from its lowest to the highest common rank",
    )


def pareto(scores: str) -> Iterator[Claim]:
    frame = pd.DataFrame(read_records(scores)).set_index("K")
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
    # The paper gives no step for its "relative improvement"; here it is one added signal.
    change = (training.diff().abs() / training / frame.index.to_series().diff()).dropna()
    settled = change.index[change.iloc[::-1].cummax().iloc[::-1] < 1e-3]
    plateau = near(
        "K at which the training error reaches its plateau",
        1000,
        settled.min() if len(settled) else None,
    )
    rule = "the first K from which the median changes by under 1e-3 for each added signal is "
    yield plateau._replace(rule=rule + plateau.rule)


def norms(orims: dict[str, str], estimates: dict[str, str]) -> Iterator[Claim]:
    found = {p: read(path) for p, path in orims.items()}
    for i, p in enumerate(orims):
        means = {f"ORIM_{q}": f["errors"][i].mean() for q, f in found.items()}
        means["TSVD-Â"] = read(estimates[p])["errors"][i].mean()
        yield Claim(
            f"ORIM_{p} is best in the {p}-norm",
            "yes",
            ", ".join(f"{name} {mean:.4g}" for name, mean in means.items()),
            min(means, key=means.__getitem__) == f"ORIM_{p}",
            "it has the lowest mean validation error",
        )
    if len(orims) < 2:
        return
    low, *_, high = orims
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


def images(methods: dict[str, str]) -> Iterator[Claim]:
    found, marks = {method: read(path) for method, path in methods.items()}, landmarks(methods)
    known, orim = found["tsvd"]["curve"], found["orim"]["curve"]
    yield semiconverges("TSVD-A in 2D", known)
    yield near(
        "Best training rank of TSVD-A in 2D", PUBLISHED["images"]["rank_tsvd"], marks["rank_tsvd"]
    )
    yield same_best_rank("TSVD-A in 2D", marks["rank_tsvd"], known)
    yield Claim(
        "ORIM₂ in 2D shows only slight semi-convergence",
        "yes",
        f"ends {rise(orim) - 1:.1%} above its lowest, against {rise(known) - 1:.1%} for TSVD-A",
        rise(orim) < min(1.25, rise(known)),
        "it ends under 25% above its lowest, and rises less than TSVD-A",
    )
    yield Claim(
        "Gap between the lowest errors of ORIM₂ and TSVD-A in 2D",
        "about 10%",
        f"{marks['gap_percent']:.1f}% ({orim[1:].min():.3g} against {known[1:].min():.3g})",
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
