# The rules that record a run beside its results, and that clear the cache.


rule stamp_result:
    """Make the stamp of one result. The first such job of a run also removes our results and stamps
    of other settings, and rewrites the run's config.yaml, versions.txt and .state/artifacts."""
    output:
        stamp=f"{RUN}/.state/{{result}}-{{digest}}.made",
    log:
        f"{RUN}/.state/{{result}}-{{digest}}.log",
    wildcard_constraints:
        result=r"\w+",
        digest=r"\w+",
    priority: 2  # so that the folder is cleared before any long job
    localrule: True
    conda:
        ENVIRONMENT
    params:
        time=stamped_at,
        # Snakemake does not track a param whose function takes `output`. So a change elsewhere in
        # the record does not rerun this job.
        record=lambda wildcards, output: record_of_run(),
    script:
        "../scripts/report/stamp.py"


rule prune:
    """Delete the cached files that no run uses. No run's folder is changed."""
    log:
        "results/.prune.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        cached=lambda _: record_of_run().cached,
    script:
        "../scripts/report/prune.py"
