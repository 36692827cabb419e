"""A claim, and the rules that several claims share."""

from typing import NamedTuple

import numpy as np

from orim.core.checks import Array
from orim.learn.evaluation import best_rank

OURS = "not in the paper"
RISE = 1.05  # a curve that ends this far above its minimum has turned upwards


class Claim(NamedTuple):
    """A statement, and how it fares on one seed."""

    claim: str
    paper: str
    measured: str
    verdict: bool | None  # None if the paper says too little for any data to decide it
    rule: str
    note: str = ""
    lead: float | None = None  # for a comparison, the share by which the winner is ahead
    tolerance: float | None = None  # if the seeds gave it


class Match(NamedTuple):
    """A statement that two numbers agree. It becomes a Claim once all seeds are measured."""

    claim: str
    paper: str
    measured: str
    distance: float  # between the two numbers
    rule: str  # with {} in place of the tolerance
    figures: tuple[float, ...]  # their variation between seeds gives the tolerance
    precision: float = 1  # the least tolerance; a whole number may tip over to its neighbour


def near(claim: str, paper: int, measured: int | None) -> Match:
    """Whether a rank or a count is the paper's."""
    value, text = (np.nan, "none") if measured is None else (measured, str(measured))
    rule = "within {} of the paper's value"
    return Match(claim, str(paper), text, abs(value - paper), rule, (value,))


def lead(winner: float | Array, rival: float | Array) -> float:
    """The share by which one error is below another; for two curves, the least such share."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.min(1 - np.divide(winner, rival)))


def lower(claim: str, paper: str, measured: str, winner: float, rival: float, rule: str) -> Claim:
    """Whether one number is below another."""
    return Claim(claim, paper, measured, winner < rival, rule, lead=lead(winner, rival))


def below(claim: str, paper: str, where: str, winner: Array, rival: Array) -> Claim:
    """Whether one curve is under the other at each rank that both have."""
    ranks = min(len(winner), len(rival)) - 1
    winner, rival = winner[1 : ranks + 1], rival[1 : ranks + 1]
    count = int((winner < rival).sum())
    measured, rule = f"at {count} of {ranks} ranks", f"the validation error is lower at {where}"
    return Claim(claim, paper, measured, count == ranks, rule, lead=lead(winner, rival))


def rise(curve: Array) -> float:
    """The last error of a curve by rank, as a multiple of its lowest."""
    return float(curve[-1] / curve[1:].min())


def semiconverges(name: str, curve: Array) -> Claim:
    """Whether the validation error falls with the rank, and then clearly rises."""
    lowest = best_rank(curve)
    return Claim(
        f"{name} shows semi-convergence",
        "yes",
        f"lowest at rank {lowest}, {rise(curve):.3g} times that at rank {len(curve) - 1}",
        lowest > 1 and rise(curve) > RISE,
        f"the validation error falls, then ends over {RISE - 1:.0%} above its lowest",
    )


def same_best_rank(name: str, training: int, curve: Array, known: tuple[int, Array]) -> Match:
    """Whether the rank of least training error is also that of least validation error.

    `known` holds the same two arguments for TSVD-A. It learns nothing, so its best ranks show how
    much the choice of samples alone can move one.
    """
    validation = best_rank(curve)
    return Match(
        f"{name} has the same best rank on both sets",
        "yes",
        f"training {training}, validation {validation}",
        abs(validation - training),
        "the two ranks are within {} of each other",
        (known[0], best_rank(known[1])),
    )
