# Pairs, for each source of data. problems.py says what a problem's name stands for.


rule simulate_blurred_pairs:
    """Draw signals, discs or patches of photographs; blur them, and add noise."""
    output:
        pairs=f"{CACHE}/{{problem}}/{{split}}.npz",
    wildcard_constraints:
        problem=r"(signals|images|varying)-[\w-]+",
    priority: 1  # early, while there are other jobs to run beside a large set
    resources:
        **resources_for(costs.simulation),
        large_sets=lambda w: int(problem_of(w).training * problem_of(w).width > 1e8),
    params:
        source=setting("source"),
    script:
        "../scripts/data/simulate.py"


rule simulate_with_operator:
    """Draw signals or discs; apply the user's operator, and add noise."""
    input:
        operator=operator_matrix,
    output:
        pairs=f"{CACHE}/{{problem}}/{{split}}.npz",
    wildcard_constraints:
        problem=r"own_simulated-[\w-]+",
    resources:
        **resources_for(costs.simulation),
    params:
        source=setting("source"),
    script:
        "../scripts/data/simulate.py"


rule observe_own_solutions:
    """Split the user's solutions into two sets; apply the user's operator, and add noise."""
    input:
        operator=operator_matrix,
    output:
        pairs=f"{CACHE}/{{problem}}/{{split}}.npz",
    wildcard_constraints:
        problem=r"own_observed-[\w-]+",
    resources:
        **resources_for(costs.reading),
    params:
        source=setting("source"),
        files=setting("files"),
    script:
        "../scripts/data/own.py"


rule import_own_pairs:
    """Split the user's measured pairs into a training and a validation set."""
    output:
        pairs=f"{CACHE}/{{problem}}/{{split}}.npz",
    wildcard_constraints:
        problem=r"own-[\w-]+",
    resources:
        **resources_for(costs.reading),
    params:
        source=setting("source"),
        files=setting("files"),
    script:
        "../scripts/data/own.py"


rule import_matrix:
    """Read the user's operator or baseline, dense or sparse."""
    output:
        matrix=f"{CACHE}/{{matrix}}/matrix.npz",
    wildcard_constraints:
        matrix=r"matrix-\w+",
    resources:
        mem_mb=setting("mem_mb"),
        runtime=10,
    params:
        source=setting("source"),
        files=setting("files"),
    script:
        "../scripts/data/matrix.py"


rule build_tomography_operator:
    """The matrix of parallel-beam projections over a range of angles."""
    output:
        matrix=f"{CACHE}/{{matrix}}/matrix.npz",
    wildcard_constraints:
        matrix=r"tomography-\w+",
    resources:
        mem_mb=setting("mem_mb"),
        runtime=60,
    params:
        source=setting("source"),
    script:
        "../scripts/data/tomography.py"
