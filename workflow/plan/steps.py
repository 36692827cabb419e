"""Training and validation tasks, each with an estimate of what it needs.

The memory terms count the large arrays that a job holds at its peak. Each job's log gives its
measured peak beside the estimate, and `python -m benchmarks.resources` compares them for a run.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from workflow.plan.problems import Problem
from workflow.plan.task import Cost, Task

JOINT, GREEDY = "orim.solvers.joint", "orim.solvers.rank_update"
UNUSED = {"closed_form": (JOINT, GREEDY), "joint": (GREEDY,), "rank_update": (JOINT,)}


def orim(
    problem: Problem,
    ranks: Sequence[int] = (),
    counts: Sequence[int] = (),
    files: tuple[str, ...] = (),
    **options: Any,
) -> Task:
    """A model for each training-set size and rank; by default one, at the problem's own."""
    ranks, counts = list(ranks or [problem.rank]), list(counts or [problem.training])
    options = _options(options)
    if problem.shards > 1 and len(counts) == len(ranks) == 1 and _mergeable(options):
        return _sharded(problem, counts[0], ranks[0], options)
    return Task(
        "train.fit:fit_orim",
        f"{problem.section}-orim",
        {"training": problem.data("training")},
        {"counts": counts, "ranks": ranks, **options},
        _fit_cost(problem, counts, ranks, options),
        UNUSED[options["method"]],
        files,
    )


def tsvd(problem: Problem, rank: int | None = None) -> Task:
    rank = rank or problem.rank
    return Task(
        "train.tsvd:known",
        f"{problem.section}-tsvd",
        {},
        {"blur": problem.source["blur"], "rank": rank},
        Cost(4 * problem.n * rank, keys=problem.keys),
        ("orim.solvers.closed_form", JOINT, GREEDY),
    )


def tsvd_estimated(problem: Problem, count: int | None = None, **options: Any) -> Task:
    count, rank, options = count or problem.training, problem.forward_rank, _options(options)
    return Task(
        "train.tsvd:estimated",
        f"{problem.section}-tsvd-estimated",
        {"training": problem.data("training")},
        {"count": count, "rank": rank, **options},
        _fit_cost(problem, [count], [rank], options, factors=4.5),
        UNUSED[options["method"]],
    )


def selected(problem: Problem, files: tuple[str, ...] = (), **options: Any) -> Task:
    """The model of `fit_cv`."""
    count, width, folds = problem.training, problem.m + problem.n, options.get("folds", 5)
    q = min(count, problem.m)
    numbers = 3 * count * width + folds * q * (problem.n + q) + 3 * count * q
    return Task(
        "train.select:select",
        f"{problem.section}-selected",
        {"training": problem.data("training")},
        options,
        Cost(numbers, folds * q * (4 * count * width + 40 * q**2), problem.keys, base_mb=600),
        UNUSED["closed_form"],
        files,
    )


def assess(
    problem: Problem, model: Task, p: float = 2, norms: Sequence[float] = (2,), choose: bool = True
) -> Task:
    """Errors of one model: by rank in the p-norm if `choose`, and by sample in each norm."""
    settings = {"p": float(p), "norms": list(map(float, norms)), "choose": choose}
    return validation("validate.errors:assess", problem, {"model": model}, settings, [model])


def score(problem: Problem, models: Mapping[str, Task], p: float = 2, **settings: Any) -> Task:
    """Training and validation statistics of every model in the given tasks."""
    settings["p"] = float(p)
    return validation(
        "validate.errors:score", problem, {"models": models}, settings, list(models.values())
    )


def validation(
    script: str,
    problem: Problem,
    inputs: Mapping[str, Any],
    settings: Mapping[str, Any],
    models: Sequence[Task] = (),
) -> Task:
    """A task that reads the training and the validation set, one after the other."""
    terms = sum(_terms(model.settings, problem) for model in models)
    count, width = max(problem.training, problem.validation), problem.m + problem.n
    cost = Cost(
        count * width + (width + count) * terms + min(2 * count * width, 4e7),
        count * width * (8 * terms + 500),
        problem.keys,
    )
    splits = {split: problem.data(split) for split in ("training", "validation")}
    label = f"{problem.section}-{script.split(':')[1].replace('_', '-')}"
    return Task(script, label, {**inputs, **splits}, settings, cost)


def _terms(settings: Mapping[str, Any], problem: Problem) -> int:
    """The sum of the ranks of a training task's models."""
    ranks = settings.get("ranks", [settings.get("rank", problem.rank)])
    return sum(min(r, count) for r in ranks for count in settings.get("counts", [problem.m]))


def _options(options: dict[str, Any]) -> dict[str, Any]:
    """One spelling for each fit, so that experiments which need the same one share it."""
    p = float(options.get("p", 2))
    method = "closed_form" if p == 2 else options.get("method", "joint")
    dropped = ("p", "method") if method == "rank_update" else ("p", "method", "step")
    extra = {key: value for key, value in sorted(options.items()) if value and key not in dropped}
    return {"p": p, "method": method, **extra}


def _mergeable(options: Mapping[str, Any]) -> bool:
    return options["method"] == "closed_form" and "baseline" not in options


def _sharded(problem: Problem, count: int, rank: int, options: Mapping[str, Any]) -> Task:
    shards, width = min(problem.shards, count), problem.m + problem.n
    rows = count // shards + 1
    parts = {
        str(start): Task(
            "train.shards:summarise_shard",
            f"{problem.section}-shard",
            {"training": problem.data("training")},
            {"start": start, "stop": stop},
            Cost(3 * rows * width, 4 * rows * problem.m * width, problem.keys),
            UNUSED["closed_form"],
        )
        for start, stop in pairwise(count * i // shards for i in range(shards + 1))
    }
    q = min(count, problem.m)
    return Task(
        "train.shards:merge_shards",
        f"{problem.section}-orim-merged",
        {"shards": parts},
        {"rank": rank, **{key: options[key] for key in ("ridge", "intercept") if key in options}},
        Cost(8 * q * width, 8 * shards * q * q * width, problem.keys),
        UNUSED["closed_form"],
    )


def _fit_cost(
    problem: Problem,
    counts: Sequence[int],
    ranks: Sequence[int],
    options: Mapping[str, Any],
    factors: float = 2,
) -> Cost:
    count, width = max(counts), problem.m + problem.n
    q = min(count, problem.m) if max(ranks) else 0
    terms = _terms({"counts": counts, "ranks": ranks}, problem)
    copies = 1 + any(key in options for key in ("intercept", "baseline"))
    numbers = copies * count * width + 3.5 * q**2 + factors * width * terms
    operations = len(ranks) * sum(2 * k * width * (min(k, q) + 100) for k in counts) + 10 * q**3
    iterative = options["method"] != "closed_form"
    if "ridge" in options:
        numbers += 2 * q * (q + problem.n)
    if iterative:
        residuals = 1 if options["method"] == "joint" else 3
        numbers += (
            residuals * count * problem.n
            + q * (count + problem.m)
            + 25 * (problem.n + q) * min(q, max(ranks))
        )
        passes = 300 * len(ranks) if options["method"] == "joint" else 100 * max(ranks)
        operations += passes * count * width * (200 + max(ranks))
    # An iteration would amplify the rounding differences between thread counts, so it gets
    # more than one only where the products are large enough to pay.
    parallel = not iterative or count * width > 2e7
    base_mb = 600 if options.get("baseline") == "filter" else 250
    return Cost(numbers, operations, problem.keys, parallel, base_mb)
