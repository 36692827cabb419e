GROUP = "Further studies"
RANKS = CONFIG.solvers.rank
# ORIM₂ and the greedy updates are nested: one fit serves every rank.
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
    output:
        table=shown(f"{RUN}/solvers.csv", GROUP),
    params:
        order=["p"],
    script:
        "../../scripts/report/stack.py"


rule plot_greedy_and_joint:
    """Figure 12: mean error in the norm being minimised, for the paper's greedy updates, the joint
    solver and ORIM₂. Below, each relative to ORIM₂: above the line, a solver loses in its own
    norm."""
    input:
        table=rules.tabulate_solvers.output.table,
    output:
        **figure("12_greedy_and_joint", GROUP),
    script:
        "../../scripts/figures/solvers.py"
