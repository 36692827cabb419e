from workflow import paper

GROUP = "Experiment 3: images"
REPEATS = IMAGES.over_seeds(CONFIG.repeats.images)


rule plot_tsvd_semiconvergence:
    """Figure 1: semi-convergence of TSVD."""
    input:
        tsvd=errors(IMAGES, "tsvd_a"),
        stamp=stamp("plot_tsvd_semiconvergence"),
    output:
        **plot("01_tsvd_semiconvergence", GROUP),
    log:
        f"{LOGS}/plot_tsvd_semiconvergence/01_tsvd_semiconvergence.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/by_rank"),
    script:
        "../../scripts/figures/by_rank.py"


rule plot_training_images:
    """Figure 8: the first four training images, and their blurred, noisy observations."""
    input:
        data=pairs(IMAGES, "training"),
        stamp=stamp("plot_training_images"),
    output:
        **figure("08_training_images", GROUP),
    log:
        f"{LOGS}/plot_training_images/08_training_images.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/pairs"),
    script:
        "../../scripts/figures/pairs.py"


rule plot_error_by_rank_2d:
    """Figure 9: mean validation error by rank, on images."""
    input:
        **added(IMAGES),
        orim=errors(IMAGES, "orim_2"),
        tsvd=errors(IMAGES, "tsvd_a"),
        tsvd_estimated=errors(IMAGES, "tsvd_estimated"),
        stamp=stamp("plot_error_by_rank_2d"),
    output:
        **plot("09_error_by_rank_2d", GROUP),
    log:
        f"{LOGS}/plot_error_by_rank_2d/09_error_by_rank_2d.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/by_rank"),
    script:
        "../../scripts/figures/by_rank.py"


rule plot_error_densities:
    """Figure 10: validation errors at the highest rank, for the methods that need no operator."""
    input:
        **added(IMAGES),
        orim=errors(IMAGES, "orim_2"),
        tsvd_estimated=errors(IMAGES, "tsvd_estimated"),
        stamp=stamp("plot_error_densities"),
    output:
        **plot("10_error_densities", GROUP),
    log:
        f"{LOGS}/plot_error_densities/10_error_densities.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/densities"),
    script:
        "../../scripts/figures/densities.py"


rule plot_reconstructions:
    """Figure 11: a validation image (the most detailed of the first eight), its reconstructions
    at the ranks of least training error, and their absolute errors; white is zero."""
    input:
        **added(IMAGES),
        data=pairs(IMAGES, "validation"),
        orim=errors(IMAGES, "orim_2"),
        tsvd=errors(IMAGES, "tsvd_a"),
        tsvd_estimated=errors(IMAGES, "tsvd_estimated"),
        stamp=stamp("plot_reconstructions"),
    output:
        **figure("11_reconstructions", GROUP),
    log:
        f"{LOGS}/plot_reconstructions/11_reconstructions.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/reconstructions"),
    script:
        "../../scripts/figures/reconstructions.py"


rule check_images:
    """The paper's statements on Experiment 3, for each seed."""
    input:
        orim=[errors(problem, "orim_2") for problem in REPEATS],
        tsvd=[errors(problem, "tsvd_a") for problem in REPEATS],
        tsvd_estimated=[errors(problem, "tsvd_estimated") for problem in REPEATS],
        stamp=stamp("check_images"),
    output:
        claims=f"{RUN}/claims/images.csv",
    log:
        f"{LOGS}/check_images/images.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("claims/images"),
        seeds=CONFIG.repeats.images,
        differ=list(paper.differences(CONFIG, "images")),
    script:
        "../../scripts/claims/images.py"
