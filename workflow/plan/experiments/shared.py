"""Comparisons that run on more than one problem."""

from collections.abc import Sequence
from typing import Any

from workflow.plan import steps
from workflow.plan.problems import Problem
from workflow.plan.task import Cost, Task


def rivals(problem: Problem) -> dict[str, Task]:
    """ORIM₂ and the TSVDs, assessed in the 2-norm."""
    models = {"orim": steps.orim(problem)}
    if problem.has_operator:
        models["tsvd"] = steps.tsvd(problem)
    models["tsvd_estimated"] = steps.tsvd_estimated(problem)
    return {method: steps.assess(problem, model) for method, model in models.items()}


def growth(problem: Problem, counts: list[int], rank: int) -> tuple[Task, Task]:
    """ORIM₂ for each training-set size, and its statistics."""
    models = steps.orim(problem, [rank], problem.counts(counts))
    return models, steps.score(problem, {"orim": models})


def in_norms(
    problem: Problem, norms: Sequence[float], rank: int, **solver: Any
) -> dict[str, dict[str, Task]]:
    """ORIM_p and TSVD-Â for each p, assessed in every one of the norms."""
    fits, estimates = {}, {}
    for p in norms:
        model = steps.orim(problem, [rank], p=p, **solver)
        fits[f"{p:g}"] = steps.assess(problem, model, p, norms, choose=False)
        estimate = steps.tsvd_estimated(problem, p=p, **solver)
        estimates[f"{p:g}"] = steps.assess(problem, estimate, p, norms)
    return {"orims": fits, "estimates": estimates}


def coverage(problem: Problem, model: Task, asked: float) -> Task:
    inputs = {"model": model, "validation": problem.data("validation")}
    width = problem.m + problem.n
    cost = Cost(3 * problem.validation * width + problem.rank * width, keys=problem.keys)
    label = f"{problem.section}-coverage"
    return Task("validate.coverage:coverage", label, inputs, {"asked": asked}, cost)
