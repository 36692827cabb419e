"""The points of the sweep, and the fits that serve its ranks."""

from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from workflow.problems import Problem, Swept
from workflow.schema import Config
from workflow.variants import Variant

# If a sample has at most this many values, a full-rank fit costs no more than any other, so we make
# that one fit and truncate it.
SMALL = 1024


class Point(NamedTuple):
    """One value of each key in `sweep.over`, and one seed, noise level, K and p.

    A job scores a fit there at all the ranks that it serves.
    """

    variant: int  # which combination of the values in `sweep.over`, counted from 0
    swept: Swept
    problem: Problem
    K: int
    p: float

    @property
    def norm(self) -> float:
        """The norm in which the errors are measured."""
        return self.swept.section.error_norm or self.p

    def columns(self, method: str) -> dict[str, Any]:
        """The settings that go into a method's rows of sweep.csv, besides those in its scores."""
        own = {
            "orim": self.swept.section.model_dump(include={"ridge", "intercept"}),
            "tsvd_estimated": {"forward_ridge": self.problem.forward_ridge},
        }
        common = {"p": float(self.p), "error_norm": float(self.norm), "n": self.problem.n}
        return {"variant": self.variant} | common | own.get(method, {})


def points(variants: list[Variant[Swept]]) -> list[Point]:
    return [
        Point(i, swept, replace(problem, described=problem.described | values), K, p)
        for i, (values, swept) in enumerate(variants)
        for problem, K, p in product(swept.problems, swept.section.K, swept.section.p)
    ]


def in_words(variants: list[Variant[Swept]]) -> str:
    """What the sweep runs on, for a caption."""
    words = {"signals": "the blurred signals", "images": "the blurred images", "own": "your data"}
    return " and ".join(dict.fromkeys(words[variant.plan.name] for variant in variants))


def settings(config: Config, variants: list[Variant[Swept]]) -> dict[str, Any]:
    """The parts of the config that the sweep uses, for the report."""
    names = {"seed", "sweep", *(variant.plan.name for variant in variants)}
    found = config.model_dump(mode="json", include=names, exclude_none=True)
    if "own" in found:  # most of its keys are about reading files, and are seldom set
        found["own"] = config.own.model_dump(mode="json", exclude_defaults=True)
        if config.own.samples:
            name = "signals" if config.own.samples == "signals" else "images"
            found |= config.model_dump(mode="json", include={name}, exclude_none=True)
    return {"sweep": found.pop("sweep")} | found


def fits(problem: Problem, ranks: list[int], nested: bool) -> list[tuple[int, list[int]]]:
    """Return the rank of each fit that is needed, with the list of ranks that it serves.

    A method is `nested` if the leading terms of one fit equal the fit of a lower rank. One fit then
    serves many ranks. We choose its rank without regard to the list, so that adding a rank to the
    sweep retrains nothing else.
    """
    if not nested:
        return [(rank, [rank]) for rank in ranks]
    full = min(problem.m, problem.n)
    usual = full if full <= SMALL else problem.rank
    served: dict[int, list[int]] = {}
    for rank in ranks:
        served.setdefault(max(rank, usual), []).append(rank)
    return list(served.items())
