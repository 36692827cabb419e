GROUP = "Further studies"
COUNTS, RANK = SIGNALS.counts(CONFIG.bayes.K), CONFIG.bayes.rank


rule plot_bayes_limit:
    """Figure 13: the risk of the learned inverse approaches the Bayes risk, which no linear
    method can pass."""
    input:
        scores=[scores(SIGNALS, "orim_2", [RANK], K, rank=RANK) for K in COUNTS],
        risks=[risks(SIGNALS, "orim_2", K=K, rank=RANK) for K in COUNTS],
        stamp=stamp("plot_bayes_limit"),
    output:
        **plot("13_bayes_limit", GROUP),
    log:
        f"{LOGS}/plot_bayes_limit/13_bayes_limit.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/bayes"),
    script:
        "../../scripts/figures/bayes.py"
