# data → train → validate → figures. docs/pipeline.md explains how to use and extend it.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")
ROOT = Path(workflow.snakefile).parent
sys.path.insert(0, str(ROOT))


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/train.smk"
include: "workflow/rules/validate.smk"


for experiment in CONFIG.running:

    include: f"workflow/rules/experiments/{experiment}.smk"


include: "workflow/rules/report.smk"


RECORDS = records.equip(workflow, CONFIG)


localrules:
    prune,


report: "workflow/report/workflow.rst"


rule all:
    """Every figure and table of the config's experiments, and the report."""
    default_target: True
    input:
        RECORDS.results(),


rule paper_figures:
    """The paper's eleven figures."""
    input:
        RECORDS.results("figures/0*") + RECORDS.results("figures/1[01]_*"),


rule figures:
    """Every figure."""
    input:
        RECORDS.results("figures/*"),


rule data:
    """Every training set, validation set and matrix."""
    input:
        RECORDS.cached("data"),


rule train:
    """Every model."""
    input:
        RECORDS.cached("train"),


rule validate:
    """Every model's errors."""
    input:
        RECORDS.cached("validate"),


rule prune:
    """Delete the cached files that no run uses."""
    log:
        f"{RUN}/logs/prune.log",
    run:
        Path(log[0]).write_text(removed := RECORDS.prune())
        print(removed)


onstart:
    if not workflow.touch:
        RECORDS.start()
    if LOCAL:
        # The limit on submissions serves no purpose here, and its timers multiply with each
        # finished job, until Snakemake itself takes half a core.
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    print(RECORDS.whereabouts(), file=sys.stderr)
