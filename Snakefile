# data → train → validate → figures. docs/pipeline.md explains how to use and extend it.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")
ROOT = Path(workflow.snakefile).resolve().parent
sys.path.insert(0, str(ROOT))


report: "workflow/report/workflow.rst"


# The default profile caps this. It concerns one machine, so no cluster adds it up.
resource_scopes:
    memory_share="local",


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
include: "workflow/rules/jobs.smk"


PAPER_FIGURES = [f"figures/{start}*" for start in paper.FIGURES]


rule all:
    """Every figure and table of the config's experiments, and the report."""
    input:
        lambda _: wanted("*"),
        lambda _: rules.announce_paper_figures.output if FOR_THE_PAPER else [],


rule paper_figures:
    """The paper's eleven figures."""
    input:
        lambda _: wanted(*PAPER_FIGURES),


rule figures:
    """Every figure."""
    input:
        lambda _: wanted("figures/*.png"),


rule data:
    """Every training set, validation set and matrix."""
    input:
        lambda _: [*sorted(FILES.stages["data"]), *wanted()],


rule train:
    """Every model."""
    input:
        lambda _: [*sorted(FILES.stages["train"]), *wanted()],


rule validate:
    """Every model's errors."""
    input:
        lambda _: [*sorted(FILES.stages["validate"]), *wanted()],


include: "workflow/rules/data.smk"
include: "workflow/rules/train.smk"
include: "workflow/rules/validate.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/extensions.smk"


if "sweep" in ON:

    include: "workflow/rules/sweep.smk"


if "own" in ON:

    include: "workflow/rules/own.smk"


# Include your own files of rules here, above the two that gather all results.
include: "workflow/rules/report.smk"
include: "workflow/rules/records.smk"
