# The rules that record a run beside its results, and that clear the cache. This file comes last,
# once the other rules have named every result and every cached file.

import time

STARTED = str(time.time_ns())
RECORD = records.Record(records.as_yaml(config), records.versions(), sorted(FILES.files), {})


rule list_artifacts:
    """artifacts.csv: each cached file of the run, with its method and all its settings."""
    output:
        result("artifacts.csv"),
    log:
        f"{RUN}/.state/artifacts.log",
    params:
        rows=records.rows(FILES.files),
        # With these in its stamp, every change of them rewrites config.yaml and versions.txt.
        settings=[RECORD.config, RECORD.versions],
    script:
        "../scripts/report/artifacts_csv.py"


rule stamp_results:
    """Make the stamp of some results. This also removes our results of other settings, and rewrites
    the run's config.yaml, versions.txt and .state/artifacts."""
    output:
        stamp=constrained(f"{RUN}/.state/{{name}}-{{digest}}.made", name="[^/]+"),
    log:
        f"{RUN}/.state/{{name}}-{{digest}}.log",
    priority: 2  # so that the folder is cleared before any long job
    localrule: True
    params:
        time=stamped_at,
        is_elsewhere=bool(digests.ENVIRONMENT),
        # Snakemake does not track a param whose function takes `output`. So a change elsewhere in
        # the record does not rerun this job.
        record=lambda wildcards, output: RECORD,
    script:
        "../scripts/report/stamp.py"


rule announce_paper_figures:
    """Say when the paper's figures are there, since the rest of a run takes as long again."""
    input:
        lambda _: wanted(*PAPER_FIGURES),
    output:
        f"{RUN}/.state/paper_figures",
    log:
        f"{RUN}/.state/paper_figures.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        folder=lambda wildcards, output: Path(output[0]).parents[1] / "figures",
    shell:
        """
        echo "The paper's figures are ready, in" {params.folder:q} | tee {log:q} {output:q} >&2
        """


rule prune:
    """Delete the cached files that no run uses. No run's folder is changed."""
    log:
        "results/.prune.log",
    localrule: True
    params:
        cached=lambda _: RECORD.cached,
    script:
        "../scripts/report/prune.py"


# workflow/results.py explains what the rules get here.
OUR_RULES = list(workflow.rules)[EARLIER_RULES:]
MADE = list(filter(results.makes_results, OUR_RULES))
FIRST = [path for made in MADE for path in made.output if Path(path).name.startswith(paper.FIGURES)]
FIRST = set(map(results.within_results, [*FIRST, *FOR_THE_PAPER, "artifacts.csv"]))
for each in OUR_RULES:
    if each in MADE or ROOT / "workflow/scripts" in results.script_of(each).parents:
        results.equip(each, f"{RUN}/logs", ENVIRONMENT, FIRST)
for each in MADE:
    results.describe(each, costs.resources(350, CONFIG.memory_gb), CONFIG.figures.style)
    workflow.localrules(each.name)
STAMPS = results.stamp(MADE, stamp_path)
for stamp, stamped in STAMPS.items():
    RECORD.outputs[str(stamp)] = [str(path) for each in stamped for path in each.output]
