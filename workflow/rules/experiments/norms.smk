GROUP = "Experiment 2: norms"
REPEATS = SIGNALS.over_seeds(CONFIG.repeats.norms)
NORMS = CONFIG.norms.p
# Each method is fitted in one norm, and validated in all. Only TSVD-Â has its rank chosen.
TSVD_P = dict(norms=NORMS, method=CONFIG.norms.method, step=CONFIG.norms.step)
ORIM_P = dict(TSVD_P, rank=CONFIG.norms.rank, choose=False)


rule plot_box_plots_by_norm:
    """Figure 6: validation errors in each norm. Â is fitted, and its rank chosen, in that norm.
    Boxes span the quartiles, whiskers reach 1.5 times that span, and diamonds are means. A
    logarithmic axis starts at the 2nd percentile."""
    input:
        **{name: [errors(SIGNALS, name, p, NORMS) for p in NORMS] for name in ADDED_METHODS},
        orims=[errors(SIGNALS, "orim_p", p, **ORIM_P) for p in NORMS],
        tsvd_estimated=[errors(SIGNALS, "tsvd_estimated", p, **TSVD_P) for p in NORMS],
    output:
        **figure("06_box_plots_by_norm", GROUP),
    params:
        norms=NORMS,
    script:
        "../../scripts/figures/boxes_by_norm.py"


rule plot_absolute_errors:
    """Figure 7: absolute errors of each ORIM_p for the signals of figure 2. Grey lines mark
    jumps."""
    input:
        data=pairs(SIGNALS, "validation"),
        orims=[errors(SIGNALS, "orim_p", p, **ORIM_P) for p in NORMS],
    output:
        **figure("07_absolute_errors", GROUP),
    params:
        norms=NORMS,
    script:
        "../../scripts/figures/absolute_errors.py"


rule check_norms:
    """The paper's statements on Experiment 2, for each seed."""
    input:
        orims=[errors(each, "orim_p", p, **ORIM_P) for each in REPEATS for p in NORMS],
        estimates=[errors(each, "tsvd_estimated", p, **TSVD_P) for each in REPEATS for p in NORMS],
    output:
        claims=f"{RUN}/claims/norms.csv",
    params:
        seeds=CONFIG.repeats.norms,
        norms=NORMS,
    script:
        "../../scripts/claims/norms.py"
