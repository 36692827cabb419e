# The report, on all the results whose rules come before this file.

MADE = list(filter(results.makes_results, list(workflow.rules)[EARLIER_RULES:]))
OUTPUTS = {path: made for made in MADE for path in made.output}
CAPTIONS = {
    Path(path).stem: results.caption(made)
    for path, made in OUTPUTS.items()
    if path.endswith(".png")
}
TABLES = ("readings.csv", "ridge.csv", "own.csv", "sweep_best.csv", "comparison.csv")


rule tabulate_claims:
    """claims.csv: each checkable statement, with our measurement, the rule of its verdict, and the
    number of seeds for which it holds. Only a run with the paper's settings passes a verdict on the
    paper."""
    input:
        parts=[
            f"{RUN}/claims/{name}.csv" for name in CONFIG.running if hasattr(CONFIG.repeats, name)
        ],
    output:
        table("claims"),
    script:
        "../scripts/report/claims.py"


rule write_report:
    """report.md: the verdict, the figures and the tables."""
    input:
        **{Path(path).stem: path for path in OUTPUTS if Path(path).name in TABLES},
        claims=rules.tabulate_claims.output[0],
    output:
        result("report.md"),
    params:
        name=CONFIG.name,
        settings=CONFIG.model_dump(include=problems.in_use(CONFIG)),
        differences=paper.differences(CONFIG, *CONFIG.running),
        sweep_settings=sweep.settings(CONFIG, SWEEP),
        figures=CAPTIONS,
        papers=paper.FIGURES,
    script:
        "../scripts/report/markdown.py"
