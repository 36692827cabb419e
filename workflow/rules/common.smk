# Check the config, plan the run, and give the rules their view of it.

import operator
import os

from workflow.plan import records
from workflow.plan.config import ConfigError, load_config
from workflow.plan.run import SCHEDULER_MB, plan
from workflow.plan.task import CACHE

try:
    RUN = plan(load_config(ROOT / "config.yaml", config, workflow.overwrite_configfiles))
    LOCAL = workflow.is_main_process and workflow.resource_settings.nodes is None
    MEMORY_MB = RUN.memory_mb(local=LOCAL)
except ConfigError as error:
    print(f"Config error:\n{error}", file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would add a traceback to any exception

if "mem_mb" not in workflow.global_resources:
    workflow.register_resource("mem_mb", MEMORY_MB)
if workflow.is_main_process:
    records.mark_due(RUN)

# Jobs run this checkout's code, which is what the digests describe, in Snakemake's own Python.
PATHS = [str(ROOT), *filter(None, [os.getenv("PYTHONPATH")])]
os.environ.update(ORIM_PYTHON=sys.executable, PYTHONPATH=os.pathsep.join(PATHS))

LOGS = f"{RUN.folder}/logs"
ENVIRONMENT = str(ROOT / "environment.yml")
CAPTION = "../report/caption.rst"
JOB = (
    '"$ORIM_PYTHON" -P -m workflow.scripts.job {output:q} --log {log:q} '
    "--threads {threads} --mem-mb {resources.mem_mb} <<< {params.order:q}"
)
RESULT_JOB = JOB + " --made {params.made:q} --digest {params.digest}"


wildcard_constraints:
    task=r"[\w-]+",


def upstream(wildcards):
    # Not ancient(): Snakemake never examines a job whose ancient input is about to be remade.
    return [task.path for task in RUN.tasks[wildcards.task].upstream()]


def of_task(attribute):
    return lambda wildcards: operator.attrgetter(attribute)(RUN.tasks[wildcards.task])


def memory(wildcards):
    # On a cluster, Snakemake's own processes run inside the job's allocation.
    return RUN.tasks[wildcards.task].cost.mem_mb + (0 if LOCAL else SCHEDULER_MB)


def state(kind):
    return lambda wildcards: records.state(RUN, wildcards.task, kind)


def category(wildcards):
    return RUN.results.captions[wildcards.task][0]


def caption(wildcards):
    return RUN.results.captions.get(wildcards.task, ("", ""))[1]


def labels(wildcards):
    return {"name": wildcards.task.replace("_", " ")}
