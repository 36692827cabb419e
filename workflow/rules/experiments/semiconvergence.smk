from workflow import paper

GROUP = "Further studies"
REPEATS = IMAGES.over_seeds(CONFIG.repeats.semiconvergence)
COUNTS = CONFIG.semiconvergence.K
# About a hundred ranks, which end with the highest.
RANKS = sorted(range(IMAGES.rank, 0, -max(1, IMAGES.rank // 100)))


rule plot_semiconvergence:
    """Figure 32: ORIM₂'s validation error by rank, for several numbers of training images."""
    input:
        scores=[scores(IMAGES, "orim_2", RANKS, K) for K in COUNTS],
        stamp=stamp("plot_semiconvergence"),
    output:
        **plot("32_semiconvergence", GROUP),
    log:
        f"{LOGS}/plot_semiconvergence/32_semiconvergence.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/semiconvergence"),
    script:
        "../../scripts/figures/semiconvergence.py"


rule check_semiconvergence:
    """Whether more training images lessen ORIM₂'s semi-convergence, for each seed."""
    input:
        scores=[scores(each, "orim_2", RANKS, K) for each in REPEATS for K in COUNTS],
        stamp=stamp("check_semiconvergence"),
    output:
        claims=f"{RUN}/claims/semiconvergence.csv",
    log:
        f"{LOGS}/check_semiconvergence/semiconvergence.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("claims/semiconvergence"),
        seeds=CONFIG.repeats.semiconvergence,
        differ=list(paper.differences(CONFIG, "semiconvergence")),
        counts=COUNTS,
        rank=IMAGES.rank,
    script:
        "../../scripts/claims/semiconvergence.py"
