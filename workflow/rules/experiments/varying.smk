GROUP = "Extensions (not in the paper)"
VARYING = PROBLEMS.varying  # one problem for each kind of sample
REPEATS = [each for problem in VARYING for each in problem.over_seeds(CONFIG.repeats.varying)]
SELECTED = dict(folds=CONFIG.varying.folds)
CORRECTED = dict(baseline="filter", **SELECTED)
COUNTS = [*(K for K in CONFIG.varying.K if K < CONFIG.varying.training), CONFIG.varying.training]
WITH_SELECTED = CONFIG.varying.cross_validate_orim
COMPARED = dict(
    **{name: [errors(problem, name) for problem in VARYING] for name in ADDED_METHODS},
    tsvd_nominal=[errors(problem, "tsvd_a") for problem in VARYING],
    orim=[errors(problem, "orim_2") for problem in VARYING],
    selected=[errors(problem, "orim_cv", **SELECTED) for problem in VARYING if WITH_SELECTED],
    filter=[errors(problem, "filter") for problem in VARYING],
    corrected=[errors(problem, "orim_cv", **CORRECTED) for problem in VARYING],
    local=[errors(problem, "local_filter") for problem in VARYING],
)


rule plot_varying_blur:
    """Figure 19: Experiment 4, blur whose width and gain vary across the frame."""
    input:
        **COMPARED,
        stamp=stamp("plot_varying_blur"),
    output:
        **plot("19_varying_blur", GROUP),
    log:
        f"{LOGS}/plot_varying_blur/19_varying_blur.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/varying_by_rank"),
        kinds=CONFIG.varying.samples,
    script:
        "../../scripts/figures/varying_by_rank.py"


rule plot_varying_reconstructions:
    """Figure 20: Experiment 4, a validation image of each kind (the most detailed of the first
    eight), its reconstructions, and their absolute errors; white is zero."""
    input:
        **COMPARED,
        data=[pairs(problem, "validation") for problem in VARYING],
        stamp=stamp("plot_varying_reconstructions"),
    output:
        **figure("20_varying_reconstructions", GROUP),
    log:
        f"{LOGS}/plot_varying_reconstructions/20_varying_reconstructions.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/reconstructions"),
        in_hindsight=["orim"],  # its rank of least training error overfits
    script:
        "../../scripts/figures/reconstructions.py"


rule plot_varying_by_count:
    """Figure 28: Experiment 4, mean validation error of both filters against the number of
    training images."""
    input:
        local=[by_count(problem, "local_filter", COUNTS) for problem in VARYING],
        filter=[by_count(problem, "filter", COUNTS) for problem in VARYING],
        tsvd_nominal=[errors(problem, "tsvd_a") for problem in VARYING],
        corrected=[errors(problem, "orim_cv", **CORRECTED) for problem in VARYING],
        stamp=stamp("plot_varying_by_count"),
    output:
        **plot("28_varying_by_count", GROUP),
    log:
        f"{LOGS}/plot_varying_by_count/28_varying_by_count.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/varying_by_count"),
        kinds=CONFIG.varying.samples,
    script:
        "../../scripts/figures/varying_by_count.py"


rule check_varying:
    """Which method wins under varying blur, for each seed."""
    input:
        tsvd_nominal=[errors(problem, "tsvd_a") for problem in REPEATS],
        orim=[errors(problem, "orim_2") for problem in REPEATS],
        selected=[errors(problem, "orim_cv", **SELECTED) for problem in REPEATS if WITH_SELECTED],
        filter=[errors(problem, "filter") for problem in REPEATS],
        corrected=[errors(problem, "orim_cv", **CORRECTED) for problem in REPEATS],
        local=[by_count(problem, "local_filter", COUNTS) for problem in REPEATS],
        stamp=stamp("check_varying"),
    output:
        claims=f"{RUN}/claims/varying.csv",
    log:
        f"{LOGS}/check_varying/varying.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("claims/varying"),
        seeds=CONFIG.repeats.varying,
        kinds=CONFIG.varying.samples,
    script:
        "../../scripts/claims/varying.py"
