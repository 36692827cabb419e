rule figure:
    """Draw one figure, as PNG and PDF."""
    input:
        upstream=upstream,
        due=state("due"),
    output:
        png=report(
            f"{RUN.folder}/figures/{{task}}.png", caption=CAPTION, category=category, labels=labels
        ),
        pdf=f"{RUN.folder}/figures/{{task}}.pdf",
    log:
        f"{LOGS}/figures/{{task}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
    params:
        order=of_task("order"),
        digest=of_task("digest"),
        made=state("made"),
        caption=caption,
    message:
        "{rule}: {wildcards.task}"
    shell:
        RESULT_JOB
