"""A claim, and the rules that several claims share."""

from typing import NamedTuple

from orim.core.checks import Array
from orim.learn.evaluation import best_rank

OURS = "not in the paper"
RANK_TOLERANCE = 0.1
RISE = 1.05  # a curve that ends this far above its minimum has turned upwards


class Claim(NamedTuple):
    claim: str
    paper: str
    measured: str
    verdict: bool
    rule: str


def near(claim: str, paper: int, measured: int | None) -> Claim:
    close = measured is not None and abs(measured - paper) <= RANK_TOLERANCE * paper
    rule = f"within {RANK_TOLERANCE:.0%} of the paper's value"
    return Claim(claim, str(paper), "none" if measured is None else str(measured), close, rule)


def below(claim: str, paper: str, where: str, lower: Array, upper: Array) -> Claim:
    """Whether one curve is under the other at each rank that both have."""
    ranks = min(len(lower), len(upper)) - 1
    count = int((lower[1 : ranks + 1] < upper[1 : ranks + 1]).sum())
    rule = f"the validation error is lower at {where}"
    return Claim(claim, paper, f"at {count} of {ranks} ranks", count == ranks, rule)


def rise(curve: Array) -> float:
    """The last error of a curve by rank, as a multiple of its lowest."""
    return float(curve[-1] / curve[1:].min())


def semiconverges(name: str, curve: Array) -> Claim:
    lowest = best_rank(curve)
    return Claim(
        f"{name} shows semi-convergence",
        "yes",
        f"lowest at rank {lowest}, {rise(curve):.3g} times that at rank {len(curve) - 1}",
        lowest > 1 and rise(curve) > RISE,
        f"the validation error falls, then ends over {RISE - 1:.0%} above its lowest",
    )


def same_best_rank(name: str, training: int, curve: Array) -> Claim:
    validation = best_rank(curve)
    return Claim(
        f"{name} has the same best rank on both sets",
        "yes",
        f"training {training}, validation {validation}",
        abs(validation - training) <= 0.05 * training,
        "the two ranks are within 5%",
    )
