"""Our own studies of the paper's method: the solvers, the Bayes limit and the error bars."""

from workflow.plan import problems, steps
from workflow.plan.experiments.shared import coverage, growth
from workflow.plan.results import Results
from workflow.plan.schema import Config
from workflow.plan.task import Cost, Task

GROUP = "Further studies"
COVERAGE = (
    "Intervals from held-out residuals, checked on validation data: coverage seen against "
    "coverage asked, the coverage of each component, and one reconstruction with its interval."
)


def solvers(config: Config, results: Results) -> None:
    problem, ranks = problems.signals(config), config.solvers.rank
    problems.refuse_rank("solvers.rank", ranks[-1], problem.n)
    scores = {}
    for p in config.solvers.p:
        nested = {
            "orim": steps.orim(problem, ranks[-1:]),
            "greedy": steps.orim(
                problem, ranks[-1:], p=p, method="rank_update", step=config.norms.step
            ),
        }
        scores[f"{p:g}/nested"] = steps.score(problem, nested, p, ranks=ranks)
        scores[f"{p:g}/joint"] = steps.score(problem, {"joint": steps.orim(problem, ranks, p=p)}, p)
    table = results.table(
        "solvers", GROUP, "The errors behind figure 12.", "tables:stack", {"scores": scores}
    )
    results.figure(
        "12_greedy_and_joint",
        GROUP,
        "Mean error in the norm being minimised, for the paper's greedy updates, the joint solver "
        "and ORIM₂. Below, each relative to ORIM₂: above the line, a solver loses in its own norm.",
        "curves:solvers",
        {"table": table},
    )


def bayes(config: Config, results: Results) -> None:
    problem, rank = problems.signals(config), config.bayes.rank
    problems.refuse_rank("bayes.rank", rank, problem.n)
    models, scores = growth(problem, config.bayes.K, rank)
    risks = Task(
        "validate.bayes:risks",
        "signals-risks",
        {"models": models},
        {**problem.source, "rank": rank},
        Cost(40 * problem.n**2, keys="signals.length"),
    )
    results.figure(
        "13_bayes_limit",
        GROUP,
        "The risk of the learned inverse approaches the Bayes risk, which no linear method can "
        "pass. Both are exact, from the signals' known moments; the training error is optimistic.",
        "growth:bayes",
        {"scores": scores, "risks": risks},
    )


def intervals(config: Config, results: Results) -> None:
    problem = problems.signals(config)
    measured = coverage(problem, steps.selected(problem), config.intervals.coverage)
    results.evidence["coverage"] = measured
    results.figure("17_coverage", GROUP, COVERAGE, "coverage:coverage", {"measured": measured})
