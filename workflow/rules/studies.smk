# Further studies of the paper's methods, on its signals and its images.

if "solvers" in ON:
    RANKS, NORMS = CONFIG.solvers.rank, CONFIG.solvers.p
    GREEDY = dict(method="rank_update", step=CONFIG.norms.step)
    # The leading terms of ORIM₂, or of the greedy updates, are the fit of a lower rank. So one fit
    # at the highest rank serves every rank.
    FITS = [Fit("orim", rank=RANKS[-1], ranks=RANKS, norm=p) for p in NORMS]
    FITS += [Fit("orim", None, p, RANKS[-1], GREEDY, "greedy", ranks=RANKS) for p in NORMS]
    FITS += [Fit("orim", p=p, rank=r, label="joint", ranks=[r]) for p in NORMS for r in RANKS]

    rule tabulate_solvers:
        """solvers.csv: the errors behind figure 12."""
        input:
            errors=errors(SIGNALS, *FITS),
        output:
            table("solvers"),
        script:
            "../scripts/report/solvers.py"

    rule plot_greedy_and_joint:
        """Figure 12: the paper's greedy updates, the joint solver and ORIM₂ on the signals of
        Experiment 2. The upper row has the mean error in the norm that is minimised, on the
        training and on the validation set. The lower row has its difference from ORIM₂'s error, so
        a solver above zero loses in its own norm. The two sets share a scale, which shows how much
        of a gain in training carries over to new signals."""
        input:
            table=rules.tabulate_solvers.output[0],
        output:
            **plot("12_greedy_and_joint"),
        script:
            "../scripts/figures/solvers.py"


if "bayes" in ON:
    RANK = CONFIG.bayes.rank
    FITS = [Fit("orim", K, rank=RANK, ranks=[RANK]) for K in SIGNALS.counts(CONFIG.bayes.K)]
    MODELS = [model(SIGNALS, each) for each in FITS]

    rule plot_bayes_limit:
        """Figure 13: on the signals of Experiment 1, the risk of ORIM₂ approaches the Bayes risk,
        which no linear method can pass. Both risks are exact, from the known moments of the
        signals. The left panel also has the mean training error, which is optimistic, and the mean
        validation error. The right panel has the distance between the two risks, beside a line that
        falls as 1/K."""
        input:
            errors=errors(SIGNALS, *FITS),
            risks=measured("risks", SIGNALS, MODELS, source=SIGNALS.source, rank=RANK),
        output:
            **plot("13_bayes_limit"),
        script:
            "../scripts/figures/bayes.py"


if "intervals" in ON:
    SELECTED = Fit(ours("cv", highest_rank=SIGNALS.n))

    rule plot_coverage:
        """Figure 17: fit_cv's intervals on the validation signals of Experiment 1. The upper panels
        show the coverage seen against the coverage asked, and the coverage of each component. The
        lower panel shows one reconstruction with its interval."""
        input:
            measured=coverage(SIGNALS, SELECTED),
        output:
            **plot("17_coverage"),
        script:
            "../scripts/figures/coverage.py"

    rule check_intervals:
        """Whether the intervals hold what they promise, for each seed."""
        input:
            measured=[coverage(each, SELECTED) for each in repeats("intervals", SIGNALS)],
        output:
            result("claims/intervals.csv"),
        params:
            seeds=CONFIG.repeats.intervals,
        script:
            "../scripts/claims/intervals.py"


if "ridge" in ON:
    CHOICE = dict(held_out=CONFIG.ridge.held_out, ridges=CONFIG.ridge.values)
    RIDGED = [
        Fit(ours("held_out_ridge", of=name, **CHOICE), rank=rank, label=f"{name}_ridge")
        for name, rank in (("orim", IMAGES.rank), ("tsvd_estimated", IMAGES.forward_rank))
    ]
    PLAIN = Fit("tsvd_estimated", options={"ridge": 0})

    rule tabulate_ridge:
        """ridge.csv: for each method and ridge, the best rank and its mean error on held-out
        training images. The chosen ridge also has the validation error of its fit to all training
        images."""
        input:
            errors=errors(IMAGES, *RIDGED),
        output:
            table("ridge"),
        script:
            "../scripts/report/ridge.py"

    rule plot_ridge:
        """Figure 31: ORIM₂ and TSVD-Â on the images of Experiment 3, with and without a ridge. The
        left panel shows each ridge's error on held-out training images, and a ring marks the chosen
        ridge. The right panel shows the validation errors of the fits to all training images. There
        a dot marks the rank of least held-out error for a method with a ridge, and of least
        training error for the others."""
        input:
            table=rules.tabulate_ridge.output[0],
            errors=errors(IMAGES, "orim", RIDGED[0], PLAIN, RIDGED[1], "tsvd"),
        output:
            **plot("31_ridge"),
        script:
            "../scripts/figures/ridge.py"

    rule check_ridge:
        """Whether ORIM₂ still beats TSVD-Â when each has a ridge, for each seed."""
        input:
            errors=[errors(each, *RIDGED) for each in repeats("ridge", IMAGES)],
        output:
            result("claims/ridge.csv"),
        params:
            seeds=CONFIG.repeats.ridge,
        script:
            "../scripts/claims/ridge.py"


if "semiconvergence" in ON:
    # About a hundred ranks, which end with the highest.
    RANKS = sorted(range(IMAGES.rank, 0, -max(1, IMAGES.rank // 100)))
    FITS = [Fit("orim", K, ranks=RANKS) for K in CONFIG.semiconvergence.K]

    rule plot_semiconvergence:
        """Figure 32: ORIM₂'s mean validation error by rank on the images of Experiment 3, for
        several numbers K of training images. A hollow triangle marks the best rank in hindsight.
        The right panel shows how far the error rises past that rank. A fit to K images has at most
        rank K."""
        input:
            errors=errors(IMAGES, *FITS),
        output:
            **plot("32_semiconvergence"),
        script:
            "../scripts/figures/semiconvergence.py"

    rule check_semiconvergence:
        """Whether more training images lessen ORIM₂'s semi-convergence, for each seed."""
        input:
            errors=[errors(each, *FITS) for each in repeats("semiconvergence", IMAGES)],
        output:
            result("claims/semiconvergence.csv"),
        params:
            seeds=CONFIG.repeats.semiconvergence,
            differ=list(paper.differences(CONFIG, "semiconvergence")),
            rank=IMAGES.rank,
        script:
            "../scripts/claims/semiconvergence.py"
