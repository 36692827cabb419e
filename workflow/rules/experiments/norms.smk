from workflow import paper

GROUP = "Experiment 2: norms"
REPEATS = SIGNALS.over_seeds(CONFIG.repeats.norms)
NORMS = CONFIG.norms.p
SOLVER = dict(method=CONFIG.norms.method, step=CONFIG.norms.step)
UNCUT = dict(rank=CONFIG.norms.rank, choose=False)


rule plot_box_plots_by_norm:
    """Figure 6: each method is fitted to the signals in each norm p, and validated in all of them.
    ORIM_p keeps its whole rank, and TSVD-Â is cut at its rank of least training error."""
    input:
        **{name: [errors(SIGNALS, name, p, NORMS) for p in NORMS] for name in ADDED_METHODS},
        orims=[errors(SIGNALS, "orim_p", p, NORMS, **UNCUT, **SOLVER) for p in NORMS],
        tsvd_estimated=[errors(SIGNALS, "tsvd_estimated", p, NORMS, **SOLVER) for p in NORMS],
        stamp=stamp("plot_box_plots_by_norm"),
    output:
        **plot("06_box_plots_by_norm", GROUP),
    log:
        f"{LOGS}/plot_box_plots_by_norm/06_box_plots_by_norm.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/boxes_by_norm"),
        norms=NORMS,
    script:
        "../../scripts/figures/boxes_by_norm.py"


rule plot_absolute_errors:
    """Figure 7: absolute errors of each ORIM_p for the signals of figure 2."""
    input:
        data=pairs(SIGNALS, "validation"),
        orims=[errors(SIGNALS, "orim_p", p, NORMS, **UNCUT, **SOLVER) for p in NORMS],
        stamp=stamp("plot_absolute_errors"),
    output:
        **plot("07_absolute_errors", GROUP),
    log:
        f"{LOGS}/plot_absolute_errors/07_absolute_errors.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/absolute_errors"),
        norms=NORMS,
    script:
        "../../scripts/figures/absolute_errors.py"


rule locate_peaks:
    """How often a model's largest error on a validation signal lies at a jump."""
    input:
        model=fitted(),
        validation=f"{CACHE}/{{problem}}/validation.npz",
        check=enough_memory(costs.validation),
    output:
        peaks=validated("peaks", "at_jumps"),
    log:
        f"{LOGS}/locate_peaks/{{problem}}_{{trained}}_{{fit}}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.validation),
    params:
        code=code("validate/peaks"),
    script:
        "../../scripts/run_code.py"


rule check_norms:
    """The paper's statements on Experiment 2, for each seed."""
    input:
        orims=[
            errors(each, "orim_p", p, NORMS, **UNCUT, **SOLVER) for each in REPEATS for p in NORMS
        ],
        estimates=[
            errors(each, "tsvd_estimated", p, NORMS, **SOLVER) for each in REPEATS for p in NORMS
        ],
        peaks=[
            measured(
                "locate_peaks",
                each,
                model(each, "orim_p", p=NORMS[0], rank=CONFIG.norms.rank, **SOLVER),
            )
            for each in REPEATS
        ],
        stamp=stamp("check_norms"),
    output:
        claims=f"{RUN}/claims/norms.csv",
    log:
        f"{LOGS}/check_norms/norms.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("claims/norms"),
        seeds=CONFIG.repeats.norms,
        differ=list(paper.differences(CONFIG, "norms")),
        norms=NORMS,
    script:
        "../../scripts/claims/norms.py"
