# data → train → validate → figures. docs/pipeline.md explains how to use and extend it.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")
ROOT = Path(workflow.snakefile).parent
sys.path.insert(0, str(ROOT))


report: "workflow/report/workflow.rst"


# The default profile caps these two. They concern one machine, so no cluster adds them up.
resource_scopes:
    memory_share="local",
    large_sets="local",


onstart:
    progress.shorten_console()


onsuccess:
    print(records.whereabouts(Path(RUN)), file=sys.stderr)


onerror:  # also after Ctrl-C
    print(
        "The run stopped early, and every finished job is kept. "
        "Start the same command again, and it will resume.",
        file=sys.stderr,
    )


include: "workflow/rules/common.smk"
include: "workflow/rules/cached.smk"
include: "workflow/rules/results.smk"


rule all:
    """Every figure and table of the config's experiments, and the report."""
    input:
        lambda _: results("*"),


rule paper_figures:
    """The paper's eleven figures."""
    input:
        lambda _: results("figures/0*", "figures/1[01]_*"),


rule figures:
    """Every figure."""
    input:
        lambda _: results("figures/*.png"),


rule data:
    """Every training set, validation set and matrix."""
    input:
        lambda _: [*sorted(NAMED["data"]), *records_of_run()],


rule train:
    """Every model."""
    input:
        lambda _: [*sorted(NAMED["train"]), *records_of_run()],


rule validate:
    """Every model's errors."""
    input:
        lambda _: [*sorted(NAMED["validate"]), *records_of_run()],


include: "workflow/rules/records.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/train.smk"
include: "workflow/rules/validate.smk"


for experiment in CONFIG.running:

    include: f"workflow/rules/experiments/{experiment}.smk"


include: "workflow/rules/report.smk"
include: "workflow/rules/catalogue.smk"
