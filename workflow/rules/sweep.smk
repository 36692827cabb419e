# The sweep. workflow/sweep.py turns the config into its problems and their fits.

from dataclasses import replace

KEYS, SWEPT_ON = list(CONFIG.sweep.over), sweep.in_words(SWEEP)
# Each file of errors, after the place of its combination of the values in `sweep.over`.
ERRORS = [
    (place, path)
    for place, (values, swept) in enumerate(SWEEP)
    for each in swept.problems
    for path in errors(replace(each, described=each.described | values), *sweep.fits(swept, each))
]

# The figures of the validation error, by the column of sweep.csv that each has on its x axis.
AXES = {
    "K": ("14_sweep_K", "the number K of training pairs."),
    "p": (
        "15_sweep_p",
        "the norm p in which ORIM is fitted. Where each fit is scored in its own norm, the error "
        "is given as the typical size of one value's error, so that the norms can be compared.",
    ),
    "rank": (
        "16_sweep_rank",
        "the rank that was asked for. A curve is level beyond the highest rank that its method "
        "could fit, and throughout for a method that is used whole.",
    ),
}
AXES["forward_rank"] = "29_sweep_forward_rank", "r̄, the rank of Â. Other methods are level."
AXES["noise"] = "30_sweep_noise", "the noise level."
AXES |= {key: (f"33_sweep_{key}", f"``{key}``.") for key in KEYS}
AXES = {key: AXES[key] for key in AXES if sweep.varies(SWEEP, key)}
TABULATED = dict(variants=[place for place, _ in ERRORS], over=[each.values for each in SWEEP])


rule tabulate_sweep:
    """sweep.csv has training and validation statistics for each method, point and rank.
    sweep_best.csv has the rank of least training error, beside the best rank in hindsight. Â is
    fitted in the 2-norm for every p: at r̄, another norm would cost far more than ORIM itself."""
    input:
        errors=[path for _, path in ERRORS],
    output:
        table=table("sweep"),
        best=table("sweep_best"),
    params:
        **TABULATED,
    script:
        "../scripts/report/sweep.py"


rule compare_methods:
    """comparison.csv: each method's error at each point of the sweep, over all seeds, with its
    paired difference from ORIM and its times."""
    input:
        errors=[path for _, path in ERRORS],
    output:
        table("comparison"),
    params:
        **TABULATED,
    script:
        "../scripts/report/comparison.py"


rule typeset_comparison:
    """comparison.tex: the mean errors as a LaTeX table, with a column for each point."""
    input:
        comparison=rules.compare_methods.output[0],
    output:
        result("comparison.tex"),
    script:
        "../scripts/report/results_table.py"


rule plot_comparison:
    """Figure 35: each method's mean validation error at each point of the sweep, with its 95%
    interval. Open marks are methods that know the operator, and the grey line is the best error. A
    triangle at the edge stands for an error beyond the frame. The methods share their validation
    samples, so two whose intervals overlap may still differ clearly; comparison.csv says which."""
    input:
        table=rules.compare_methods.output[0],
    output:
        **figure("35_comparison"),
    script:
        "../scripts/figures/comparison.py"


for axis, (stem, against) in AXES.items():
    caption = (
        f"Figure {stem[:2]}: each method's mean validation error on {SWEPT_ON}, against {against} "
        "The bars are 95% intervals on the means, over the seeds if there are several and "
        "otherwise over the validation samples. A panel's title says where a method could only be "
        "fitted at a lower rank. Errors far above the best leave the frame."
    )

    rule:
        name:
            f"plot_sweep_{axis.replace('.', '_')}"
        input:
            table=rules.tabulate_sweep.output.table,
        output:
            **plot(stem, caption),
        params:
            axis=axis,
            over=KEYS,
        script:
            "../scripts/figures/sweep.py"


for axis in filter(AXES.get, KEYS):
    caption = (
        f"Figure 34: each method's best rank on {SWEPT_ON} (above) and its mean validation error "
        f"at that rank (below), against ``{axis}``. Filled marks show the rank of least training "
        "error among those of the sweep. Open marks show the best rank in hindsight, which is "
        "chosen on the validation set itself. Both are means over the seeds if there are several. "
        "A method that is used whole has no rank, and appears only below. A dagger marks a rank "
        "at the edge of the swept ones."
    )

    rule:
        name:
            f"plot_best_rank_{axis.replace('.', '_')}"
        input:
            table=rules.tabulate_sweep.output.best,
        output:
            **plot(f"34_sweep_best_{axis}", caption),
        params:
            axis=axis,
            over=KEYS,
        script:
            "../scripts/figures/sweep_best.py"
