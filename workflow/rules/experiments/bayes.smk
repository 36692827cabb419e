GROUP = "Further studies"
COUNTS, RANK = SIGNALS.counts(CONFIG.bayes.K), CONFIG.bayes.rank


rule plot_bayes_limit:
    """Figure 13: the risk of the learned inverse approaches the Bayes risk, which no linear method
    can pass. Both are exact, from the signals' known moments; the training error is optimistic."""
    input:
        scores=[scores(SIGNALS, "orim_2", [RANK], K, rank=RANK) for K in COUNTS],
        risks=[risks(SIGNALS, "orim_2", K=K, rank=RANK) for K in COUNTS],
    output:
        **figure("13_bayes_limit", GROUP),
    script:
        "../../scripts/figures/bayes.py"
