from workflow import paper

GROUP = "Experiment 1: signals"
REPEATS = SIGNALS.over_seeds(CONFIG.repeats.signals)
PLATEAUS = f"plateaus-{digests.of_script('validate', 'plateaus')}"


rule plot_sample_signals:
    """Figure 2: the first four validation signals, and their blurred, noisy observations."""
    input:
        data=pairs(SIGNALS, "validation"),
        stamp=stamp("plot_sample_signals"),
    output:
        **plot("02_sample_signals", GROUP),
    log:
        f"{LOGS}/plot_sample_signals/02_sample_signals.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/pairs"),
    script:
        "../../scripts/figures/pairs.py"


rule plot_error_by_rank_1d:
    """Figure 3: mean validation error by rank, on signals."""
    input:
        **added(SIGNALS),
        orim=errors(SIGNALS, "orim_2"),
        tsvd=errors(SIGNALS, "tsvd_a"),
        tsvd_estimated=errors(SIGNALS, "tsvd_estimated"),
        stamp=stamp("plot_error_by_rank_1d"),
    output:
        **plot("03_error_by_rank_1d", GROUP),
    log:
        f"{LOGS}/plot_error_by_rank_1d/03_error_by_rank_1d.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/by_rank"),
    script:
        "../../scripts/figures/by_rank.py"


rule plot_box_plots:
    """Figure 4: validation errors, each method at its rank of least training error."""
    input:
        **added(SIGNALS),
        orim=errors(SIGNALS, "orim_2"),
        tsvd=errors(SIGNALS, "tsvd_a"),
        tsvd_estimated=errors(SIGNALS, "tsvd_estimated"),
        stamp=stamp("plot_box_plots"),
    output:
        **plot("04_box_plots", GROUP),
    log:
        f"{LOGS}/plot_box_plots/04_box_plots.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/boxes"),
    script:
        "../../scripts/figures/boxes.py"


rule plot_pareto:
    """Figure 5: median and quartiles of ORIM₂'s sample errors against the number of training
    pairs."""
    input:
        scores=pareto(SIGNALS),
        stamp=stamp("plot_pareto"),
    output:
        **plot("05_pareto", GROUP),
    log:
        f"{LOGS}/plot_pareto/05_pareto.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/pareto"),
        length=SIGNALS.m,
    script:
        "../../scripts/figures/pareto.py"


rule find_plateaus:
    """The K at which ORIM₂'s training error stops changing, for several steps in K."""
    input:
        training=training_pairs,
        check=enough_memory(costs.pareto),
    output:
        plateaus=constrained(f"{CACHE}/{{problem}}/{PLATEAUS}/rank={{rank}}.npz"),
    log:
        f"{LOGS}/find_plateaus/{{problem}}_rank={{rank}}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.pareto),
    params:
        code=code("validate/plateaus"),
    script:
        "../../scripts/run_code.py"


rule check_signals:
    """The paper's statements on Experiment 1, for each seed."""
    input:
        orim=[errors(problem, "orim_2") for problem in REPEATS],
        tsvd=[errors(problem, "tsvd_a") for problem in REPEATS],
        tsvd_estimated=[errors(problem, "tsvd_estimated") for problem in REPEATS],
        pareto=[pareto(problem) for problem in REPEATS],
        plateaus=[measured("find_plateaus", each, rank=CONFIG.pareto.rank) for each in REPEATS],
        stamp=stamp("check_signals"),
    output:
        claims=f"{RUN}/claims/signals.csv",
    log:
        f"{LOGS}/check_signals/signals.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("claims/signals"),
        seeds=CONFIG.repeats.signals,
        differ=list(paper.differences(CONFIG, "signals")),
    script:
        "../../scripts/claims/signals.py"
