GROUP = "Further studies"
HELD_OUT = min(max(1, round(CONFIG.ridge.held_out * IMAGES.training)), IMAGES.training - 1)
REPEATS = IMAGES.over_seeds(CONFIG.repeats.ridge)
CHOICE = dict(held=HELD_OUT, ridges=CONFIG.ridge.values)
RIDGED = dict(
    orim=dict(of="orim", rank=IMAGES.rank, **CHOICE),
    tsvd_estimated=dict(of="tsvd", rank=IMAGES.forward_rank, **CHOICE),
)


rule train_held_out_ridge:
    """Fit ORIM₂ or TSVD-Â with the ridge and rank that do best on held-out training pairs."""
    input:
        training=training_pairs,
        check=enough_memory(costs.held_out_ridge),
    output:
        model=trained("held_out_ridge", "K={K}_p=2_rank={rank}{options}"),
    log:
        f"{LOGS}/train_held_out_ridge/{{problem}}_K={{K}}_rank={{rank}}{{options}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.held_out_ridge)
    resources:
        **resources_for(costs.held_out_ridge),
    params:
        code=code("train/held_out_ridge"),
    script:
        "../../scripts/run_code.py"


rule tabulate_ridge:
    """ridge.csv: the held-out error of each ridge, and the validation error of the chosen one."""
    input:
        models=[model(IMAGES, "held_out_ridge", **fit) for fit in RIDGED.values()],
        errors=[errors(IMAGES, "held_out_ridge", **fit) for fit in RIDGED.values()],
        stamp=stamp("tabulate_ridge"),
    output:
        table=shown(f"{RUN}/ridge.csv", GROUP),
    log:
        f"{LOGS}/tabulate_ridge/ridge.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350 + round(16e-6 * IMAGES.width * max(IMAGES.rank, IMAGES.forward_rank))),
    params:
        code=code("report/ridge"),
        methods=list(RIDGED),
    script:
        "../../scripts/report/ridge.py"


rule plot_ridge:
    """Figure 31: ORIM₂ and TSVD-Â on images, with and without a ridge."""
    input:
        table=rules.tabulate_ridge.output.table,
        orim=errors(IMAGES, "orim_2"),
        orim_ridge=errors(IMAGES, "held_out_ridge", **RIDGED["orim"]),
        tsvd_estimated=errors(IMAGES, "tsvd_estimated", ridge=0),
        tsvd_estimated_ridge=errors(IMAGES, "held_out_ridge", **RIDGED["tsvd_estimated"]),
        tsvd=errors(IMAGES, "tsvd_a"),
        stamp=stamp("plot_ridge"),
    output:
        **plot("31_ridge", GROUP),
    log:
        f"{LOGS}/plot_ridge/31_ridge.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/ridge"),
    script:
        "../../scripts/figures/ridge.py"


rule check_ridge:
    """Whether ORIM₂ still beats TSVD-Â when each has a ridge, for each seed."""
    input:
        orim_ridge=[errors(each, "held_out_ridge", **RIDGED["orim"]) for each in REPEATS],
        tsvd_estimated_ridge=[
            errors(each, "held_out_ridge", **RIDGED["tsvd_estimated"]) for each in REPEATS
        ],
        stamp=stamp("check_ridge"),
    output:
        claims=f"{RUN}/claims/ridge.csv",
    log:
        f"{LOGS}/check_ridge/ridge.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("claims/ridge"),
        seeds=CONFIG.repeats.ridge,
    script:
        "../../scripts/claims/ridge.py"
