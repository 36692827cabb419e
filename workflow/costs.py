"""Estimate the memory, threads and time of each kind of job.

Each function takes the job's problem and the settings in its path, and returns a `Cost`. The memory
terms count the large arrays that a job holds at its peak. Each job's log gives its measured peak
beside the estimate, and `python -m benchmarks.resources` compares them for a run.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from orim.learn.auto.choice import VAST
from workflow.config import ConfigError
from workflow.machine import installed_mb
from workflow.problems import Problem

SCHEDULER_MB = 300  # the memory of Snakemake itself
Settings = dict[str, Any]


@dataclass(frozen=True)
class Cost:
    problem: Problem
    numbers: float  # double-precision values held at the peak
    operations: float = 0  # floating-point operations, or as many as would take the same time
    parallel: bool = True
    base_mb: int = 250  # the interpreter, its packages and block-sized temporaries

    @property
    def threads(self) -> int:
        return 8 if self.parallel and self.operations > 1e11 else 1

    @property
    def minutes(self) -> int:
        """A time limit for a cluster, which assumes a fifth of a current core's speed."""
        return 5 + math.ceil(self.operations / 1e10 / 60)

    @property
    def mb(self) -> int:
        return self.base_mb + math.ceil(8e-6 * self.numbers)

    def refuse_above(self, memory_gb: float) -> None:
        if (needed_gb := with_snakemake(self.mb) / 1000) > memory_gb:
            raise ConfigError(
                f"{self.problem.keys}: one job would need about {needed_gb:,.1f} GB of memory, "
                f"but memory_gb allows {memory_gb:,.1f} GB"
            )


def with_snakemake(mb: int) -> int:
    """Add the memory of Snakemake's own processes, which on a cluster count towards the job's."""
    return mb + SCHEDULER_MB


def memory_share(mb: int, memory_gb: float) -> int:
    """A job's memory in thousandths of `memory_gb`, or of the machine's memory if that is less."""
    shared = min(1000 * memory_gb, installed_mb()) - SCHEDULER_MB
    return math.ceil(1000 * mb / max(shared, mb))


def _operator_numbers(problem: Problem) -> float:
    """The operator's memory, counted in doubles.

    A sparse matrix counts four for each entry, since it stores indices too, and is copied when it
    is converted.
    """
    if problem.operator and problem.operator.is_sparse:
        return 4 * problem.operator.entries
    return problem.m * problem.n


def simulation(problem: Problem, settings: Settings) -> Cost:
    split, _, longer = settings["split"].partition("-")
    count = int(longer or getattr(problem, split))
    matrix = 0 if problem.kind == "images" else _operator_numbers(problem)
    # Sparse products use one thread, and are slower for each entry.
    sparse = problem.operator is not None and problem.operator.is_sparse
    operations = (40 if sparse else 2) * count * matrix
    return Cost(problem, count * problem.width + matrix, operations, parallel=not sparse)


def reading(problem: Problem, settings: Settings) -> Cost:
    matrix = _operator_numbers(problem) if problem.operator else 0
    return Cost(problem, 4 * (problem.training + problem.validation) * problem.width + matrix)


def fit(problem: Problem, settings: Settings, factors: float = 2) -> Cost:
    count, width = settings["K"], problem.width
    rank = min(settings.get("rank", 0), count)
    q = min(count, problem.m) if rank else 0
    copies = 2 if settings.keys() & {"intercept", "baseline"} else 1
    numbers = copies * count * width + 3.5 * q**2 + factors * width * rank
    operations = 2 * count * width * (q + 100) + 10 * q**3
    if "ridge" in settings:
        numbers += 2 * q * (q + problem.n)
    if iterative := settings.get("p", 2) != 2:
        greedy = settings.get("method") == "rank_update"
        numbers += (3 if greedy else 1) * count * problem.n + q * (count + problem.m)
        numbers += 25 * (problem.n + q) * min(q, rank)
        operations += (100 * rank if greedy else 300) * count * width * (200 + rank)
    # An iterative fit amplifies rounding errors, which differ with the number of threads. So it
    # gets several threads only if its matrix products are large enough to gain from them.
    parallel = not iterative or count * width > 2e7
    return Cost(problem, numbers, operations, parallel, 600 if "baseline" in settings else 250)


def estimated_operator(problem: Problem, settings: Settings) -> Cost:
    return fit(problem, settings, factors=4.5)


def both_fits(problem: Problem, settings: Settings) -> Cost:
    higher = max(settings["rank"], settings["forward"])
    return estimated_operator(problem, settings | {"rank": higher})


def held_out_ridge(problem: Problem, settings: Settings) -> Cost:
    """The cost of two QR factorisations, a fit for each ridge, and a final fit."""
    last = estimated_operator(problem, settings | {"ridge": 1})
    return replace(last, operations=(2 + len(settings["ridges"])) * last.operations)


def offset(problem: Problem, settings: Settings) -> Cost:
    """The cost of the constant offset, whose job holds the pairs and their differences."""
    return Cost(problem, settings["K"] * (problem.width + problem.n))


def filtering(problem: Problem, settings: Settings) -> Cost:
    return replace(fit(problem, settings), base_mb=700)


def known_operator(problem: Problem, settings: Settings) -> Cost:
    if not problem.operator:  # The operator is a blur, whose singular vectors are known.
        return Cost(problem, 4 * problem.n * settings["rank"])
    if problem.iterative:  # The job holds the Lanczos vectors and the singular triplets.
        vectors = 10 * (settings["rank"] + 40)
        operations = 100 * vectors * problem.operator.entries + vectors**2 * problem.width
        return Cost(problem, _operator_numbers(problem) + vectors * problem.width, operations)
    size, q = problem.m * problem.n, min(problem.m, problem.n)
    pairs = 2 * settings.get("K", 0) * problem.width
    return Cost(problem, 5 * size + 5 * q**2 + pairs, 20 * size * q + pairs * q)


def back_projection(problem: Problem, settings: Settings) -> Cost:
    """The cost of filtered back-projection, whose model has dense factors of n × m and m × m."""
    pairs = settings["K"] * (problem.width + problem.m)
    model = 1.5 * problem.m * problem.width
    return Cost(problem, pairs + model, 200 * settings["K"] * problem.m**2)


def iteration(problem: Problem, settings: Settings) -> Cost:
    """The cost of Tikhonov by conjugate gradients.

    Each sample takes about a hundred sparse products, at a twentieth of a dense product's speed.
    """
    # The search for α solves the samples again for each value.
    count = settings.get("size") or 10 * settings["K"]
    matrix = _operator_numbers(problem)
    return Cost(problem, 2 * matrix + 1500 * problem.width, 4000 * count * matrix)


def selection(problem: Problem, settings: Settings) -> Cost:
    """The cost of `fit_cv`.

    Experiment 4's fits get one thread each. Their eigenproblems gain little from more, so they
    finish sooner when they run side by side.
    """
    count, folds = settings["K"], settings.get("folds", 5)
    q = min(count, problem.m)
    # With few pairs and no baseline, the folds are computed from Gram matrices.
    if count < min(problem.m, problem.n) and "baseline" not in settings:
        numbers = count * (problem.width + problem.n) + (2 * folds + 6) * count**2
        numbers = max(numbers, 2 * count * (problem.width + problem.n) + 3 * count**2)
    else:
        numbers = 3 * count * problem.width + folds * q * (problem.n + q) + 3 * count * q
    operations = folds * q * (4 * count * problem.width + 40 * q**2)
    return Cost(problem, numbers, operations, parallel=problem.kind != "varying", base_mb=600)


def auto(problem: Problem, settings: Settings) -> Cost:
    count = settings["K"]
    q = min(count, problem.m)
    numbers = count * (4.5 * problem.n + 5 * problem.m) + 8 * q * min(count, problem.n)
    observed, true = problem.shapes
    # `fit_auto` then tries the identity and a filter too. On a very large stack of images, it tries
    # the filter first.
    if observed == true:
        filter_first = len(true) > 1 and count * problem.n > VAST
        numbers = 2 * count * problem.width if filter_first else numbers + 4 * count * problem.n
    return Cost(problem, numbers, 5 * q * (4 * count * problem.width + 40 * q**2), base_mb=600)


def shard(problem: Problem, settings: Settings) -> Cost:
    values = (settings["K"] // settings["shards"] + 1) * problem.width
    return Cost(problem, 3 * values, 4 * values * problem.m)


def merge(problem: Problem, settings: Settings) -> Cost:
    q = min(settings["K"], problem.m)
    return Cost(problem, 8 * q * problem.width, 8 * settings["shards"] * q * q * problem.width)


def validation(problem: Problem, settings: Settings) -> Cost:
    """The cost of measuring errors. The job holds only one set of pairs at a time."""
    count = max(settings.get("K", problem.training), problem.validation)
    model, values = settings.get("fit", {"rank": 0}), count * problem.width
    rank = min(model.get("rank", problem.n), model.get("K", problem.m))
    known_blur = problem.kind == "images" and "K" not in model  # TSVD-A
    # To choose its rank in the 2-norm, TSVD-A needs only the leading coefficients of each image.
    if known_blur and settings.get("choose") and settings["p"] == 2:
        return Cost(problem, 2 * (problem.width + count) * rank, 100 * values, parallel=False)
    numbers = values + (problem.width + count) * rank + min(2 * values, 4e7)
    return Cost(problem, numbers, values * (8 * rank + 500))


def in_blocks(problem: Problem, settings: Settings) -> Cost:
    return Cost(problem, 50 * problem.width, 2000 * problem.validation * problem.width)


def by_count(problem: Problem, settings: Settings) -> Cost:
    """The cost of scoring a model for each K, with all the models in memory at once."""
    terms = sum(min(settings["rank"], count) for count in settings["counts"])
    values = problem.validation * problem.width
    return Cost(problem, terms * problem.width + min(3e7, 5 * values), 1e4 * values)


def pareto(problem: Problem, settings: Settings) -> Cost:
    largest = fit(problem, settings | {"K": problem.training})
    return replace(largest, numbers=largest.numbers + validation(problem, settings).numbers)


def coverage(problem: Problem, settings: Settings) -> Cost:
    blocks = min(8e7, 4 * problem.validation * problem.width)
    operations = 16 * problem.validation * problem.width * problem.rank
    return Cost(problem, blocks + 2 * problem.rank * problem.width, operations)


def risks(problem: Problem, settings: Settings) -> Cost:
    return Cost(problem, 40 * problem.n**2)


def export(problem: Problem, rank: int) -> Cost:
    """The cost of copying a model whose rank is at most `rank`.

    The job holds the model twice, since it loads the copy to check it. The error bars have about a
    hundred quantiles for each value of a solution.
    """
    terms = min(rank, problem.training, problem.m, problem.n)
    return Cost(problem, 2 * (terms * problem.width + 100 * problem.n))
