from workflow import paper

CHECKED = [name for name in CONFIG.running if hasattr(CONFIG.repeats, name)]
TABLES = [name for name in CONFIG.running if name in ("readings", "ridge", "own")]
TABLES += ["sweep_best"] if "sweep" in CONFIG.running else []
FIGURES = captions()


rule tabulate_claims:
    """claims.csv: each checkable statement, with our measurement, the rule of its verdict, and the
    number of seeds for which it holds."""
    input:
        parts=[f"{RUN}/claims/{name}.csv" for name in CHECKED],
        stamp=stamp("tabulate_claims"),
    output:
        table=shown(f"{RUN}/claims.csv", "Checks of the paper"),
    log:
        f"{LOGS}/tabulate_claims/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("report/claims"),
    script:
        "../scripts/report/claims.py"


rule write_report:
    """report.md: the verdict, the figures and the tables."""
    input:
        **{name: f"{RUN}/{name}.csv" for name in ("claims", *TABLES)},
        stamp=stamp("write_report"),
    output:
        report=f"{RUN}/report.md",
    log:
        f"{LOGS}/write_report/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("report/markdown"),
        name=CONFIG.name,
        settings=CONFIG.model_dump(
            include={name for name in ("signals", "images") if getattr(PROBLEMS, name)}
        ),
        differences=paper.differences(CONFIG, *CONFIG.running),
        sweep_settings=SWEEP_SETTINGS if "sweep" in CONFIG.running else {},
        figures=FIGURES,
    script:
        "../scripts/report/markdown.py"
