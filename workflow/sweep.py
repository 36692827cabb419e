"""The points of the sweep, and the fits that serve its ranks."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

from workflow.problems import Problem
from workflow.schema import Config

SMALL = 1024  # up to this many values in a sample, the full-rank fit costs no more than any other


class Point(NamedTuple):
    """One seed, noise level, K and p. A job scores a fit there at all the ranks that it serves."""

    problem: Problem
    K: int
    p: float


def points(config: Config, problem: Problem) -> list[Point]:
    section = config.sweep
    noisy = [problem.with_noise(level) for level in section.noise] if section.noise else [problem]
    seeded = [replace(each, seed=seed) for seed in section.seeds or [config.seed] for each in noisy]
    return [Point(*point) for point in product(seeded, section.K, section.p)]


def fits(problem: Problem, ranks: list[int], nested: bool) -> list[tuple[int, list[int]]]:
    """The rank of each fit, with the ranks that it serves.

    The leading terms of a `nested` fit are the fit of a lower rank. Its own rank does not depend
    on the other ranks, so that adding one retrains nothing.
    """
    if not nested:
        return [(rank, [rank]) for rank in ranks]
    full = min(problem.m, problem.n)
    usual = full if full <= SMALL else problem.rank
    served: dict[int, list[int]] = {}
    for rank in ranks:
        served.setdefault(max(rank, usual), []).append(rank)
    return list(served.items())
