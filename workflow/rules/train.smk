# One rule for each method. Most learn from the first K training pairs, and save an orim.Model. A
# rule's real script is in `params.code`: `code("train/orim_2")` is ../scripts/train/orim_2.py.
# ../scripts/run_code.py runs that script, and explains why the rule does not name it directly.

# Methods to compare with the paper's, by their rules' names without "train_" (docs/pipeline.md).
ADDED_METHODS = []

BOTH = "orim_2_and_tsvd_estimated"


rule train_orim_2:
    """Fit ORIM₂, the exact optimum in the 2-norm."""
    input:
        training=training_pairs,
        baseline=baseline_matrix,
        check=enough_memory(costs.fit),
    output:
        model=trained("orim_2", "K={K}_p=2_rank={rank}{options}"),
    log:
        f"{LOGS}/train_orim_2/{{problem}}_K={{K}}_rank={{rank}}{{options}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.fit)
    resources:
        **resources_for(costs.fit),
    params:
        code=code("train/orim_2"),
    script:
        "../scripts/run_code.py"


rule train_orim_p:
    """Fit ORIM in the p-norm, by the paper's rank updates or the joint solver."""
    input:
        training=training_pairs,
        baseline=baseline_matrix,
        check=enough_memory(costs.fit),
    output:
        model=trained("orim_p"),
    log:
        f"{LOGS}/train_orim_p/{{problem}}_K={{K}}_p={{p}}_rank={{rank}}{{options}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.fit)
    resources:
        **resources_for(costs.fit),
    params:
        code=code("train/orim_p"),
    script:
        "../scripts/run_code.py"


rule train_tsvd_a:
    """TSVD-A: invert the leading singular values of the known operator."""
    input:
        operator=operator_matrix,
        check=enough_memory(costs.known_operator),
    output:
        model=trained("tsvd_a", "rank={rank}"),
    log:
        f"{LOGS}/train_tsvd_a/{{problem}}_rank={{rank}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.known_operator)
    resources:
        **resources_for(costs.known_operator),
    params:
        code=code("train/tsvd_a"),
        iterative=setting("iterative"),
        source=setting("source"),
    script:
        "../scripts/run_code.py"


rule train_tsvd_estimated:
    """TSVD-Â: estimate the operator at rank r̄ in the p-norm, and invert the estimate."""
    input:
        training=training_pairs,
        check=enough_memory(costs.estimated_operator),
    output:
        model=trained("tsvd_estimated"),
    log:
        f"{LOGS}/train_tsvd_estimated/{{problem}}_K={{K}}_p={{p}}_rank={{rank}}{{options}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.estimated_operator)
    resources:
        **resources_for(costs.estimated_operator),
    params:
        code=code("train/tsvd_estimated"),
    script:
        "../scripts/run_code.py"


rule train_orim_2_and_tsvd_estimated:
    """Fit ORIM₂ and TSVD-Â to large images in one job, since they need the same Gram matrices."""
    input:
        training=training_pairs,
        check=enough_memory(costs.both_fits),
    output:
        orim_2=trained(BOTH, "K={K}_rank={rank}_forward={forward}", method="orim_2"),
        tsvd_estimated=trained(BOTH, "K={K}_rank={forward}_inverse={rank}", method="tsvd_estimated"),
    log:
        f"{LOGS}/train_orim_2_and_tsvd_estimated/{{problem}}_K={{K}}_{{rank}}_{{forward}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.both_fits)
    resources:
        **resources_for(costs.both_fits),
    params:
        code=code("train/orim_2_and_tsvd_estimated"),
    script:
        "../scripts/run_code.py"


rule summarise_shard:
    """Reduce one shard of the training pairs to the summary that ORIM₂ needs."""
    input:
        training=training_pairs,
        check=enough_memory(costs.shard),
    output:
        summary=trained("shard", "K={K}_shards={shards}", "shard={shard}.npz"),
    log:
        f"{LOGS}/summarise_shard/{{problem}}_K={{K}}_{{shard}}_of_{{shards}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.shard)
    resources:
        **resources_for(costs.shard),
    params:
        code=code("train/shard"),
    script:
        "../scripts/run_code.py"


rule train_orim_2_merged:
    """Fit ORIM₂ from the summaries of its shards."""
    input:
        summaries=shard_summaries,
        check=enough_memory(costs.merge),
    output:
        model=trained("orim_2_merged", "K={K}_p=2_rank={rank}{options}"),
    log:
        f"{LOGS}/train_orim_2_merged/{{problem}}_K={{K}}_rank={{rank}}{{options}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.merge)
    resources:
        **resources_for(costs.merge),
    params:
        code=code("train/orim_2_merged"),
    script:
        "../scripts/run_code.py"


rule train_orim_cv:
    """Fit ORIM₂ with error bars, at the ridge and rank (up to `rank`) that fit_cv chooses."""
    input:
        training=training_pairs,
        baseline=baseline_matrix,
        check=enough_memory(costs.selection),
    output:
        model=trained("orim_cv", "K={K}_p=2_rank={rank}{options}"),
    log:
        f"{LOGS}/train_orim_cv/{{problem}}_K={{K}}_rank={{rank}}{{options}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.selection)
    resources:
        **resources_for(costs.selection),
    params:
        code=code("train/orim_cv"),
        ordered=setting("ordered"),
    script:
        "../scripts/run_code.py"


rule train_auto:
    """Extension: let fit_auto choose the model."""
    input:
        training=training_pairs,
        check=enough_memory(costs.auto),
    output:
        model=trained("auto", "K={K}"),
    log:
        f"{LOGS}/train_auto/{{problem}}_K={{K}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.auto)
    resources:
        **resources_for(costs.auto),
    params:
        code=code("train/auto"),
        ordered=setting("ordered"),
    script:
        "../scripts/run_code.py"


rule train_filter:
    """Extension: learn a shift-invariant filter, with no correction."""
    input:
        training=training_pairs,
        check=enough_memory(costs.filtering),
    output:
        model=trained("filter", "K={K}_rank=0"),
    log:
        f"{LOGS}/train_filter/{{problem}}_K={{K}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.filtering)
    resources:
        **resources_for(costs.filtering),
    params:
        code=code("train/filter"),
    script:
        "../scripts/run_code.py"


rule train_local_filter:
    """Extension: learn a filter that varies across the frame, with no correction."""
    input:
        training=training_pairs,
        check=enough_memory(costs.filtering),
    output:
        model=trained("local_filter", "K={K}_rank=0"),
    log:
        f"{LOGS}/train_local_filter/{{problem}}_K={{K}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.filtering)
    resources:
        **resources_for(costs.filtering),
    params:
        code=code("train/local_filter"),
    script:
        "../scripts/run_code.py"


rule train_offset:
    """Fit a constant: the mean of ξ − b as an offset, or the mean of ξ if the shapes differ."""
    input:
        training=training_pairs,
        check=enough_memory(costs.offset),
    output:
        model=trained("offset", "K={K}_rank=0"),
    log:
        f"{LOGS}/train_offset/{{problem}}_K={{K}}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.offset),
    params:
        code=code("train/offset"),
    script:
        "../scripts/run_code.py"


rule train_tikhonov:
    """Tikhonov with the user's operator, at the α of least training error."""
    input:
        training=training_pairs,
        operator=operator_matrix,
        check=enough_memory(costs.known_operator),
    output:
        model=trained("tikhonov", "K={K}"),
    log:
        f"{LOGS}/train_tikhonov/{{problem}}_K={{K}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.known_operator)
    resources:
        **resources_for(costs.known_operator),
    params:
        code=code("train/tikhonov"),
    script:
        "../scripts/run_code.py"


rule train_tikhonov_alpha:
    """Choose α for Tikhonov with a large sparse operator, whose inverse is never formed."""
    input:
        training=training_pairs,
        operator=operator_matrix,
        check=enough_memory(costs.iteration),
    output:
        tuned=trained("tikhonov_alpha", "K={K}", "alpha.npz"),
    log:
        f"{LOGS}/train_tikhonov_alpha/{{problem}}_K={{K}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.iteration)
    resources:
        **resources_for(costs.iteration),
    params:
        code=code("train/tikhonov_alpha"),
    script:
        "../scripts/run_code.py"


rule train_back_projection:
    """Filtered back-projection, with the window and gain of least training error."""
    input:
        training=training_pairs,
        check=enough_memory(costs.back_projection),
    output:
        model=trained("back_projection", "K={K}"),
    log:
        f"{LOGS}/train_back_projection/{{problem}}_K={{K}}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.back_projection),
    params:
        code=code("train/back_projection"),
        geometry=lambda wildcards: problem_of(wildcards).operator.source,
    script:
        "../scripts/run_code.py"
