GROUP = "Sweep"
POINTS = sweep.points(PROBLEMS.sweep)
KEYS = list(CONFIG.sweep.over)
SWEEP_SETTINGS = sweep.settings(CONFIG, PROBLEMS.sweep)  # for report.md
SWEPT_ON = sweep.in_words(PROBLEMS.sweep)

SCORES, ROWS = {}, {}  # for each method, its files of scores and the settings of each
for point in POINTS:
    for method, paths in scores_at(point).items():
        SCORES.setdefault(method, []).extend(paths)
        ROWS.setdefault(method, []).extend([point.columns(method)] * len(paths))

# The figures of the validation error, by the column of sweep.csv that each has on its x axis.
AXES = {"K": "14_sweep_K", "p": "15_sweep_p", "rank": "16_sweep_rank"}
if "tsvd_estimated" in SCORES and len(CONFIG.sweep.forward_rank or ()) > 1:
    AXES["forward_rank"] = "29_sweep_forward_rank"
if len(CONFIG.sweep.noise or ()) > 1:
    AXES["noise"] = "30_sweep_noise"
AXES |= {key: f"33_sweep_{key}" for key in KEYS}


rule tabulate_sweep:
    """sweep.csv and sweep_best.csv: the errors of each method at each point, and its best rank."""
    input:
        **SCORES,
        stamp=stamp("tabulate_sweep"),
    output:
        table=shown(f"{RUN}/sweep.csv", GROUP),
        best=shown(f"{RUN}/sweep_best.csv", GROUP),
    log:
        f"{LOGS}/tabulate_sweep/sweep.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **memory(350),
    params:
        code=code("report/sweep"),
        rows=ROWS,
        over=[variant.values for variant in PROBLEMS.sweep],
    script:
        "../../scripts/report/sweep.py"


for axis, stem in AXES.items():
    name = f"plot_sweep_{axis.replace('.', '_')}"

    rule:
        """Figures 14 to 16, 29, 30 and 33: validation error against one setting of the sweep."""
        name:
            name
        input:
            table=rules.tabulate_sweep.output.table,
            stamp=stamp(name),
        output:
            **plot(stem, GROUP, caption="33_sweep_key" if axis in KEYS else stem),
        log:
            f"{LOGS}/{name}/{stem}.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **memory(350),
        params:
            code=code("figures/sweep"),
            axis=axis,
            over=KEYS,
            problem=SWEPT_ON,
        script:
            "../../scripts/figures/sweep.py"


for axis in KEYS:
    name, stem = f"plot_best_rank_{axis.replace('.', '_')}", f"34_sweep_best_{axis}"

    rule:
        """Figure 34: the best rank and its validation error, against one key of sweep.over."""
        name:
            name
        input:
            table=rules.tabulate_sweep.output.best,
            stamp=stamp(name),
        output:
            **plot(stem, GROUP, caption="34_sweep_best"),
        log:
            f"{LOGS}/{name}/{stem}.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **memory(350),
        params:
            code=code("figures/sweep_best"),
            axis=axis,
            over=KEYS,
            problem=SWEPT_ON,
        script:
            "../../scripts/figures/sweep_best.py"
