# The paper's four methods each have a rule. Every other method is a function, which train_method
# runs. Most learn from the first K training pairs.


rule train_orim_2:
    """Fit ORIM₂, the exact optimum in the 2-norm."""
    input:
        training=training_pairs,
        baseline=lambda wildcards: FILES.matrix(settings_in(wildcards).get("baseline")),
        check=enough_memory(fit_cost),
    output:
        model=model_pattern("orim_2", "K={K}_p=2_rank={rank}{options}"),
    threads: threads_for(fit_cost)
    resources:
        **needs(fit_cost),
    params:
        code=code("train/orim_2"),
    script:
        "../scripts/run_code.py"


use rule train_orim_2 as train_orim_p with:
    """Fit ORIM in the p-norm, by the paper's rank updates or the joint solver."""
    output:
        model=model_pattern("orim_p"),
    params:
        code=code("train/orim_p"),


use rule train_orim_2 as train_tsvd_a with:
    """TSVD-A: invert the leading singular values of the known operator."""
    input:
        operator=operator_matrix,
        check=enough_memory(fit_cost),
    output:
        model=model_pattern("tsvd_a", "rank={rank}"),
    params:
        code=code("train/tsvd_a"),
        source=source,
        iterative=lambda wildcards: problem_of(wildcards).iterative,


use rule train_orim_2 as train_tsvd_estimated with:
    """TSVD-Â: estimate the operator at rank r̄ in the p-norm, and invert the estimate."""
    output:
        model=model_pattern("tsvd_estimated"),
    params:
        code=code("train/tsvd_estimated"),


use rule train_orim_2 as train_orim_2_and_tsvd_estimated with:
    """Fit ORIM₂ and TSVD-Â to large images in one job, since they need the same Gram matrices."""
    output:
        orim_2=model_pattern(BOTH, "K={K}_rank={rank}_forward={forward}", folder="orim_2"),
        tsvd=model_pattern(BOTH, "K={K}_rank={forward}_inverse={rank}", folder="tsvd_estimated"),
    params:
        code=code(f"train/{BOTH}"),


use rule train_orim_2 as summarise_shard with:
    """Reduce one shard of the training pairs to the summary that ORIM₂ needs."""
    output:
        summary=model_pattern("shard", "K={K}_shards={shards}", file="shard={shard}.npz"),
    params:
        code=code("train/shard"),


use rule train_orim_2 as train_orim_2_merged with:
    """Fit ORIM₂ from the summaries of its shards."""
    input:
        summaries=lambda w: FILES.summaries(problem_of(w), int(w.K), settings_in(w)["shards"]),
        check=enough_memory(fit_cost),
    output:
        model=model_pattern("orim_2_merged", "K={K}_p=2_rank={rank}{options}"),
    params:
        code=code("train/orim_2_merged"),


rule train_method:
    """Call the function `fit` of any other method, ours or one that the config names."""
    input:
        training=training_pairs,
        operator=operator_matrix,
        baseline=lambda wildcards: FILES.matrix(method_of(wildcards).settings.get("baseline")),
        check=enough_memory(method_cost),
    output:
        model=constrained(f"{CACHE}/{{problem}}/{{trained}}/K={{K}}{{options}}/model.npz"),
    threads: threads_for(method_cost)
    resources:
        **needs(method_cost),
    params:
        code=code("train/method"),
        method=lambda wildcards: method_of(wildcards).code,
        takes=lambda wildcards: method_of(wildcards).takes,
        settings=lambda wildcards: method_of(wildcards).given_on(problem_of(wildcards)),
        source=source,
    script:
        "../scripts/run_code.py"
