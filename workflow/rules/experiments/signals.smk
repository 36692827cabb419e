GROUP = "Experiment 1: signals"
REPEATS = SIGNALS.over_seeds(CONFIG.repeats.signals)


rule plot_sample_signals:
    """Figure 2: the first four validation signals, and their blurred, noisy observations."""
    input:
        data=pairs(SIGNALS, "validation"),
    output:
        **figure("02_sample_signals", GROUP),
    script:
        "../../scripts/figures/pairs.py"


rule plot_error_by_rank_1d:
    """Figure 3: mean validation error by rank, on signals. Each dot marks the rank of least
    training error. Curves that rise far above the rest leave the frame."""
    input:
        **added(SIGNALS),
        orim=errors(SIGNALS, "orim_2"),
        tsvd=errors(SIGNALS, "tsvd_a"),
        tsvd_estimated=errors(SIGNALS, "tsvd_estimated"),
    output:
        **figure("03_error_by_rank_1d", GROUP),
    script:
        "../../scripts/figures/by_rank.py"


rule plot_box_plots:
    """Figure 4: validation errors, each method at its rank of least training error. Boxes span the
    quartiles, whiskers reach 1.5 times that span, and diamonds are means. A logarithmic axis starts
    at the 2nd percentile."""
    input:
        **added(SIGNALS),
        orim=errors(SIGNALS, "orim_2"),
        tsvd=errors(SIGNALS, "tsvd_a"),
        tsvd_estimated=errors(SIGNALS, "tsvd_estimated"),
    output:
        **figure("04_box_plots", GROUP),
    script:
        "../../scripts/figures/boxes.py"


rule plot_pareto:
    """Figure 5: median and quartiles of ORIM₂'s sample errors against the number of training pairs.
    Noise makes the validation error peak where K equals the length of an observation."""
    input:
        scores=pareto(SIGNALS),
    output:
        **figure("05_pareto", GROUP),
    params:
        length=SIGNALS.m,
    script:
        "../../scripts/figures/pareto.py"


rule check_signals:
    """The paper's statements on Experiment 1, for each seed."""
    input:
        orim=[errors(problem, "orim_2") for problem in REPEATS],
        tsvd=[errors(problem, "tsvd_a") for problem in REPEATS],
        tsvd_estimated=[errors(problem, "tsvd_estimated") for problem in REPEATS],
        pareto=[pareto(problem) for problem in REPEATS],
    output:
        claims=f"{RUN}/claims/signals.csv",
    params:
        seeds=CONFIG.repeats.signals,
    script:
        "../../scripts/claims/signals.py"
