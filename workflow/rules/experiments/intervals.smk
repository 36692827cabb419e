GROUP = "Further studies"
REPEATS = SIGNALS.over_seeds(CONFIG.repeats.intervals)


rule plot_coverage:
    """Figure 17: fit_cv's intervals on validation signals: coverage seen against coverage asked,
    the coverage of each component, and one reconstruction with its interval."""
    input:
        measured=coverage(SIGNALS, "orim_cv", rank=SIGNALS.n),
    output:
        **figure("17_coverage", GROUP),
    script:
        "../../scripts/figures/coverage.py"


rule check_intervals:
    """Whether the intervals hold what they promise, for each seed."""
    input:
        measured=[coverage(problem, "orim_cv", rank=SIGNALS.n) for problem in REPEATS],
    output:
        claims=f"{RUN}/claims/intervals.csv",
    params:
        seeds=CONFIG.repeats.intervals,
    script:
        "../../scripts/claims/intervals.py"
