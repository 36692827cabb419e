GROUP = "Checks of the paper"
READINGS = problems.readings(CONFIG)


rule tabulate_readings:
    """readings.csv: best ranks and lowest validation errors under each reading of the paper's
    “variance” and “noise level”."""
    input:
        orim=[errors(problem, "orim_2") for problem in READINGS.values()],
        tsvd=[errors(problem, "tsvd_a") for problem in READINGS.values()],
        tsvd_estimated=[errors(problem, "tsvd_estimated") for problem in READINGS.values()],
        stamp=stamp("tabulate_readings"),
    output:
        table=shown(f"{RUN}/readings.csv", GROUP),
    log:
        f"{LOGS}/tabulate_readings/readings.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("report/readings"),
        labels=list(READINGS),
    script:
        "../../scripts/report/readings.py"
