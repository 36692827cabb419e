# The rules that measure errors. The same rules serve every method. Their results are stored in the
# validation set's folder, under subfolders with the same names as the model's.

PARETO = f"pareto-{digests.of_script('validate', 'pareto', CONFIG.pareto.K)}"
SOLVES = digests.of_script("validate", "tikhonov_solves")
BY_COUNT = f"by_count-{digests.of_script('validate', 'by_count')}"
TIKHONOV = f"tikhonov_error-{digests.of_script('validate', 'tikhonov_error')}"


rule validate_model:
    """A model's validation errors in each norm. `choose` cuts it to its best training rank."""
    input:
        model=fitted(),
        training=training_pairs,
        validation=f"{CACHE}/{{problem}}/validation.npz",
        check=enough_memory(costs.validation),
    output:
        errors=validated("errors", "p={p}_norms={norms}_choose={choose}"),
    log:
        f"{LOGS}/validate_model/{{problem}}_{{trained}}_{{fit}}_{{p}}_{{norms}}_{{choose}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.validation)
    resources:
        **resources_for(costs.validation),
    params:
        code=code("validate/errors"),
        norms=lambda wildcards: values_of(wildcards.norms),
    script:
        "../scripts/run_code.py"


rule score_model:
    """Statistics of a model's errors at given ranks, on K training pairs and on validation."""
    input:
        model=fitted(),
        training=training_pairs,
        validation=f"{CACHE}/{{problem}}/validation.npz",
        check=enough_memory(costs.validation),
    output:
        scores=validated("scores", "K={K}_p={p}_ranks={ranks}_cut={cut}"),
    log:
        f"{LOGS}/score_model/{{problem}}_{{trained}}_{{fit}}_{{K}}_{{p}}_{{ranks}}_{{cut}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.validation)
    resources:
        **resources_for(costs.validation),
    params:
        code=code("validate/scores"),
        ranks=lambda wildcards: values_of(wildcards.ranks),
        seed=setting("seed"),
        noise=setting("noise"),
        forward_rank=forward_rank,
    script:
        "../scripts/run_code.py"


rule average_by_count:
    """A method's mean validation error for each of some training-set sizes."""
    input:
        models=models_by_count,
        validation=f"{CACHE}/{{problem}}/validation.npz",
        check=enough_memory(costs.by_count),
    output:
        means=constrained(
            f"{CACHE}/{{problem}}/{{trained}}/{BY_COUNT}_K={{counts}}_rank={{rank}}.npz"
        ),
    log:
        f"{LOGS}/average_by_count/{{problem}}_{{trained}}_{{counts}}_{{rank}}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.by_count),
    params:
        code=code("validate/by_count"),
        counts=lambda wildcards: values_of(wildcards.counts),
    script:
        "../scripts/run_code.py"


rule measure_coverage:
    """How often a model's intervals contain the true values of the validation set."""
    input:
        model=fitted(),
        validation=f"{CACHE}/{{problem}}/validation.npz",
        check=enough_memory(costs.coverage),
    output:
        coverage=validated("coverage", "asked={asked}"),
    log:
        f"{LOGS}/measure_coverage/{{problem}}_{{trained}}_{{fit}}_{{asked}}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.coverage),
    params:
        code=code("validate/coverage"),
    script:
        "../scripts/run_code.py"


rule compute_risks:
    """A model's exact risk on the signals, beside the Bayes risks."""
    input:
        model=fitted(),
        check=enough_memory(costs.risks),
    output:
        risks=validated("risks", "rank={rank}"),
    log:
        f"{LOGS}/compute_risks/{{problem}}_{{trained}}_{{fit}}_{{rank}}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.risks),
    params:
        code=code("validate/risks"),
        source=setting("source"),
    script:
        "../scripts/run_code.py"


rule trace_pareto_curve:
    """Fit and score ORIM₂ for each training-set size. The many small models are not kept."""
    input:
        training=training_pairs,
        validation=f"{CACHE}/{{problem}}/validation.npz",
        check=enough_memory(costs.pareto),
    output:
        scores=constrained(f"{CACHE}/{{problem}}/{PARETO}/rank={{rank}}.npz"),
    log:
        f"{LOGS}/trace_pareto_curve/{{problem}}_rank={{rank}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.pareto)
    resources:
        **resources_for(costs.pareto),
    params:
        code=code("validate/pareto"),
        counts=lambda wildcards: problem_of(wildcards).pareto_counts(CONFIG.pareto.K),
    script:
        "../scripts/run_code.py"


rule validate_tikhonov_on_blur:
    """The error of Tikhonov with the true blur of the images, at its best α in training."""
    input:
        training=training_pairs,
        validation=f"{CACHE}/{{problem}}/validation.npz",
        check=enough_memory(costs.in_blocks),
    output:
        error=constrained(f"{CACHE}/{{problem}}/{TIKHONOV}.npz"),
    log:
        f"{LOGS}/validate_tikhonov_on_blur/{{problem}}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.in_blocks),
    params:
        code=code("validate/tikhonov_error"),
        source=setting("source"),
    script:
        "../scripts/run_code.py"


rule solve_tikhonov:
    """The errors of Tikhonov with a large sparse operator, on the first `size` pairs of a set."""
    input:
        tuned=fitted("alpha.npz"),
        operator=operator_matrix,
        pairs=measured_pairs,
        check=enough_memory(costs.iteration),
    output:
        errors=validated("tikhonov_solves", "{split}_size={size}_norms={norms}"),
    log:
        f"{LOGS}/solve_tikhonov/{{problem}}_{{trained}}_{{fit}}_{{split}}_{{size}}_{{norms}}.log",
    wildcard_constraints:
        split=SPLIT,
    conda:
        ENVIRONMENT
    threads: threads_for(costs.iteration)
    resources:
        **resources_for(costs.iteration),
    params:
        code=code("validate/tikhonov_solves"),
        norms=lambda wildcards: values_of(wildcards.norms),
    script:
        "../scripts/run_code.py"


rule score_tikhonov:
    """Statistics of the errors from solve_tikhonov, in the form that score_model gives."""
    input:
        unpack(tikhonov_solves),
    output:
        scores=validated(
            "tikhonov_scores", f"{SOLVES}_K={{K}}_p={{p}}_norms={{norms}}_ranks={{ranks}}"
        ),
    log:
        f"{LOGS}/score_tikhonov/{{problem}}_{{trained}}_{{fit}}_{{K}}_{{p}}_{{norms}}_{{ranks}}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.in_blocks),
    params:
        code=code("validate/tikhonov_scores"),
        norms=lambda wildcards: values_of(wildcards.norms),
        ranks=lambda wildcards: values_of(wildcards.ranks),
        seed=setting("seed"),
        noise=setting("noise"),
    script:
        "../scripts/run_code.py"
