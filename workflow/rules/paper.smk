# Figures 1 to 11 of the paper, in order. Experiments 1 and 2 are on signals, and 3 is on images.
#
# An input such as `errors(IMAGES, "tsvd")` is a list of files in the cache, from which Snakemake
# works back through validate.smk and train.smk to data.smk. common.smk has these functions. Each
# docstring is its figure's caption. claims.smk checks what the paper says about the figures.

if "images" in ON:

    rule plot_tsvd_semiconvergence:
        """Figure 1: semi-convergence of TSVD with the true operator, on the images of Experiment 3.
        The curve is the mean validation error, and the dot marks the rank of least training error.
        Too low a rank loses detail, and too high a rank admits noise."""
        input:
            errors=errors(IMAGES, "tsvd"),
        output:
            **plot("01_tsvd_semiconvergence"),
        script:
            "../scripts/figures/by_rank.py"


if "signals" in ON:

    rule plot_sample_signals:
        """Figure 2: the first four validation signals of Experiments 1 and 2, and their blurred,
        noisy observations."""
        input:
            data=pairs(SIGNALS, "validation"),
        output:
            **plot("02_sample_signals"),
        script:
            "../scripts/figures/pairs.py"

    rule plot_error_by_rank_1d:
        """Figure 3: mean validation error by rank, on the signals of Experiment 1. Each dot marks
        the rank of least training error. A hollow triangle marks the best rank in hindsight, where
        its error is over 2% lower. Curves that rise far above the rest leave the frame."""
        input:
            errors=compared(SIGNALS),
        output:
            **plot("03_error_by_rank_1d"),
        script:
            "../scripts/figures/by_rank.py"

    rule plot_box_plots:
        """Figure 4: validation errors on the signals of Experiment 1, with each method at its rank
        of least training error. Boxes span the quartiles, and the line in each is the median.
        Whiskers reach the last error within 1.5 times that span, dots are the errors beyond, and
        diamonds are means. Where errors are very skewed, the axis is logarithmic and starts at the
        2nd percentile."""
        input:
            errors=compared(SIGNALS),
        output:
            **plot("04_box_plots"),
        script:
            "../scripts/figures/boxes.py"

    rule plot_pareto:
        """Figure 5: ORIM₂'s sample errors against the number of training pairs, on the signals of
        Experiment 1. Lines are medians, and bands span the quartiles. The upper two panels are the
        paper's. The lowest has both errors on one linear axis, to show how they meet, and the peak
        leaves its frame. Noise makes the validation error peak where K equals the length of an
        observation."""
        input:
            errors=pareto(SIGNALS),
        output:
            **plot("05_pareto"),
        params:
            length=SIGNALS.m,
        script:
            "../scripts/figures/pareto.py"


if "norms" in ON:
    SOLVER = dict(method=CONFIG.norms.method, step=CONFIG.norms.step)

    rule plot_box_plots_by_norm:
        """Figure 6: validation errors on the signals of Experiment 2, with a panel for each norm.
        Each ORIM_p keeps the whole rank that was fitted. TSVD-Â is fitted, and its rank chosen on
        the training pairs, in the panel's norm. Boxes span the quartiles, and the line in each is
        the median. Whiskers reach the last error within 1.5 times that span, dots are the errors
        beyond, and diamonds are means. Where errors are very skewed, the axis is logarithmic and
        starts at the 2nd percentile."""
        input:
            errors=compared_by_norm(SIGNALS, CONFIG.norms.rank, **SOLVER),
        output:
            **plot("06_box_plots_by_norm"),
        script:
            "../scripts/figures/boxes_by_norm.py"

    rule plot_absolute_errors:
        """Figure 7: absolute errors of each ORIM_p of Experiment 2, for the four signals of figure
        2. Grey lines mark the jumps of the true signal."""
        input:
            data=pairs(SIGNALS, "validation"),
            errors=compared_by_norm(SIGNALS, CONFIG.norms.rank, **SOLVER),
        output:
            **plot("07_absolute_errors"),
        script:
            "../scripts/figures/absolute_errors.py"


if "images" in ON:

    rule plot_training_images:
        """Figure 8: the first four training images of Experiment 3, above their blurred, noisy
        observations. Both rows have the same grey scale, so noise beyond it is clipped."""
        input:
            data=pairs(IMAGES, "training"),
        output:
            **figure("08_training_images"),
        script:
            "../scripts/figures/pairs.py"

    rule plot_error_by_rank_2d:
        """Figure 9: mean validation error by rank, on the images of Experiment 3. Each dot marks
        the rank of least training error. A hollow triangle marks the best rank in hindsight, where
        its error is over 2% lower. Curves that rise far above the rest leave the frame. The paper's
        TSVD-Â has no ridge, and fails when there are fewer pairs than pixels. Â then fits the noise
        exactly, and is largest along directions that the training images barely contain. TSVD keeps
        those directions first, so its error hardly falls until the last ranks. The config
        ridge.yaml gives Â a ridge."""
        input:
            errors=compared(IMAGES),
        output:
            **plot("09_error_by_rank_2d"),
        script:
            "../scripts/figures/by_rank.py"

    rule plot_error_densities:
        """Figure 10: densities of the validation errors on the images of Experiment 3, at the
        highest rank, for the methods that need no operator. The linear axis shows how wide each
        density is, and ends at the 99th percentile of the widest. The logarithmic axis shows their
        shapes. Without a ridge, TSVD-Â spends most of its rank on directions in which Â has fitted
        noise. It then misses most of an image, so its error is as large, and as varied, as the
        images themselves."""
        input:
            errors=errors(IMAGES, "orim", "tsvd_estimated", *ADDED),
        output:
            **plot("10_error_densities"),
        script:
            "../scripts/figures/densities.py"

    rule plot_reconstructions:
        """Figure 11: one validation image of Experiment 3, the most detailed of the first eight.
        The upper row has its reconstructions, at the ranks of least training error. The lower row
        has their absolute errors, where white is zero. Without a ridge, TSVD-Â gives a faint and
        grainy image, because the leading singular vectors of Â describe the noise of the training
        pairs and not the blur."""
        input:
            data=pairs(IMAGES, "validation"),
            errors=compared(IMAGES),
        output:
            **figure("11_reconstructions"),
        script:
            "../scripts/figures/reconstructions.py"


FOR_THE_PAPER = list(FILES.files)  # The jobs that make these files run first.
