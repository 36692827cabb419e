GROUP = "Experiment 3: images"
REPEATS = IMAGES.over_seeds(CONFIG.repeats.images)


rule plot_tsvd_semiconvergence:
    """Figure 1: semi-convergence of TSVD. Too low a rank loses detail, and too high a one admits
    noise."""
    input:
        tsvd=errors(IMAGES, "tsvd_a"),
    output:
        **figure("01_tsvd_semiconvergence", GROUP),
    script:
        "../../scripts/figures/by_rank.py"


rule plot_training_images:
    """Figure 8: the first four training images, and their blurred, noisy observations."""
    input:
        data=pairs(IMAGES, "training"),
    output:
        **figure("08_training_images", GROUP),
    script:
        "../../scripts/figures/pairs.py"


rule plot_error_by_rank_2d:
    """Figure 9: mean validation error by rank, on images. Each dot marks the rank of least training
    error. Curves that rise far above the rest leave the frame."""
    input:
        **added(IMAGES),
        orim=errors(IMAGES, "orim_2"),
        tsvd=errors(IMAGES, "tsvd_a"),
        tsvd_estimated=errors(IMAGES, "tsvd_estimated"),
    output:
        **figure("09_error_by_rank_2d", GROUP),
    script:
        "../../scripts/figures/by_rank.py"


rule plot_error_densities:
    """Figure 10: validation errors at the highest rank, for the methods that need no operator."""
    input:
        **added(IMAGES),
        orim=errors(IMAGES, "orim_2"),
        tsvd_estimated=errors(IMAGES, "tsvd_estimated"),
    output:
        **figure("10_error_densities", GROUP),
    script:
        "../../scripts/figures/densities.py"


rule plot_reconstructions:
    """Figure 11: a validation image (the most detailed of the first eight), its reconstructions at
    the ranks of least training error, and their absolute errors; white is zero."""
    input:
        **added(IMAGES),
        data=pairs(IMAGES, "validation"),
        orim=errors(IMAGES, "orim_2"),
        tsvd=errors(IMAGES, "tsvd_a"),
        tsvd_estimated=errors(IMAGES, "tsvd_estimated"),
    output:
        **figure("11_reconstructions", GROUP),
    script:
        "../../scripts/figures/reconstructions.py"


rule check_images:
    """The paper's statements on Experiment 3, for each seed."""
    input:
        orim=[errors(problem, "orim_2") for problem in REPEATS],
        tsvd=[errors(problem, "tsvd_a") for problem in REPEATS],
        tsvd_estimated=[errors(problem, "tsvd_estimated") for problem in REPEATS],
    output:
        claims=f"{RUN}/claims/images.csv",
    params:
        seeds=CONFIG.repeats.images,
    script:
        "../../scripts/claims/images.py"
