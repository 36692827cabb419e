# One rule for each source of pairs. The wildcard `problem` is a name from workflow/problems.py.
# A rule's real script is in `params.code`: `code("data/own")` is ../scripts/data/own.py.
# ../scripts/run_code.py runs that script, and explains why the rule does not name it directly.


rule simulate_blurred_pairs:
    """Draw signals, discs or patches of photographs; blur them, and add noise."""
    input:
        operator=operator_matrix,
        check=enough_memory(data_cost),
    output:
        pairs=pairs_pattern("signals|images|varying"),
    resources:
        **needs(data_cost),
    params:
        code=code("data/simulate"),
        source=source,
    script:
        "../scripts/run_code.py"


use rule simulate_blurred_pairs as simulate_with_operator with:
    """Draw signals or discs; apply the user's operator, and add noise."""
    output:
        pairs=pairs_pattern("own_simulated"),


use rule simulate_blurred_pairs as import_own_pairs with:
    """Split the user's pairs into two sets. Solutions alone are observed through the operator."""
    output:
        pairs=pairs_pattern("own|own_observed"),
    params:
        code=code("data/own"),
        source=source,
        files=lambda wildcards: problem_of(wildcards).all_files,


rule import_matrix:
    """Read the user's operator or baseline, dense or sparse."""
    output:
        matrix=constrained(f"{CACHE}/{{problem}}/matrix.npz", problem=r"matrix-\w+"),
    resources:
        **resources_for(lambda wildcards: costs.matrix_mb(problem_of(wildcards))),
    params:
        code=code("data/matrix"),
        source=source,
        files=lambda wildcards: problem_of(wildcards).files,
    script:
        "../scripts/run_code.py"


use rule import_matrix as build_tomography_operator with:
    """The matrix of parallel-beam projections over a range of angles."""
    output:
        matrix=constrained(f"{CACHE}/{{problem}}/matrix.npz", problem=r"tomography-\w+"),
    params:
        code=code("data/tomography"),
        source=source,


use rule import_matrix as build_named_operator with:
    """The matrix of a standard problem, such as shaw or motion."""
    output:
        matrix=constrained(f"{CACHE}/{{problem}}/matrix.npz", problem=r"named-\w+"),
    params:
        code=code("data/named"),
        source=source,
