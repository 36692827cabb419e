# The checked config, and the functions by which a figure or a table names its files.

import os

from snakemake.io import flag

from workflow import digests

# This comes before the other imports, which could otherwise load old bytecode.
digests.trust_content(path for part in ("orim", "workflow") for path in (ROOT / part).rglob("*.py"))

from workflow import costs, paper, problems, progress, records, results, rivals, sweep, timers
from workflow.cache import BOTH, Cache, Fit, measurement_pattern, model_pattern
from workflow.config import load_config, stop_on_config_error
from workflow.digests import code
from workflow.paths import CACHE, constrained, settings_in
from workflow.rivals import ours

ENVIRONMENT = str(ROOT / "environment.yml")
if "conda" in map(str, workflow.deployment_settings.deployment_method):
    digests.ENVIRONMENT = digests.sha256(ENVIRONMENT)
timers.cancel_at_exit()

with stop_on_config_error():
    typed = workflow.config_settings.config_args
    CONFIG = load_config(ROOT / "config.yaml", config, workflow.configfiles, typed)
    ON, PROBLEMS = set(CONFIG.running), problems.of(CONFIG)
    SWEEP = sweep.of(CONFIG) if "sweep" in ON else []
    # A sweep may be the only comparison, and may give these methods their settings.
    ADDED = rivals.added(CONFIG) if ON - {"sweep"} else []

# Other people's rules and scripts see this config, which includes the defaults.
config = CONFIG.model_dump(mode="json")
SIGNALS, IMAGES, OWN = PROBLEMS.signals, PROBLEMS.images, PROBLEMS.own
RUN = f"results/{CONFIG.name}"
EARLIER_RULES = len(workflow.rules)  # those of a workflow that has this one as a module

# Scripts import this checkout's code, which is what the digests describe.
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")])))
# Without cached bytecode, each job would compile its packages again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
if " " in sys.executable:  # Snakemake leaves the interpreter unquoted when it starts a script
    folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([folder, os.getenv("PATH", "")]))


# Inputs. Each function returns paths in the cache, and workflow/cache.py describes it.

FILES = Cache()
pairs, model, errors, measured = (
    stop_on_config_error()(each)
    for each in (FILES.pairs, FILES.model, FILES.errors, FILES.measured)
)


def compared(problem):
    """The errors of the paper's three methods and of those that the config adds."""
    return errors(problem, "orim", "tsvd", "tsvd_estimated", *ADDED)


def compared_by_norm(problem, rank, **solver):
    """The errors in every norm of `norms.p`, of each method as fitted in each of those norms."""
    norms = CONFIG.norms.p
    fits = [Fit("orim", p=p, rank=rank, options=solver, cut=False) for p in norms]
    fits += [Fit("tsvd_estimated", p=p, options=solver) for p in norms]
    fits += [Fit(method, p=p) for method in ADDED for p in norms]
    return errors(problem, *fits, norms=norms)


def pareto(problem):
    """The errors of ORIM₂ for each number of training pairs."""
    rank = min(CONFIG.pareto.rank, problem.rank if problem is OWN else problem.n)
    return measured("pareto", problem, [], counts=problem.pareto_counts(CONFIG.pareto.K), rank=rank)


def coverage(problem, fit):
    """How often a model's intervals hold the true values."""
    return measured("coverage", problem, [model(problem, fit)], asked=CONFIG.intervals.coverage)


def repeats(experiment, *found):
    """Each of these problems on each of the experiment's seeds."""
    count = getattr(CONFIG.repeats, experiment)
    return [each for seeded in zip(*(x.over_seeds(count) for x in found)) for each in seeded]


def of_paper(problem):
    return errors(problem, "orim", "tsvd", "tsvd_estimated")


def by_count(problem, method, counts):
    """The errors of a method after fits to each of these numbers of pairs, and to all of them."""
    fewer = [K for K in counts if K < problem.training]
    return errors(problem, *(Fit(method, K) for K in [*fewer, problem.training]))


# Outputs. A rule that has one of these is part of `all`, and is kept up to date with the settings
# and the code. Its docstring is the caption, unless it gives another.


def result(name, caption=None):
    """A file in the run's folder."""
    return flag(f"{RUN}/{name}", results.RESULT, caption or True)


def table(name):
    """A CSV file, which `snakemake --report` shows too."""
    return shown(result(f"{name}.csv"), "Tables")


def figure(name, caption=None):
    """A figure, as PNG and PDF."""
    group = "The paper's figures" if name.startswith(paper.FIGURES) else "Further figures"
    png = shown(result(f"figures/{name}.png", caption), group)
    return {"png": png, "pdf": result(f"figures/{name}.pdf")}


def plot(name, caption=None):
    """A figure from `style.panels`, with a CSV file of the curves or boxes that it draws."""
    return figure(name, caption) | {"csv": result(f"figures/{name}.csv")}


def shown(path, group):
    labels = {"name": Path(path).stem.replace("_", " ")}
    return report(path, str(ROOT / "workflow/report/caption.rst"), group, labels=labels)
