# One rule for each source of pairs. The wildcard `problem` is a name from workflow/problems.py.


rule simulate_blurred_pairs:
    """Draw signals, discs or patches of photographs; blur them, and add noise."""
    input:
        check=enough_memory(costs.simulation),
    output:
        pairs=f"{CACHE}/{{problem}}/{{split}}.npz",
    log:
        f"{LOGS}/simulate_blurred_pairs/{{problem}}_{{split}}.log",
    wildcard_constraints:
        problem=r"(signals|images|varying)-[\w-]+",
        split=SPLIT,
    priority: 1  # start early, so that small jobs can run beside a large set
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.simulation),
        large_sets=lambda w: int(problem_of(w).training * problem_of(w).width > 1e8),
    params:
        code=code("data/simulate"),
        source=setting("source"),
    script:
        "../scripts/run_code.py"


rule simulate_with_operator:
    """Draw signals or discs; apply the user's operator, and add noise."""
    input:
        operator=operator_matrix,
        check=enough_memory(costs.simulation),
    output:
        pairs=f"{CACHE}/{{problem}}/{{split}}.npz",
    log:
        f"{LOGS}/simulate_with_operator/{{problem}}_{{split}}.log",
    wildcard_constraints:
        problem=r"own_simulated-[\w-]+",
        split=SPLIT,
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.simulation),
    params:
        code=code("data/simulate"),
        source=setting("source"),
    script:
        "../scripts/run_code.py"


rule observe_own_solutions:
    """Split the user's solutions into two sets; apply the user's operator, and add noise."""
    input:
        operator=operator_matrix,
        check=enough_memory(costs.reading),
    output:
        pairs=f"{CACHE}/{{problem}}/{{split}}.npz",
    log:
        f"{LOGS}/observe_own_solutions/{{problem}}_{{split}}.log",
    wildcard_constraints:
        problem=r"own_observed-[\w-]+",
        split=SPLIT,
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.reading),
    params:
        code=code("data/own"),
        source=setting("source"),
        files=setting("all_files"),
    script:
        "../scripts/run_code.py"


rule import_own_pairs:
    """Split the user's measured pairs into a training and a validation set."""
    input:
        check=enough_memory(costs.reading),
    output:
        pairs=f"{CACHE}/{{problem}}/{{split}}.npz",
    log:
        f"{LOGS}/import_own_pairs/{{problem}}_{{split}}.log",
    wildcard_constraints:
        problem=r"own-[\w-]+",
        split=SPLIT,
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.reading),
    params:
        code=code("data/own"),
        source=setting("source"),
        files=setting("all_files"),
    script:
        "../scripts/run_code.py"


rule import_matrix:
    """Read the user's operator or baseline, dense or sparse."""
    output:
        matrix=f"{CACHE}/{{matrix}}/matrix.npz",
    log:
        f"{LOGS}/import_matrix/{{matrix}}.log",
    wildcard_constraints:
        matrix=r"matrix-\w+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda w: memory(problems.named(w.matrix).mb)["mem_mb"],
        memory_share=lambda w: memory(problems.named(w.matrix).mb)["memory_share"],
        runtime=10,
    params:
        code=code("data/matrix"),
        source=setting("source"),
        files=setting("files"),
    script:
        "../scripts/run_code.py"


rule build_tomography_operator:
    """The matrix of parallel-beam projections over a range of angles."""
    output:
        matrix=f"{CACHE}/{{matrix}}/matrix.npz",
    log:
        f"{LOGS}/build_tomography_operator/{{matrix}}.log",
    wildcard_constraints:
        matrix=r"tomography-\w+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda w: memory(problems.named(w.matrix).mb)["mem_mb"],
        memory_share=lambda w: memory(problems.named(w.matrix).mb)["memory_share"],
        runtime=60,
    params:
        code=code("data/tomography"),
        source=setting("source"),
    script:
        "../scripts/run_code.py"
