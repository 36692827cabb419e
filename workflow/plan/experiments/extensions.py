"""Beyond the paper: a learned filter as the baseline of a low-rank correction."""

from workflow.plan import problems, steps
from workflow.plan.experiments.shared import rivals
from workflow.plan.results import Results
from workflow.plan.schema import Config
from workflow.plan.task import Task

GROUP = "Extensions (not in the paper)"


def learned_filter(config: Config, results: Results) -> None:
    problem = problems.images(config)
    fewer = [count for count in config.filter.K if count < problem.training]
    models = {"filter": steps.orim(problem, [0], [*fewer, problem.training], baseline="filter")}
    if fewer:
        models["orim"] = steps.orim(problem, counts=fewer)
    evidence = {
        "filters": steps.score(problem, models),
        "tikhonov": steps.validation(
            "validate.tikhonov:tikhonov", problem, {}, {"blur": problem.source["blur"]}
        ),
    }
    results.evidence |= evidence | {"filter_rivals": rivals(problem)}
    results.figure(
        "18_learned_filter",
        GROUP,
        "Extension. A shift-invariant filter learned from the pairs alone, beside Experiment 3's "
        "methods and Tikhonov with the true operator and its best parameter on the training set. "
        "On the right TSVD-A is at its best rank, and ORIM₂, at its highest, enters from above.",
        "extensions:learned_filter",
        {**evidence, "methods": rivals(problem)},
        count=problem.training,
    )


def varying(config: Config, results: Results) -> None:
    assessed: dict[str, Task] = {}
    data: dict[str, Task] = {}
    for kind in config.varying.samples:
        problem = problems.varying(config, kind)
        models = {
            "tsvd_nominal": steps.tsvd(problem),
            "orim": steps.orim(problem),
            "filter": steps.orim(problem, [0], baseline="filter"),
            "corrected": steps.selected(
                problem, baseline="filter", rank=problem.rank, folds=config.varying.folds
            ),
        }
        data[kind] = problem.data("validation")
        for method, model in models.items():
            assessed[f"{kind}/{method}"] = steps.assess(problem, model)
    results.evidence["varying"] = assessed
    results.figure(
        "19_varying_blur",
        GROUP,
        "Extension, Experiment 4: blur whose width and gain vary across the frame. Mean validation "
        "error by rank; each dot marks the rank chosen on training data.",
        "extensions:varying_curves",
        {"assessed": assessed},
    )
    results.figure(
        "20_varying_reconstructions",
        GROUP,
        "Extension, Experiment 4: a validation image of each kind (the most detailed of the first "
        "eight), its reconstructions, and their absolute errors; white is zero.",
        "extensions:varying_reconstructions",
        {"assessed": assessed, "data": data},
    )
