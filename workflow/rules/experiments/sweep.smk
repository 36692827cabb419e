GROUP = "Sweep"
SWEPT, POINTS = PROBLEMS.sweep, sweep.points(CONFIG, PROBLEMS.sweep)
RANKS = [rank for rank in CONFIG.sweep.rank if rank]  # rank 0 is ORIM's baseline alone
RANKED = POINTS if RANKS else []
FORWARD_RANKS = CONFIG.sweep.forward_rank or [SWEPT.forward_rank]
OPTIONS = CONFIG.sweep.model_dump(include={"ridge", "intercept"})
OPTIONS["baseline"] = PROBLEMS.sweep_baseline


rule tabulate_sweep:
    """sweep.csv: training and validation statistics for each method and point. Â is fitted in the
    2-norm for every p: at r̄, another norm would cost far more than ORIM itself."""
    input:
        **{
            name: [
                scores(problem, name, [rank], K, norm=p, p=p, rank=rank)
                for problem, K, p in POINTS
                for rank in RANKS
            ]
            for name in ADDED_METHODS
        },
        orim=[
            scores(problem, "orim_p", ranks, K, norm=p, p=p, rank=rank, **OPTIONS)
            for problem, K, p in POINTS
            for rank, ranks in sweep.fits(problem, CONFIG.sweep.rank, nested=p == 2)
        ],
        tsvd=[
            scores(problem, "tsvd_a", ranks, K, norm=p, rank=rank)
            for problem, K, p in POINTS
            for rank, ranks in sweep.fits(problem, RANKS, nested=True)
            if problem.knows_operator
        ],
        tsvd_estimated=[
            scores(problem, "tsvd_estimated", RANKS, K, norm=p, rank=forward)
            for problem, K, p in RANKED
            for forward in FORWARD_RANKS
        ],
        tikhonov=[
            tikhonov_scores(problem, RANKS, K, p) for problem, K, p in RANKED if problem.operator
        ],
        stamp=stamp("tabulate_sweep"),
    output:
        table=shown(f"{RUN}/sweep.csv", GROUP),
    log:
        f"{LOGS}/tabulate_sweep/sweep.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("report/stack"),
        order=["seed", "noise", "K", "p", "rank"],
        without=[],
    script:
        "../../scripts/report/stack.py"


rule plot_sweep_K:
    """Figure 14: validation error against K, with 95% intervals on the means."""
    input:
        table=rules.tabulate_sweep.output.table,
        stamp=stamp("plot_sweep_K"),
    output:
        **figure("14_sweep_K", GROUP),
    log:
        f"{LOGS}/plot_sweep_K/14_sweep_K.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/sweep"),
        axis="K",
        values=SWEPT.n,
    script:
        "../../scripts/figures/sweep.py"


rule plot_sweep_p:
    """Figure 15: validation error against p, with 95% intervals on the means."""
    input:
        table=rules.tabulate_sweep.output.table,
        stamp=stamp("plot_sweep_p"),
    output:
        **figure("15_sweep_p", GROUP),
    log:
        f"{LOGS}/plot_sweep_p/15_sweep_p.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/sweep"),
        axis="p",
        values=SWEPT.n,
    script:
        "../../scripts/figures/sweep.py"


rule plot_sweep_rank:
    """Figure 16: validation error against the rank, with 95% intervals on the means."""
    input:
        table=rules.tabulate_sweep.output.table,
        stamp=stamp("plot_sweep_rank"),
    output:
        **figure("16_sweep_rank", GROUP),
    log:
        f"{LOGS}/plot_sweep_rank/16_sweep_rank.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/sweep"),
        axis="rank",
        values=SWEPT.n,
    script:
        "../../scripts/figures/sweep.py"


if RANKS and len(FORWARD_RANKS) > 1:

    rule plot_sweep_forward_rank:
        """Figure 29: validation error against r̄, the rank of Â, with 95% intervals on the means."""
        input:
            table=rules.tabulate_sweep.output.table,
            stamp=stamp("plot_sweep_forward_rank"),
        output:
            **figure("29_sweep_forward_rank", GROUP),
        log:
            f"{LOGS}/plot_sweep_forward_rank/29_sweep_forward_rank.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **memory(350),
        params:
            code=code("figures/sweep"),
            axis="forward_rank",
            values=SWEPT.n,
        script:
            "../../scripts/figures/sweep.py"


if len(CONFIG.sweep.noise or ()) > 1:

    rule plot_sweep_noise:
        """Figure 30: validation error against the noise level, with 95% intervals on the means."""
        input:
            table=rules.tabulate_sweep.output.table,
            stamp=stamp("plot_sweep_noise"),
        output:
            **figure("30_sweep_noise", GROUP),
        log:
            f"{LOGS}/plot_sweep_noise/30_sweep_noise.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **memory(350),
        params:
            code=code("figures/sweep"),
            axis="noise",
            values=SWEPT.n,
        script:
            "../../scripts/figures/sweep.py"
