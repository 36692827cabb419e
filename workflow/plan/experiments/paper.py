"""The paper's three experiments, and the table of readings."""

from workflow.plan import problems
from workflow.plan.experiments.shared import growth, in_norms, rivals
from workflow.plan.results import Results
from workflow.plan.schema import Config

BY_RANK = (
    "Mean validation error by rank. Each dot marks the rank of least training error. "
    "Curves that rise far above the rest leave the frame."
)
BOXES = (
    "Boxes span the quartiles, whiskers reach 1.5 times that span, and diamonds are means. "
    "A logarithmic axis starts at the 2nd percentile."
)
PARETO = (
    "Median and quartiles of the sample errors of ORIM₂ against the number of training pairs. "
    "Noise makes the validation error peak where K equals the length of an observation."
)


def signals(config: Config, results: Results) -> None:
    problem, group = problems.signals(config), "Experiment 1: signals"
    problems.refuse_rank("pareto.rank", config.pareto.rank, problem.n)
    methods = rivals(problem)
    _, pareto = growth(problem, config.pareto.K, config.pareto.rank)
    results.evidence |= {"signals": methods, "pareto": pareto}
    results.figure(
        "02_sample_signals",
        group,
        "The first four validation signals, and their blurred, noisy observations.",
        "samples:pairs",
        {"data": problem.data("validation")},
    )
    results.figure("03_error_by_rank_1d", group, BY_RANK, "curves:by_rank", {"methods": methods})
    results.figure(
        "04_box_plots",
        group,
        f"Validation errors, each method at its rank of least training error. {BOXES}",
        "distributions:boxes",
        {"methods": methods},
    )
    results.figure(
        "05_pareto", group, PARETO, "growth:pareto", {"scores": pareto}, length=problem.m
    )


def norms(config: Config, results: Results) -> None:
    problem, group, section = problems.signals(config), "Experiment 2: norms", config.norms
    problems.refuse_rank("norms.rank", section.rank, problem.n)
    assessed = in_norms(problem, section.p, section.rank, method=section.method, step=section.step)
    results.evidence |= assessed
    results.figure(
        "06_box_plots_by_norm",
        group,
        f"Validation errors in each norm. Â is fitted, and its rank chosen, in that norm. {BOXES}",
        "distributions:boxes_by_norm",
        assessed,
    )
    results.figure(
        "07_absolute_errors",
        group,
        "Absolute reconstruction errors for the four signals of figure 2. Grey lines mark jumps.",
        "samples:absolute_errors",
        {"data": problem.data("validation"), "orims": assessed["orims"]},
    )


def images(config: Config, results: Results) -> None:
    problem, group = problems.images(config), "Experiment 3: images"
    methods = results.evidence["images"] = rivals(problem)
    results.figure(
        "01_tsvd_semiconvergence",
        group,
        "Semi-convergence of TSVD: too low a rank loses detail, and too high a one admits noise.",
        "curves:semiconvergence",
        {"tsvd": methods["tsvd"]},
    )
    results.figure(
        "08_training_images",
        group,
        "The first four training images, and their blurred, noisy observations.",
        "samples:pairs",
        {"data": problem.data("training")},
    )
    results.figure("09_error_by_rank_2d", group, BY_RANK, "curves:by_rank", {"methods": methods})
    results.figure(
        "10_error_densities",
        group,
        "Distribution of the validation errors at the highest rank, for the two methods that "
        "need no operator.",
        "distributions:densities",
        {"methods": {method: methods[method] for method in ("orim", "tsvd_estimated")}},
    )
    results.figure(
        "11_reconstructions",
        group,
        "A validation image (the most detailed of the first eight), its reconstructions at the "
        "ranks of least training error, and their absolute errors; white is zero.",
        "samples:reconstructions",
        {"data": problem.data("validation"), "methods": methods},
    )


def readings(config: Config, results: Results) -> None:
    assessed = {}
    for name, build in (("signals", problems.signals), ("images", problems.images)):
        if name in config.experiments:
            configured = problems.reading_of(getattr(config, name))
            for reading in (*getattr(config.readings, name), configured):
                for method, task in rivals(build(config, reading)).items():
                    assessed[f"{name}/{reading.width_is}/{reading.convention}/{method}"] = task
    if assessed:
        results.table(
            "readings",
            "Checks of the paper",
            "Best ranks and lowest validation errors under each reading of the paper's "
            '"variance" and "noise level".',
            "readings:readings",
            {"assessed": assessed},
        )
