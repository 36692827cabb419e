GROUP = "Your data"
SELECTED = dict(baseline=PROBLEMS.own_baseline)
NORMS, NORMS_RANK = CONFIG.norms.p, min(CONFIG.norms.rank, OWN.rank)
COMPARED = dict(
    orim=errors(OWN, "orim_2"),
    tsvd=errors(OWN, "tsvd_a") if OWN.operator else [],
    tsvd_estimated=errors(OWN, "tsvd_estimated"),
    selected=errors(OWN, "orim_cv", **SELECTED),
    auto=errors(OWN, "auto", choose=False),
    offset=errors(OWN, "offset"),
    tikhonov=tikhonov_errors(OWN) if OWN.operator else [],
    back_projection=errors(OWN, "back_projection", choose=False) if CONFIG.own.tomography else [],
    **added(OWN),
)
# Vectors are drawn as curves, and so their numbers are written too.
samples_figure = plot if any(len(shape) == 1 for shape in OWN.shapes) else figure


rule plot_own_samples:
    """Figure 21: the first validation pairs."""
    input:
        data=pairs(OWN, "validation"),
        stamp=stamp("plot_own_samples"),
    output:
        **samples_figure("21_own_samples", GROUP),
    log:
        f"{LOGS}/plot_own_samples/21_own_samples.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/pairs"),
    script:
        "../../scripts/figures/pairs.py"


rule plot_own_error_by_rank:
    """Figure 22: mean validation error by rank."""
    input:
        **COMPARED,
        stamp=stamp("plot_own_error_by_rank"),
    output:
        **plot("22_own_error_by_rank", GROUP),
    log:
        f"{LOGS}/plot_own_error_by_rank/22_own_error_by_rank.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/by_rank"),
    script:
        "../../scripts/figures/by_rank.py"


rule plot_own_box_plots:
    """Figure 23: validation errors."""
    input:
        **COMPARED,
        stamp=stamp("plot_own_box_plots"),
    output:
        **plot("23_own_box_plots", GROUP),
    log:
        f"{LOGS}/plot_own_box_plots/23_own_box_plots.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/boxes"),
    script:
        "../../scripts/figures/boxes.py"


rule plot_own_pareto:
    """Figure 24: median and quartiles of ORIM₂'s sample errors against the number of training
    pairs."""
    input:
        scores=pareto(OWN),
        stamp=stamp("plot_own_pareto"),
    output:
        **plot("24_own_pareto", GROUP),
    log:
        f"{LOGS}/plot_own_pareto/24_own_pareto.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/pareto"),
        length=OWN.m,
    script:
        "../../scripts/figures/pareto.py"


rule plot_own_box_plots_by_norm:
    """Figure 25: validation errors in each norm, drawn as in figure 23."""
    input:
        **{name: [errors(OWN, name, p, NORMS) for p in NORMS] for name in ADDED_METHODS},
        orims=[errors(OWN, "orim_p", p, NORMS, choose=False, rank=NORMS_RANK) for p in NORMS],
        tsvd_estimated=[errors(OWN, "tsvd_estimated", p, NORMS) for p in NORMS],
        stamp=stamp("plot_own_box_plots_by_norm"),
    output:
        **plot("25_own_box_plots_by_norm", GROUP),
    log:
        f"{LOGS}/plot_own_box_plots_by_norm/25_own_box_plots_by_norm.log",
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


rule plot_own_reconstructions:
    """Figure 26: a validation sample, its reconstructions, and their absolute errors."""
    input:
        **COMPARED,
        data=pairs(OWN, "validation"),
        stamp=stamp("plot_own_reconstructions"),
    output:
        **samples_figure("26_own_reconstructions", GROUP),
    log:
        f"{LOGS}/plot_own_reconstructions/26_own_reconstructions.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/reconstructions"),
    script:
        "../../scripts/figures/reconstructions.py"


rule plot_own_coverage:
    """Figure 27: fit_cv's intervals on the validation set: coverage seen against coverage asked,
    the coverage of each component, and one reconstruction with its interval."""
    input:
        measured=coverage(OWN, "orim_cv", **SELECTED),
        stamp=stamp("plot_own_coverage"),
    output:
        **plot("27_own_coverage", GROUP),
    log:
        f"{LOGS}/plot_own_coverage/27_own_coverage.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("figures/coverage"),
    script:
        "../../scripts/figures/coverage.py"


rule tabulate_own:
    """own.csv: validation statistics of each method, at the rank chosen on training data."""
    input:
        **COMPARED,
        stamp=stamp("tabulate_own"),
    output:
        table=shown(f"{RUN}/own.csv", GROUP),
    log:
        f"{LOGS}/tabulate_own/own.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("report/summary"),
    script:
        "../../scripts/report/summary.py"


rule export_model:
    """model.npz: the model of fit_cv, for `orim apply`."""
    input:
        model=model(OWN, "orim_cv", **SELECTED),
        stamp=stamp("export_model"),
    output:
        model=f"{RUN}/model.npz",
    log:
        f"{LOGS}/export_model/model.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(costs.export(OWN, OWN.rank).mb),
    params:
        code=code("report/export"),
        labels=OWN.labels,
    script:
        "../../scripts/report/export.py"


rule export_auto_model:
    """model_auto.npz: the model of fit_auto, for `orim apply`."""
    input:
        model=model(OWN, "auto"),
        stamp=stamp("export_auto_model"),
    output:
        model=f"{RUN}/model_auto.npz",
    log:
        f"{LOGS}/export_auto_model/model_auto.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(costs.export(OWN, OWN.training).mb),
    params:
        code=code("report/export"),
        labels=OWN.labels,
    script:
        "../../scripts/report/export.py"
