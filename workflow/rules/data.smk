rule data:
    """Simulate a training or validation set, or split the user's files into them."""
    input:
        upstream=upstream,
    output:
        pairs=f"{CACHE}/data/{{task}}.npz",
    log:
        f"{LOGS}/data/{{task}}.log",
    conda:
        ENVIRONMENT
    threads: of_task("cost.threads")
    resources:
        mem_mb=memory,
        runtime=of_task("cost.minutes"),
    params:
        order=of_task("order"),
    message:
        "{rule}: {wildcards.task}"
    shell:
        JOB
