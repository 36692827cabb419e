"""The sweep over K, p and rank. Each point is a task of its own, so a new value adds only its."""

from dataclasses import replace
from itertools import product

from workflow.plan import problems, steps
from workflow.plan.config import ConfigError
from workflow.plan.problems import Problem
from workflow.plan.results import Results
from workflow.plan.schema import Config

GROUP = "Sweep"
SMALL = 1024  # up to this many values in a sample, the full-rank fit costs no more than any other


def sweep(config: Config, results: Results) -> None:
    section, base = config.sweep, _problem(config)
    files = problems.baseline_files("sweep.baseline", section.baseline, base)
    options = section.model_dump(include={"ridge", "intercept", "baseline"})
    scores = {}
    grid = product(section.seeds or [config.seed], section.K, section.p, section.rank)
    for seed, count, p, rank in grid:
        problem = replace(base, seed=seed).holding(count)
        nested = _nested_rank(problem, rank)
        fitted = nested if p == 2 else rank
        models = {"orim": steps.orim(problem, [fitted], [count], files, p=p, **options)}
        if rank > 0:
            if problem.has_operator:
                models["tsvd"] = steps.tsvd(problem, nested)
            # In the 2-norm for every p: at r̄, another norm would cost far more than ORIM itself.
            models["tsvd_estimated"] = steps.tsvd_estimated(problem, count)
        scores[f"{seed}/{count}/{p}/{rank}"] = steps.score(
            problem, models, p, ranks=[rank], count=count, seed=seed
        )
    caption = "Training and validation statistics for each method and point."
    table = results.table("sweep", GROUP, caption, "tables:stack", {"scores": scores})
    for number, axis in enumerate(("K", "p", "rank"), 14):
        results.figure(
            f"{number}_sweep_{axis}",
            GROUP,
            f"Validation error against {axis}, with 95% intervals on the means.",
            "sweep:sweep",
            {"table": table},
            axis=axis,
            values=base.n,
        )


def _problem(config: Config) -> Problem:
    name = config.sweep.problem
    if name == "auto":
        name = "own" if config.own.observations else "signals"
    problem: Problem = getattr(problems, name)(config)
    problems.refuse_rank("sweep.rank", config.sweep.rank[-1], min(problem.m, problem.n))
    if name == "own" and config.sweep.K[-1] > problem.training:
        raise ConfigError(
            f"sweep.K: should be at most the {problem.training} training pairs of `own`; "
            f"got {config.sweep.K[-1]}"
        )
    return replace(problem, keys=f"sweep.K, sweep.rank, {problem.keys}")


def _nested_rank(problem: Problem, rank: int) -> int:
    """The rank of the one fit that serves this rank. It must not depend on the other points."""
    full = min(problem.m, problem.n)
    if full <= SMALL:
        return full
    return problem.rank if rank <= problem.rank else rank
