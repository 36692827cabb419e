"""Estimate the memory, threads and time of a job, from the sizes of its arrays.

Each job's log gives its measured peak beside the estimate, and `python -m benchmarks.resources`
compares them for a run.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from orim.tuning.auto.choice import VAST
from workflow.config import ConfigError
from workflow.instruments import Matrix
from workflow.machine import installed_mb
from workflow.problems import Problem
from workflow.rivals import Method

SCHEDULER_MB = 300  # the memory of Snakemake itself, which on a cluster counts towards a job's
INTERPRETER_MB = 250  # that of a job's interpreter and its packages
BLOCKS = 5e7  # Work that is done block by block holds up to this many values.
# A job with more values than this gains from threads. Smaller ones get one, also because an
# iterative fit amplifies rounding errors, which differ with the number of threads.
PARALLEL = 2e7
Settings = dict[str, Any]


@dataclass(frozen=True)
class Cost:
    """How many arrays of each size a job holds at its peak, for samples of m and n values."""

    problem: Problem
    count: int = 0  # the number K of pairs
    rank: int = 0
    pairs: float = 1  # of K × (m + n)
    grams: float = 0  # of q × q, where q is the lesser of K and m
    factors: float = 0  # of (m + n) × rank
    operators: float = 0  # of the operator's size, as it is stored
    squares: float = 0  # of m × n or the like, however the operator is stored
    filled: float = 0  # of the same size, unless the operator is a separable blur
    passes: float = 10  # the work, counted in products of the pairs with a q × q matrix
    method: str = ""  # its name, for a refusal

    @property
    def mb(self) -> int:
        problem, values = self.problem, self.count * self.problem.width
        squares = self.squares + self.filled * (not problem.is_separable)
        doubles = (
            self.pairs * values
            + self.grams * min(self.count, problem.m) ** 2
            + self.factors * self.rank * problem.width
            + self.operators * problem.operator_size
            + squares * max(problem.m, problem.n) ** 2
            + min(4 * values, BLOCKS)
        )
        return INTERPRETER_MB + math.ceil(8e-6 * doubles)

    @property
    def is_parallel(self) -> bool:
        work = self.count * self.problem.width + self.operators * self.problem.operator_size
        return work > PARALLEL and bool(self.grams or self.factors)

    @property
    def minutes(self) -> int:
        """A time limit for a cluster, which assumes a fifth of a current core's speed."""
        rows = max(self.count, self.problem.m if self.operators > 1 else 0)
        operations = 2 * self.passes * rows * self.problem.width * (min(rows, self.problem.m) + 200)
        return 5 + math.ceil(operations / 1e10 / 60)

    def refuse_above(self, memory_gb: float) -> None:
        if (needed_gb := (self.mb + SCHEDULER_MB) / 1000) > memory_gb:
            who = f"the method {self.method}" if self.method else "one job"
            raise ConfigError(
                f"{self.problem.keys}: {who} would need about {needed_gb:,.1f} GB of memory, "
                f"but memory_gb allows {memory_gb:,.1f} GB"
            )


def resources(mb: int, memory_gb: float) -> dict[str, int]:
    """A job's `mem_mb`, and its share in thousandths of `memory_gb` or of the machine's memory."""
    shared = min(1000 * memory_gb, installed_mb()) - SCHEDULER_MB
    return {"mem_mb": mb + SCHEDULER_MB, "memory_share": math.ceil(1000 * mb / max(shared, mb))}


def matrix_mb(matrix: Matrix) -> int:
    """The memory for reading or building a matrix, which is copied as it is converted."""
    return INTERPRETER_MB + math.ceil((48e-6 if matrix.is_sparse else 24e-6) * matrix.entries)


def data(problem: Problem, settings: Settings) -> Cost:
    """The cost of simulating a set, or of reading the files of both sets."""
    if problem.files:
        return Cost(problem, problem.training + problem.validation, pairs=4, operators=1)
    split, _, longer = settings["split"].partition("-")
    return Cost(problem, int(longer or getattr(problem, split)), operators=1, passes=1)


def fit(problem: Problem, settings: Settings) -> Cost:
    """The cost of one of the paper's methods, or of a shard's summary."""
    rank = max(settings.get("rank", 0), settings.get("forward", 0))
    if "K" not in settings:  # TSVD-A holds an SVD, or ten Lanczos vectors for each of its terms.
        return Cost(problem, 0, rank + 40, factors=10 if problem.iterative else 2, operators=10)
    K = settings["K"]
    if "shard" in settings:
        return Cost(problem, K // settings["shards"] + 1, pairs=3)
    if "shards" in settings:
        return Cost(problem, min(K, problem.m), pairs=8, passes=4 * settings["shards"])
    # Centring and the penalty each copy the pairs.
    pairs = 1 + bool(settings.keys() & {"intercept", "baseline"}) + ("ridge" in settings)
    if settings.get("p", 2) == 2:
        return Cost(problem, K, min(rank, K), pairs, 5.5 if "ridge" in settings else 3.5, 4.5)
    is_greedy = settings.get("method") == "rank_update"
    passes = 100 * rank if is_greedy else 300
    return Cost(problem, K, min(rank, K), pairs + 1 + is_greedy, 5, 25, passes=passes)


def method(problem: Problem, settings: Settings, fitted: Method) -> Cost:
    """The cost of any other method. Its file may correct these counts in `ARRAYS`."""
    K, operators = settings["K"], 10 * ("operator" in fitted.takes)
    arrays = {"pairs": 2, "grams": 4, "factors": 2, "operators": operators, "passes": 100}
    arrays |= fitted.declared.get("ARRAYS", {})
    is_vast = problem.shapes[0] == problem.shapes[1] and K * problem.n > VAST
    if fitted.name == "auto" and is_vast and len(problem.shapes[1]) > 1:
        arrays |= {"pairs": 2, "grams": 0}  # On so many images, `fit_auto` tries a filter first.
    return Cost(
        problem, K, min(settings.get("rank", problem.rank), K), method=fitted.name, **arrays
    )


def validation(problem: Problem, K: int, rank: int, fitted: Method | None) -> Cost:
    """The cost of measuring errors. The job holds one model and one set of pairs at a time."""
    passes = 1000 if problem.iterative else 100
    cost = Cost(problem, max(K, problem.validation), rank, factors=2, operators=2, passes=passes)
    if fitted and (squares := fitted.declared.get("ARRAYS", {}).get("squares")):
        return replace(cost, squares=squares, method=fitted.name)
    return cost
