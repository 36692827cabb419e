# data → train → validate → figures. docs/pipeline.md explains how it is used and how it caches.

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
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


# Drawing and tabulating take seconds, which is less than a cluster's queue.
localrules:
    figure,
    table,
    summary,
    prune,


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    input:
        RUN.outputs(),


rule paper_figures:
    input:
        RUN.outputs(paper_figures=True),


onstart:
    records.start(RUN)
