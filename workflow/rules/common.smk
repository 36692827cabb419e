# The checked config, and the functions by which rules state their code, settings and needs.

import os

from workflow import costs, digests, problems, progress, records, sweep, timers
from workflow.config import load_config, stop_on_config_error
from workflow.digests import code
from workflow.paths import CACHE, settings_in, spell, values_of

timers.cancel_at_exit()
with stop_on_config_error():
    CONFIG = load_config(ROOT / "config.yaml", config, workflow.configfiles)
    PROBLEMS = problems.of(CONFIG)

config = CONFIG.model_dump(mode="json")  # with the defaults, for other people's rules and scripts
SIGNALS, IMAGES, OWN = PROBLEMS.signals, PROBLEMS.images, PROBLEMS.own
RUN = f"results/{CONFIG.name}"
LOGS = f"{RUN}/logs"
ENVIRONMENT = str(ROOT / "environment.yml")

# Scripts import this checkout's code, which is what the digests describe.
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")])))
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of 300 jobs would compile it again
if " " in sys.executable:  # Snakemake leaves the interpreter unquoted when it starts a script
    folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([folder, os.getenv("PATH", "")]))


def problem_of(wildcards):
    with stop_on_config_error():
        return problems.named(wildcards.problem)


def setting(name):
    """An attribute of the job's problem, or of its matrix."""
    return lambda w: getattr(problem_of(w) if w.get("problem") else problems.named(w.matrix), name)


def forward_rank(wildcards):
    """r̄ of the model that a job measures, if it has one."""
    estimated = wildcards.trained.startswith("tsvd_estimated-")
    return settings_in(wildcards)["fit"]["rank"] if estimated else None


def threads_for(cost):
    return lambda w: cost(problem_of(w), settings_in(w)).threads


def memory(mb):
    """The resources of a job that holds this many megabytes."""
    return {
        "mem_mb": costs.with_snakemake(mb),
        "memory_share": costs.memory_share(mb, CONFIG.memory_gb),
    }


def resources_for(cost):
    """`memory` and the runtime, for a job whose size follows from its wildcards."""

    def needs(wildcards):
        return cost(problem_of(wildcards), settings_in(wildcards))

    return {
        "mem_mb": lambda w: memory(needs(w).mb)["mem_mb"],
        "memory_share": lambda w: memory(needs(w).mb)["memory_share"],
        "runtime": lambda w: needs(w).minutes,
    }


def enough_memory(cost):
    """An input of no files, which stops the run if the job would need more than memory_gb.

    Snakemake looks at every job's inputs before it starts any, but at its resources only later.
    """

    def check(wildcards):
        with stop_on_config_error():
            cost(problem_of(wildcards), settings_in(wildcards)).refuse_above(CONFIG.memory_gb)
        return []

    return check
