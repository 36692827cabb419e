# The rules that measure models. The same rules serve every method. A file's digest stands for the
# models and the arguments that `measured` was given.


rule validate_models:
    """The errors of some models, by rank and by validation sample."""
    input:
        models=lambda wildcards: measurement(wildcards).models,
        training=lambda wildcards: measurement(wildcards).training,
        validation=f"{CACHE}/{{problem}}/validation.npz",
        check=enough_memory(validation_cost),
    output:
        errors=measurement_pattern("errors"),
    threads: threads_for(validation_cost)
    resources:
        **needs(validation_cost),
    params:
        code=code("validate/errors"),
        arguments=lambda wildcards: measurement(wildcards).arguments,
    script:
        "../scripts/run_code.py"


use rule validate_models as trace_pareto_curve with:
    """Fit and score ORIM₂ for each training-set size. The many small models are not kept."""
    output:
        pareto=measurement_pattern("pareto"),
    params:
        code=code("validate/pareto"),


use rule validate_models as find_plateaus with:
    """The K at which ORIM₂'s training error stops changing, for several steps in K."""
    output:
        plateaus=measurement_pattern("plateaus"),
    params:
        code=code("validate/plateaus"),


use rule validate_models as locate_peaks with:
    """How large the models' largest errors on a signal are, and how often they lie at a jump."""
    output:
        peaks=measurement_pattern("peaks"),
    params:
        code=code("validate/peaks"),


use rule validate_models as measure_coverage with:
    """How often a model's intervals contain the true values of the validation set."""
    output:
        coverage=measurement_pattern("coverage"),
    params:
        code=code("validate/coverage"),


use rule validate_models as compute_risks with:
    """The models' exact risks on the signals, beside the Bayes risks."""
    output:
        risks=measurement_pattern("risks"),
    params:
        code=code("validate/risks"),
