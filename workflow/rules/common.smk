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

# Other people's rules and scripts see this config, which includes the defaults.
config = CONFIG.model_dump(mode="json")
SIGNALS, IMAGES, OWN = PROBLEMS.signals, PROBLEMS.images, PROBLEMS.own
RUN = f"results/{CONFIG.name}"
LOGS = f"{RUN}/logs"
ENVIRONMENT = str(ROOT / "environment.yml")

# Scripts import this checkout's code, which is what the digests describe.
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")])))
# Without cached bytecode, each of about 300 jobs would compile the library again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
if " " in sys.executable:  # Snakemake leaves the interpreter unquoted when it starts a script
    folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([folder, os.getenv("PATH", "")]))


def problem_of(wildcards):
    with stop_on_config_error():
        return problems.named(wildcards.problem)


def setting(name):
    """A function of the wildcards that returns an attribute of the job's problem or matrix."""
    return lambda w: getattr(problem_of(w) if w.get("problem") else problems.named(w.matrix), name)


def forward_rank(wildcards):
    """The rank r̄ of Â if the job measures a TSVD-Â model, and otherwise None."""
    estimated = wildcards.trained.startswith("tsvd_estimated-")
    return settings_in(wildcards)["fit"]["rank"] if estimated else None


def threads_for(cost):
    """A function of the wildcards that returns the threads, by one of costs.py's estimates."""
    return lambda w: cost(problem_of(w), settings_in(w)).threads


def memory(mb):
    """The resources of a job that holds this many megabytes."""
    return {
        "mem_mb": costs.with_snakemake(mb),
        "memory_share": costs.memory_share(mb, CONFIG.memory_gb),
    }


def resources_for(cost):
    """The memory and the runtime, as functions of the wildcards, by one of costs.py's estimates."""

    def needs(wildcards):
        return cost(problem_of(wildcards), settings_in(wildcards))

    return {
        "mem_mb": lambda w: memory(needs(w).mb)["mem_mb"],
        "memory_share": lambda w: memory(needs(w).mb)["memory_share"],
        "runtime": lambda w: needs(w).minutes,
    }


def enough_memory(cost):
    """An input function that names no files, but stops the run if the job exceeds memory_gb.

    The check is an input because Snakemake evaluates all inputs before it starts any job. It
    evaluates resources only later.
    """

    def check(wildcards):
        with stop_on_config_error():
            cost(problem_of(wildcards), settings_in(wildcards)).refuse_above(CONFIG.memory_gb)
        return []

    return check
