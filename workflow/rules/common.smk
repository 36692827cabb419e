# The checked config, and the functions by which rules name their files and needs.

import os

from workflow import costs, digests, problems, records
from workflow.config import load_config, stop_on_config_error
from workflow.paths import CACHE, settings_in, spell

with stop_on_config_error():
    CONFIG = load_config(ROOT / "config.yaml", config, workflow.overwrite_configfiles)
    PROBLEMS = problems.of(CONFIG)

SIGNALS, IMAGES, OWN = PROBLEMS.signals, PROBLEMS.images, PROBLEMS.own
RUN = f"results/{CONFIG.name}"
LOCAL = workflow.is_main_process and workflow.resource_settings.nodes is None
MEMORY = costs.Memory(CONFIG.memory_gb, LOCAL)
if "mem_mb" not in workflow.global_resources:
    workflow.register_resource("mem_mb", MEMORY.shared_mb)
if LOCAL and "large_sets" not in workflow.global_resources:
    workflow.register_resource("large_sets", 1)  # two at once would set the run's peak memory

# Scripts import this checkout's code, which is what the digests describe.
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")])))
if " " in sys.executable:  # Snakemake leaves the interpreter unquoted when it starts a script
    folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([folder, os.getenv("PATH", "")]))


wildcard_constraints:
    problem=r"\w+-seed\d+-\w+",
    split=r"training(-\d+)?|validation",
    trained=r"\w+-\w+",
    fit=r"[^/]+",
    K=r"\d+",
    p=r"[\d.]+",
    rank=r"\d+",
    options=r"(_[a-z]+=[^/]+)?",


# Outputs. A digest of the script's code stands beside its name.


def trained(script, settings="K={K}_p={p}_rank={rank}{options}", file="model.npz"):
    return f"{CACHE}/{{problem}}/{script}-{digests.of_script('train', script)}/{settings}/{file}"


def validated(script, settings):
    return f"{MODEL_FOLDER}/{script}-{digests.of_script('validate', script)}_{settings}.npz"


def figure(name, group):
    stem = f"{RUN}/figures/{name}"
    return {"png": shown(f"{stem}.png", group), "pdf": f"{stem}.pdf"}


def shown(path, group):
    caption, name = str(ROOT / "workflow/report/caption.rst"), Path(path).stem.replace("_", " ")
    return report(path, caption=caption, category=group, labels={"name": name})


# Inputs, by problem and method. A method's name is that of its rule, without "train_".


def pairs(problem, split):
    return f"{CACHE}/{problem.name}/{split}.npz"


def model(problem, name, K=None, p=2, rank=None, method="joint", step=1, **options):
    """Each fit has one spelling, so that the experiments which need it share it."""
    if rank is None:
        rank = problem.forward_rank if name == "tsvd_estimated" else problem.rank
    if name == "orim_p" and p == 2:
        name = "orim_2"
    if name == "orim_2" and problem.shards > 1 and not options.get("baseline"):
        name, options = "orim_2_merged", {"shards": problem.shards, **options}
    if name in ("orim_p", "tsvd_estimated") and p != 2:
        step = step if method == "rank_update" and step > 1 else None
        options = {"method": method, "step": step, **options}
    options = "".join(f"_{key}={spell(value)}" for key, value in options.items() if value)
    settings = {"K": K or problem.training, "p": p, "rank": rank, "options": options}
    return output_of(f"train_{name}", problem=problem.name, **settings)


def errors(problem, name, p=2, norms=(2,), choose=True, **fit):
    path = model(problem, name, p=p, **fit)
    return output_of("validate_model", **parts(path), p=p, norms=norms, choose=choose)


def scores(problem, name, ranks, K=None, norm=2, cut=True, **fit):
    path, K = model(problem, name, K, **fit), K or problem.training
    return output_of("score_model", **parts(path), K=K, p=norm, ranks=ranks, cut=cut)


def swept(point, name, **fit):
    return scores(point.problem, name, [point.rank], point.K, point.p, **fit)


def coverage(problem, name, **fit):
    path = model(problem, name, **fit)
    return output_of("measure_coverage", **parts(path), asked=CONFIG.intervals.coverage)


def risks(problem, name, **fit):
    return output_of("compute_risks", **parts(model(problem, name, **fit)), rank=fit["rank"])


def pareto(problem):
    rank = min(CONFIG.pareto.rank, problem.rank if problem is OWN else problem.n)
    return output_of("trace_pareto_curve", problem=problem.name, rank=rank)


def added(problem, **settings):
    """The errors of each of ADDED_METHODS."""
    return {name: errors(problem, name, **settings) for name in ADDED_METHODS}


def output_of(name, **wildcards):
    (pattern,) = getattr(rules, name).output
    return str(pattern).format(**{key: spell(value) for key, value in wildcards.items()})


def parts(path):
    return dict(zip(("problem", "trained", "fit"), Path(path).parts[-4:-1]))


# Inputs, settings and needs, by wildcards.

MODEL_FOLDER = f"{CACHE}/{{problem}}/{{trained}}/{{fit}}"


def problem_of(wildcards):
    with stop_on_config_error():
        return problems.named(wildcards.problem)


def training_pairs(wildcards):
    """The training set, or a longer one that begins with it if K asks for more."""
    problem, count = problem_of(wildcards), int(wildcards.get("K", 0))
    return pairs(problem, "training" if count <= problem.training else f"training-{count}")


def operator_matrix(wildcards):
    matrix = problem_of(wildcards).operator
    return f"{CACHE}/{matrix.name}/matrix.npz" if matrix else []


def baseline_matrix(wildcards):
    name = settings_in(wildcards).get("baseline", "")
    return f"{CACHE}/{name}/matrix.npz" if name.startswith("matrix-") else []


def shard_summaries(wildcards):
    count = int(wildcards.K)
    shards = min(settings_in(wildcards)["shards"], count)
    settings = {"problem": wildcards.problem, "K": count, "shards": shards}
    return [output_of("summarise_shard", **settings, shard=i) for i in range(shards)]


def setting(name):
    """An attribute of the job's problem, or of its matrix."""
    return lambda w: getattr(problem_of(w) if w.get("problem") else problems.named(w.matrix), name)


def threads_for(cost):
    return lambda w: cost(problem_of(w), settings_in(w)).threads


def resources_for(cost):
    def mem_mb(wildcards):
        with stop_on_config_error():
            return MEMORY.for_job(cost(problem_of(wildcards), settings_in(wildcards)))

    return {"mem_mb": mem_mb, "runtime": lambda w: cost(problem_of(w), settings_in(w)).minutes}
