# Errors. Every method's model takes the same path, and its results are kept beside it.

PARETO = f"pareto-{digests.of_script('validate', 'pareto', CONFIG.pareto.K)}"
TIKHONOV = f"tikhonov_error-{digests.of_script('validate', 'tikhonov_error')}"


rule validate_model:
    """A model's validation errors in some norms; if `choose`, at its best training rank in p."""
    input:
        model=f"{MODEL_FOLDER}/model.npz",
        training=training_pairs,
        validation=f"{CACHE}/{{problem}}/validation.npz",
    output:
        errors=validated("errors", "p={p}_norms={norms}_choose={choose}"),
    threads: threads_for(costs.validation)
    resources:
        **resources_for(costs.validation),
    script:
        "../scripts/validate/errors.py"


rule score_model:
    """Statistics of a model's errors at given ranks, on K training pairs and on validation."""
    input:
        model=f"{MODEL_FOLDER}/model.npz",
        training=training_pairs,
        validation=f"{CACHE}/{{problem}}/validation.npz",
    output:
        scores=validated("scores", "K={K}_p={p}_ranks={ranks}_cut={cut}"),
    threads: threads_for(costs.validation)
    resources:
        **resources_for(costs.validation),
    params:
        seed=setting("seed"),
    script:
        "../scripts/validate/scores.py"


rule measure_coverage:
    """How often a model's intervals hold the validation values."""
    input:
        model=f"{MODEL_FOLDER}/model.npz",
        validation=f"{CACHE}/{{problem}}/validation.npz",
    output:
        coverage=validated("coverage", "asked={asked}"),
    resources:
        **resources_for(costs.coverage),
    script:
        "../scripts/validate/coverage.py"


rule compute_risks:
    """A model's exact risk on the signals, beside the Bayes risks."""
    input:
        model=f"{MODEL_FOLDER}/model.npz",
    output:
        risks=validated("risks", "rank={rank}"),
    resources:
        **resources_for(costs.risks),
    params:
        source=setting("source"),
    script:
        "../scripts/validate/risks.py"


rule trace_pareto_curve:
    """Fit and score ORIM₂ for each training-set size. The many small models are not kept."""
    input:
        training=training_pairs,
        validation=f"{CACHE}/{{problem}}/validation.npz",
    output:
        scores=f"{CACHE}/{{problem}}/{PARETO}/rank={{rank}}.npz",
    threads: threads_for(costs.pareto)
    resources:
        **resources_for(costs.pareto),
    params:
        counts=lambda wildcards: problem_of(wildcards).pareto_counts(CONFIG.pareto.K),
    script:
        "../scripts/validate/pareto.py"


rule validate_tikhonov_on_blur:
    """The error of Tikhonov with the true blur of the images, at its best α in training."""
    input:
        training=training_pairs,
        validation=f"{CACHE}/{{problem}}/validation.npz",
    output:
        error=f"{CACHE}/{{problem}}/{TIKHONOV}.npz",
    threads: threads_for(costs.validation)
    resources:
        **resources_for(costs.validation),
    params:
        source=setting("source"),
    script:
        "../scripts/validate/tikhonov_error.py"
