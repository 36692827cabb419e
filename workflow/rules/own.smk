# The comparison on the user's own pairs or operator.

CHOICE = dict(highest_rank=OWN.rank, baseline=PROBLEMS.own_baseline)
SELECTED, AUTO = Fit(ours("cv", **CHOICE), label="selected", cut=True), Fit(ours("auto"))
COMPARED = errors(
    OWN,
    "orim",
    *["tsvd"] * OWN.knows_operator,
    "tsvd_estimated",
    SELECTED,
    AUTO,
    ours("offset"),
    *[ours("tikhonov")] * OWN.knows_operator,
    *[ours("back_projection")] * OWN.is_tomography,
    *ADDED,
)
# Vectors are drawn as curves, and so their numbers are written too.
samples_figure = plot if any(len(shape) == 1 for shape in OWN.shapes) else figure


rule plot_own_samples:
    """Figure 21: the first validation pairs of your data."""
    input:
        data=pairs(OWN, "validation"),
    output:
        **samples_figure("21_own_samples"),
    script:
        "../scripts/figures/pairs.py"


rule plot_own_error_by_rank:
    """Figure 22: mean validation error by rank, on your data. A method with no rank to choose is a
    level line. Each dot marks the rank of least training error. A hollow triangle marks the best
    rank in hindsight, where its error is over 2% lower. Curves that rise far above the rest leave
    the frame."""
    input:
        errors=COMPARED,
    output:
        **plot("22_own_error_by_rank"),
    script:
        "../scripts/figures/by_rank.py"


rule plot_own_box_plots:
    """Figure 23: validation errors on your data, with each rank chosen on the training pairs. Boxes
    span the quartiles, and the line in each is the median. Whiskers reach the last error within 1.5
    times that span, dots are the errors beyond, and diamonds are means. Where errors are very
    skewed, the axis is logarithmic and starts at the 2nd percentile."""
    input:
        errors=COMPARED,
    output:
        **plot("23_own_box_plots"),
    script:
        "../scripts/figures/boxes.py"


rule plot_own_pareto:
    """Figure 24: ORIM₂'s sample errors against the number of training pairs, on your data. Lines
    are medians, and bands span the quartiles. The lowest panel has both errors on one linear axis,
    and large validation errors leave its frame."""
    input:
        errors=pareto(OWN),
    output:
        **plot("24_own_pareto"),
    params:
        length=OWN.m,
    script:
        "../scripts/figures/pareto.py"


rule plot_own_box_plots_by_norm:
    """Figure 25: validation errors on your data, with a panel for each norm. Each ORIM_p keeps the
    whole rank that was fitted. TSVD-Â is fitted, and its rank chosen on the training pairs, in the
    panel's norm. The boxes are drawn as in figure 23."""
    input:
        errors=compared_by_norm(OWN, min(CONFIG.norms.rank, OWN.rank)),
    output:
        **plot("25_own_box_plots_by_norm"),
    script:
        "../scripts/figures/boxes_by_norm.py"


rule plot_own_reconstructions:
    """Figure 26: one validation sample of your data, the most detailed of the first eight. Its
    reconstructions stand above their absolute errors. Each rank was chosen on the training
    pairs."""
    input:
        data=pairs(OWN, "validation"),
        errors=COMPARED,
    output:
        **samples_figure("26_own_reconstructions"),
    script:
        "../scripts/figures/reconstructions.py"


rule plot_own_coverage:
    """Figure 27: fit_cv's intervals on the validation set of your data. The upper panels show the
    coverage seen against the coverage asked, and the coverage of each component. The lower panel
    shows one reconstruction with its interval."""
    input:
        measured=coverage(OWN, SELECTED),
    output:
        **plot("27_own_coverage"),
    script:
        "../scripts/figures/coverage.py"


rule tabulate_own:
    """own.csv: validation statistics of each method, at the rank chosen on training data."""
    input:
        errors=COMPARED,
    output:
        table("own"),
    script:
        "../scripts/report/summary.py"


rule export_model:
    """model.npz: the model of fit_cv, for `orim apply`."""
    input:
        model=model(OWN, SELECTED),
    output:
        result("model.npz"),
    resources:
        **costs.resources(costs.Cost(OWN, 0, OWN.rank + 100, factors=3).mb, CONFIG.memory_gb),
    params:
        labels=OWN.labels,
    script:
        "../scripts/report/export.py"


rule export_auto_model:
    """model_auto.npz: the model of fit_auto, for `orim apply`."""
    input:
        model=model(OWN, AUTO),
    output:
        result("model_auto.npz"),
    resources:
        **costs.resources(
            costs.Cost(OWN, 0, min(OWN.training, OWN.m, OWN.n) + 100, factors=3).mb,
            CONFIG.memory_gb,
        ),
    params:
        labels=OWN.labels,
    script:
        "../scripts/report/export.py"
