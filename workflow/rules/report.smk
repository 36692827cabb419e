CHECKED = [name for name in CONFIG.running if hasattr(CONFIG.repeats, name)]
TABLES = [name for name in CONFIG.running if name in ("readings", "own")]


rule tabulate_claims:
    """claims.csv: each checkable statement, with our measurement, the rule of its verdict, and the
    number of seeds for which it holds."""
    input:
        parts=[f"{RUN}/claims/{name}.csv" for name in CHECKED],
    output:
        table=shown(f"{RUN}/claims.csv", "Checks of the paper"),
    script:
        "../scripts/report/claims.py"


rule write_report:
    """report.md: the verdict, the figures and the tables."""
    input:
        **{name: f"{RUN}/{name}.csv" for name in ("claims", *TABLES)},
    output:
        report=f"{RUN}/report.md",
    params:
        name=CONFIG.name,
        settings=CONFIG.model_dump(include={"signals", "images"}.intersection(CONFIG.running)),
        figures={
            Path(r.output.png).stem: r.docstring for r in workflow.rules if r.output.get("png")
        },
    script:
        "../scripts/report/markdown.py"
