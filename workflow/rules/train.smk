# One rule for each method. Each learns from the first K training pairs, and saves an orim.Model.

# Methods to compare with the paper's, by their rules' names without "train_" (docs/pipeline.md).
ADDED_METHODS = []


rule train_orim_2:
    """Fit ORIM₂, the exact optimum in the 2-norm."""
    input:
        training=training_pairs,
        baseline=baseline_matrix,
    output:
        model=trained("orim_2", "K={K}_p=2_rank={rank}{options}"),
    threads: threads_for(costs.fit)
    resources:
        **resources_for(costs.fit),
    script:
        "../scripts/train/orim_2.py"


rule train_orim_p:
    """Fit ORIM in the p-norm, by the paper's rank updates or the joint solver."""
    input:
        training=training_pairs,
        baseline=baseline_matrix,
    output:
        model=trained("orim_p"),
    threads: threads_for(costs.fit)
    resources:
        **resources_for(costs.fit),
    script:
        "../scripts/train/orim_p.py"


rule train_tsvd_a:
    """TSVD-A: invert the leading singular values of the known operator."""
    input:
        operator=operator_matrix,
    output:
        model=trained("tsvd_a", "rank={rank}"),
    threads: threads_for(costs.known_operator)
    resources:
        **resources_for(costs.known_operator),
    params:
        source=setting("source"),
    script:
        "../scripts/train/tsvd_a.py"


rule train_tsvd_estimated:
    """TSVD-Â: estimate the operator at rank r̄ in the p-norm, and invert the estimate."""
    input:
        training=training_pairs,
    output:
        model=trained("tsvd_estimated"),
    threads: threads_for(costs.estimated_operator)
    resources:
        **resources_for(costs.estimated_operator),
    script:
        "../scripts/train/tsvd_estimated.py"


rule summarise_shard:
    """Reduce one shard of the training pairs to what ORIM₂ needs of it."""
    input:
        training=training_pairs,
    output:
        summary=trained("shard", "K={K}_shards={shards}", "shard={shard}.npz"),
    threads: threads_for(costs.shard)
    resources:
        **resources_for(costs.shard),
    script:
        "../scripts/train/shard.py"


rule train_orim_2_merged:
    """Fit ORIM₂ from the summaries of its shards."""
    input:
        summaries=shard_summaries,
    output:
        model=trained("orim_2_merged", "K={K}_p=2_rank={rank}{options}"),
    threads: threads_for(costs.merge)
    resources:
        **resources_for(costs.merge),
    script:
        "../scripts/train/orim_2_merged.py"


rule train_orim_cv:
    """Fit ORIM₂ with error bars, at the ridge and rank (up to `rank`) that fit_cv chooses."""
    input:
        training=training_pairs,
        baseline=baseline_matrix,
    output:
        model=trained("orim_cv", "K={K}_p=2_rank={rank}{options}"),
    threads: threads_for(costs.selection)
    resources:
        **resources_for(costs.selection),
    script:
        "../scripts/train/orim_cv.py"


rule train_auto:
    """Extension: let fit_auto choose the model."""
    input:
        training=training_pairs,
    output:
        model=trained("auto", "K={K}"),
    threads: threads_for(costs.selection)
    resources:
        **resources_for(costs.selection),
    script:
        "../scripts/train/auto.py"


rule train_filter:
    """Extension: learn a shift-invariant filter, with no correction."""
    input:
        training=training_pairs,
    output:
        model=trained("filter", "K={K}_rank=0"),
    threads: threads_for(costs.filtering)
    resources:
        **resources_for(costs.filtering),
    script:
        "../scripts/train/filter.py"


rule train_local_filter:
    """Extension: learn a filter that varies across the frame, with no correction."""
    input:
        training=training_pairs,
    output:
        model=trained("local_filter", "K={K}_rank=0"),
    threads: threads_for(costs.filtering)
    resources:
        **resources_for(costs.filtering),
    script:
        "../scripts/train/local_filter.py"


rule train_offset:
    """The simplest rival: add the mean difference, or answer the mean if the shapes differ."""
    input:
        training=training_pairs,
    output:
        model=trained("offset", "K={K}_rank=0"),
    resources:
        **resources_for(costs.fit),
    script:
        "../scripts/train/offset.py"


rule train_tikhonov:
    """Tikhonov with the user's operator, at the α of least training error."""
    input:
        training=training_pairs,
        operator=operator_matrix,
    output:
        model=trained("tikhonov", "K={K}"),
    threads: threads_for(costs.known_operator)
    resources:
        **resources_for(costs.known_operator),
    script:
        "../scripts/train/tikhonov.py"


rule train_back_projection:
    """Filtered back-projection, with the window and gain of least training error."""
    input:
        training=training_pairs,
    output:
        model=trained("back_projection", "K={K}"),
    resources:
        **resources_for(costs.known_operator),
    params:
        geometry=lambda wildcards: problem_of(wildcards).operator.source,
    script:
        "../scripts/train/back_projection.py"
