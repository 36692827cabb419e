GROUP = "Extensions (not in the paper)"
REPEATS = IMAGES.over_seeds(CONFIG.repeats.filter)
FEWER = [K for K in CONFIG.filter.K if K < IMAGES.training]
COUNTS = [*FEWER, IMAGES.training]


rule plot_learned_filter:
    """Figure 18: a shift-invariant filter learned from the pairs alone, beside Experiment 3's
    methods and Tikhonov with the true operator."""
    input:
        **added(IMAGES),
        filters=by_count(IMAGES, "filter", COUNTS),
        orims=by_count(IMAGES, "orim_2", FEWER, IMAGES.rank),
        tikhonov=measured("validate_tikhonov_on_blur", IMAGES),
        orim=errors(IMAGES, "orim_2"),
        tsvd=errors(IMAGES, "tsvd_a"),
        tsvd_estimated=errors(IMAGES, "tsvd_estimated"),
        stamp=stamp("plot_learned_filter"),
    output:
        **plot("18_learned_filter", GROUP),
    log:
        f"{LOGS}/plot_learned_filter/18_learned_filter.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/learned_filter"),
    script:
        "../../scripts/figures/learned_filter.py"


rule check_filter:
    """Whether the learned filter beats the known operator, for each seed."""
    input:
        filters=[by_count(problem, "filter", COUNTS) for problem in REPEATS],
        tikhonov=[measured("validate_tikhonov_on_blur", problem) for problem in REPEATS],
        tsvd=[errors(problem, "tsvd_a") for problem in REPEATS],
        stamp=stamp("check_filter"),
    output:
        claims=f"{RUN}/claims/filter.csv",
    log:
        f"{LOGS}/check_filter/filter.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("claims/filter"),
        seeds=CONFIG.repeats.filter,
    script:
        "../../scripts/claims/filter.py"
