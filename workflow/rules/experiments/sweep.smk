GROUP = "Sweep"
SWEPT, POINTS = PROBLEMS.sweep, problems.sweep_points(CONFIG, PROBLEMS.sweep)
RANKED = [at for at in POINTS if at.rank]  # rank 0 is ORIM's baseline alone
OPTIONS = CONFIG.sweep.model_dump(include={"ridge", "intercept"})
OPTIONS["baseline"] = PROBLEMS.sweep_baseline


rule tabulate_sweep:
    """sweep.csv: training and validation statistics for each method and point. Â is fitted in the
    2-norm for every p: at r̄, another norm would cost far more than ORIM itself."""
    input:
        **{name: [swept(at, name, p=at.p, rank=at.rank) for at in RANKED] for name in ADDED_METHODS},
        orim=[swept(at, "orim_p", p=at.p, rank=at.orim_rank, **OPTIONS) for at in POINTS],
        tsvd=[swept(at, "tsvd_a", rank=at.nested_rank) for at in RANKED if SWEPT.knows_operator],
        tsvd_estimated=[swept(at, "tsvd_estimated") for at in RANKED],
        tikhonov=[swept(at, "tikhonov", cut=False) for at in RANKED if SWEPT.operator],
    output:
        table=shown(f"{RUN}/sweep.csv", GROUP),
    params:
        order=["seed", "K", "p", "rank"],
    script:
        "../../scripts/report/stack.py"


rule plot_sweep_K:
    """Figure 14: validation error against K, with 95% intervals on the means."""
    input:
        table=rules.tabulate_sweep.output.table,
    output:
        **figure("14_sweep_K", GROUP),
    params:
        axis="K",
        values=SWEPT.n,
    script:
        "../../scripts/figures/sweep.py"


rule plot_sweep_p:
    """Figure 15: validation error against p, with 95% intervals on the means."""
    input:
        table=rules.tabulate_sweep.output.table,
    output:
        **figure("15_sweep_p", GROUP),
    params:
        axis="p",
        values=SWEPT.n,
    script:
        "../../scripts/figures/sweep.py"


rule plot_sweep_rank:
    """Figure 16: validation error against the rank, with 95% intervals on the means."""
    input:
        table=rules.tabulate_sweep.output.table,
    output:
        **figure("16_sweep_rank", GROUP),
    params:
        axis="rank",
        values=SWEPT.n,
    script:
        "../../scripts/figures/sweep.py"
