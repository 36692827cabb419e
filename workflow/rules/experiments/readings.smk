GROUP = "Checks of the paper"
READINGS = problems.readings(CONFIG)


rule tabulate_readings:
    """readings.csv: best ranks and lowest validation errors under each reading of the paper's
    “variance” and “noise level”."""
    input:
        orim=[errors(problem, "orim_2") for problem in READINGS.values()],
        tsvd=[errors(problem, "tsvd_a") for problem in READINGS.values()],
        tsvd_estimated=[errors(problem, "tsvd_estimated") for problem in READINGS.values()],
    output:
        table=shown(f"{RUN}/readings.csv", GROUP),
    params:
        labels=list(READINGS),
    script:
        "../../scripts/report/readings.py"
