# Our learned filters, which are not in the paper.


if "filter" in ON:
    FILTER, COUNTS = ours("filter"), CONFIG.filter.K
    KNOWN = ours("tikhonov"), ours("optimal_filter")
    REPEATS = repeats("filter", IMAGES)
    FEWER = [Fit("orim", K, cut=False) for K in COUNTS if K < IMAGES.training]

    rule plot_learned_filter:
        """Figure 18: a shift-invariant filter, learned from the pairs alone, on the images of
        Experiment 3. Beside it are the paper's methods, and two that know the operator: Tikhonov,
        and the optimal spectral filter, whose line covers the learned filter's. Both panels show
        the mean validation error. On the left, each dot marks the rank of least training error. On
        the right, TSVD-A is at that rank and ORIM₂ is at its highest. Errors over twice TSVD-A's
        leave that frame."""
        input:
            filters=by_count(IMAGES, FILTER, COUNTS),
            orims=errors(IMAGES, *FEWER),
            known=errors(IMAGES, *KNOWN),
            errors=compared(IMAGES),
        output:
            **plot("18_learned_filter"),
        script:
            "../scripts/figures/learned_filter.py"

    rule check_filter:
        """How the learned filter fares against methods that know the operator, for each seed."""
        input:
            filters=[by_count(each, FILTER, COUNTS) for each in REPEATS],
            errors=[errors(each, "tsvd", *KNOWN) for each in REPEATS],
        output:
            result("claims/filter.csv"),
        params:
            seeds=CONFIG.repeats.filter,
        script:
            "../scripts/claims/filter.py"


if "varying" in ON:
    VARYING, COUNTS, KINDS = PROBLEMS.varying, CONFIG.varying.K, CONFIG.varying.samples
    REPEATS, LOCAL = repeats("varying", *VARYING), ours("local_filter")
    CHOICE = dict(highest_rank=VARYING[0].rank, folds=CONFIG.varying.folds)
    SELECTED = Fit(ours("cv", **CHOICE), label="selected", cut=True)
    FITS = [
        Fit("tsvd", label="tsvd_nominal"),
        "orim",
        *[SELECTED] * CONFIG.varying.cross_validate_orim,
        ours("filter"),
        Fit(ours("cv", baseline="filter", **CHOICE), label="corrected", cut=True),
        Fit(LOCAL, label="local"),
    ]
    # Each of these has a list of files for each kind of sample.
    COMPARED = [errors(each, *FITS, *ADDED) for each in VARYING]

    rule plot_varying_blur:
        """Figure 19: mean validation error by rank in Experiment 4, whose blur varies in width and
        gain across the frame. Each dot marks the rank that was chosen on training data. Plain ORIM₂
        and TSVD take the rank of least training error, at which ORIM₂ overfits, and a hollow
        triangle marks its best rank in hindsight. A curve that ends at its dot had its rank and
        ridge chosen by cross-validation. A filter has no rank, and is a level line."""
        input:
            errors=COMPARED,
        output:
            **plot("19_varying_blur"),
        params:
            kinds=KINDS,
        script:
            "../scripts/figures/varying_by_rank.py"

    rule plot_varying_reconstructions:
        """Figure 20: a validation image of each kind in Experiment 4, the most detailed of the
        first eight. Its reconstructions stand above their absolute errors, where white is zero.
        Plain ORIM₂ overfits at its rank of least training error, so it is shown at its best rank in
        hindsight, which favours it. TSVD is at its rank of least training error, and the other
        ranks were chosen by cross-validation."""
        input:
            data=[pairs(each, "validation") for each in VARYING],
            errors=COMPARED,
        output:
            **figure("20_varying_reconstructions"),
        params:
            in_hindsight=["orim"],
        script:
            "../scripts/figures/reconstructions.py"

    rule plot_varying_by_count:
        """Figure 28: mean validation error of both filters against the number of training images,
        under the varying blur of Experiment 4. The level lines use the whole training set, with
        their ranks chosen on it."""
        input:
            local=[by_count(each, LOCAL, COUNTS) for each in VARYING],
            filters=[by_count(each, ours("filter"), COUNTS) for each in VARYING],
            errors=COMPARED,
        output:
            **plot("28_varying_by_count"),
        params:
            kinds=KINDS,
        script:
            "../scripts/figures/varying_by_count.py"

    rule check_varying:
        """Which method wins under varying blur, for each seed."""
        input:
            errors=[errors(each, *FITS) for each in REPEATS],
            local=[by_count(each, LOCAL, COUNTS) for each in REPEATS],
        output:
            result("claims/varying.csv"),
        params:
            seeds=CONFIG.repeats.varying,
            kinds=KINDS,
        script:
            "../scripts/claims/varying.py"
