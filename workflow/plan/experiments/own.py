"""The same training, validation and figures, on the user's files."""

import numpy as np

from workflow.plan import problems, steps
from workflow.plan.experiments.paper import BOXES, BY_RANK, PARETO
from workflow.plan.experiments.shared import coverage, growth, in_norms, rivals
from workflow.plan.experiments.studies import COVERAGE
from workflow.plan.results import Inputs, Results
from workflow.plan.schema import Config

GROUP = "Your data"


def own(config: Config, results: Results) -> None:
    if config.own.observations is None:
        return
    problem, baseline = problems.own(config), config.own.baseline
    files = problems.baseline_files("own.baseline", baseline, problem)
    model = steps.selected(problem, files, baseline=baseline, rank=problem.rank)
    methods = rivals(problem) | {"selected": steps.assess(problem, model)}
    counts = np.geomspace(2, problem.training, 12).round().astype(int).tolist()
    _, pareto = growth(problem, sorted({*counts, problem.m}), min(config.pareto.rank, problem.rank))
    data, measured = problem.data("validation"), coverage(problem, model, config.intervals.coverage)

    figures: list[tuple[str, str, str, Inputs]] = [
        ("21_own_samples", "The first validation pairs.", "samples:pairs", {"data": data}),
        ("22_own_error_by_rank", BY_RANK, "curves:by_rank", {"methods": methods}),
        (
            "23_own_box_plots",
            f"Validation errors. {BOXES}",
            "distributions:boxes",
            {"methods": methods},
        ),
        (
            "25_own_box_plots_by_norm",
            f"Validation errors in each norm. {BOXES}",
            "distributions:boxes_by_norm",
            in_norms(problem, config.norms.p, min(config.norms.rank, problem.rank)),
        ),
        (
            "26_own_reconstructions",
            "A validation sample, its reconstructions, and their absolute errors.",
            "samples:reconstructions",
            {"data": data, "methods": methods},
        ),
        ("27_own_coverage", COVERAGE, "coverage:coverage", {"measured": measured}),
    ]
    for name, caption, script, inputs in figures:
        results.figure(name, GROUP, caption, script, inputs)
    results.figure(
        "24_own_pareto", GROUP, PARETO, "growth:pareto", {"scores": pareto}, length=problem.m
    )
    caption = "Validation statistics of each method, at the rank chosen on training data."
    results.table("own", GROUP, caption, "tables:summary", {"methods": methods})
    results.file("model.npz", "tables:export", {"model": model})
