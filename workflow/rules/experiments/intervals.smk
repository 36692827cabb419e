GROUP = "Further studies"
REPEATS = SIGNALS.over_seeds(CONFIG.repeats.intervals)


rule plot_coverage:
    """Figure 17: fit_cv's intervals on validation signals: coverage seen against coverage asked,
    the coverage of each component, and one reconstruction with its interval."""
    input:
        measured=coverage(SIGNALS, "orim_cv", rank=SIGNALS.n),
        stamp=stamp("plot_coverage"),
    output:
        **plot("17_coverage", GROUP),
    log:
        f"{LOGS}/plot_coverage/17_coverage.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/coverage"),
    script:
        "../../scripts/figures/coverage.py"


rule check_intervals:
    """Whether the intervals hold what they promise, for each seed."""
    input:
        measured=[coverage(problem, "orim_cv", rank=SIGNALS.n) for problem in REPEATS],
        stamp=stamp("check_intervals"),
    output:
        claims=f"{RUN}/claims/intervals.csv",
    log:
        f"{LOGS}/check_intervals/intervals.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("claims/intervals"),
        seeds=CONFIG.repeats.intervals,
    script:
        "../../scripts/claims/intervals.py"
