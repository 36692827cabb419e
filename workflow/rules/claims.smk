# The checks of what the paper says on its three experiments, each over the seeds in `repeats`.


if "signals" in ON:
    REPEATS = repeats("signals", SIGNALS)

    rule check_signals:
        """The paper's statements on Experiment 1, for each seed."""
        input:
            errors=[of_paper(each) for each in REPEATS],
            pareto=[pareto(each) for each in REPEATS],
            plateaus=[measured("plateaus", each, [], rank=CONFIG.pareto.rank) for each in REPEATS],
        output:
            result("claims/signals.csv"),
        params:
            seeds=CONFIG.repeats.signals,
            differ=list(paper.differences(CONFIG, "signals")),
        script:
            "../scripts/claims/signals.py"


if "norms" in ON:
    REPEATS = repeats("norms", SIGNALS)
    ORIMS = [Fit("orim", p=p, rank=CONFIG.norms.rank, options=SOLVER) for p in CONFIG.norms.p]

    rule check_norms:
        """The paper's statements on Experiment 2, for each seed."""
        input:
            errors=[compared_by_norm(each, CONFIG.norms.rank, **SOLVER) for each in REPEATS],
            peaks=[measured("peaks", each, [model(each, x) for x in ORIMS]) for each in REPEATS],
        output:
            result("claims/norms.csv"),
        params:
            seeds=CONFIG.repeats.norms,
            differ=list(paper.differences(CONFIG, "norms")),
        script:
            "../scripts/claims/norms.py"


if "images" in ON:

    rule check_images:
        """The paper's statements on Experiment 3, for each seed."""
        input:
            errors=[of_paper(each) for each in repeats("images", IMAGES)],
        output:
            result("claims/images.csv"),
        params:
            seeds=CONFIG.repeats.images,
            differ=list(paper.differences(CONFIG, "images")),
        script:
            "../scripts/claims/images.py"


if "readings" in ON:
    READINGS = problems.readings(CONFIG)

    rule tabulate_readings:
        """readings.csv: the ranks of least training error under each reading of the paper's
        “variance” and “noise level”. The lowest validation errors are those at the best rank in
        hindsight."""
        input:
            errors=[of_paper(each) for each in READINGS.values()],
        output:
            table("readings"),
        params:
            labels=[key for key, each in READINGS.items() for _ in of_paper(each)],
        script:
            "../scripts/report/readings.py"
