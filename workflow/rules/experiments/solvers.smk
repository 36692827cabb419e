GROUP = "Further studies"
RANKS = CONFIG.solvers.rank
# The leading terms of ORIM₂, or of the greedy updates, are the fit of a lower rank. So one fit at
# the highest rank serves every rank.
GREEDY = dict(rank=RANKS[-1], method="rank_update", step=CONFIG.norms.step)


rule tabulate_solvers:
    """solvers.csv: the errors behind figure 12."""
    input:
        orim=[scores(SIGNALS, "orim_2", RANKS, norm=p, rank=RANKS[-1]) for p in CONFIG.solvers.p],
        greedy=[scores(SIGNALS, "orim_p", RANKS, norm=p, p=p, **GREEDY) for p in CONFIG.solvers.p],
        joint=[
            scores(SIGNALS, "orim_p", [rank], norm=p, p=p, rank=rank, method="joint")
            for p in CONFIG.solvers.p
            for rank in RANKS
        ],
        stamp=stamp("tabulate_solvers"),
    output:
        table=shown(f"{RUN}/solvers.csv", GROUP),
    log:
        f"{LOGS}/tabulate_solvers/solvers.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("report/stack"),
        order=["p"],
        without=["seed", "forward_rank", "noise"],
    script:
        "../../scripts/report/stack.py"


rule plot_greedy_and_joint:
    """Figure 12: training and validation errors in the norm being minimised, for the paper's
    greedy updates, the joint solver and ORIM₂."""
    input:
        table=rules.tabulate_solvers.output.table,
        stamp=stamp("plot_greedy_and_joint"),
    output:
        **plot("12_greedy_and_joint", GROUP),
    log:
        f"{LOGS}/plot_greedy_and_joint/12_greedy_and_joint.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/solvers"),
    script:
        "../../scripts/figures/solvers.py"
