# The functions of the rules that fill the cache and keep the records. No experiment needs them.
# Each `cost` is a function from a job's wildcards to a `costs.Cost`.


@stop_on_config_error()
def problem_of(wildcards):
    return problems.named(wildcards.problem)


def threads_for(cost):
    """Up to eight threads. Where small jobs wait too, a large one takes only half of the cores.

    Otherwise it could not start until both were free at once, which is after the last small job.
    """

    def threads(wildcards):
        shares_cores = len(ON) > 1 and workflow.is_main_process and workflow.local_exec
        most = (workflow.resource_settings.cores or 16) // 2 if shares_cores else 8
        return max(1, min(8, most)) if cost(wildcards).is_parallel else 1

    return threads


def resources_for(mb, minutes=lambda _: 60):
    """The resources of a job, from functions that give its memory and its time."""
    return {
        "mem_mb": lambda w: costs.resources(mb(w), CONFIG.memory_gb)["mem_mb"],
        "memory_share": lambda w: costs.resources(mb(w), CONFIG.memory_gb)["memory_share"],
        "runtime": minutes,
    }


def needs(cost):
    return resources_for(lambda w: cost(w).mb, lambda w: cost(w).minutes)


def enough_memory(cost):
    """An input function that names no files, but stops the run if the job exceeds memory_gb.

    The check is an input because Snakemake evaluates all inputs before it starts any job. It
    evaluates resources only later.
    """

    def check(wildcards):
        with stop_on_config_error():
            cost(wildcards).refuse_above(CONFIG.memory_gb)
        return []

    return check


def pairs_pattern(kinds):
    pattern = f"{CACHE}/{{problem}}/{{split}}.npz"
    return constrained(pattern, problem=rf"({kinds})-[\w-]+", split=r"training(-\d+)?|validation")


def operator_matrix(wildcards):
    return FILES.matrix(problem_of(wildcards).observed_with)


def source(wildcards):
    return problem_of(wildcards).source


def data_cost(wildcards):
    return costs.data(problem_of(wildcards), settings_in(wildcards))


def training_pairs(wildcards):
    return pairs(problem_of(wildcards), count=int(wildcards.K))


def fit_cost(wildcards):
    return costs.fit(problem_of(wildcards), settings_in(wildcards))


@stop_on_config_error()
def method_of(wildcards):
    return FILES.method_of(wildcards.trained)


def method_cost(wildcards):
    return costs.method(problem_of(wildcards), settings_in(wildcards), method_of(wildcards))


def measurement(wildcards):
    with stop_on_config_error():
        return FILES.measurement_of(wildcards.digest)


def validation_cost(wildcards):
    found = measurement(wildcards)
    return costs.validation(problem_of(wildcards), found.K, found.rank, found.method)


def stamp_path(name, digest):
    return expand(rules.stamp_results.output[0], name=name, digest=digest)[0]


def stamped_at(wildcards):
    """The time at which the stamp was made, or this run's starting time if the stamp is missing.

    `--touch` records a missing stamp as made, without creating it. The next run then gets a
    different time from this function, and that changed param makes Snakemake create the stamp.
    """
    path = Path(stamp_path(wildcards.name, wildcards.digest))
    return path.read_text("utf-8").partition("\n")[0] if path.exists() else STARTED


def wanted(*patterns):
    """What a target asks for: the results that match, the run's records, and their stamps.

    If a result exists, Snakemake ignores its missing stamp unless a target asks for that stamp.
    """
    found = []
    for stamp, stamped in STAMPS.items():
        for paths in (each.output for each in stamped):
            if any(Path(path).match(x) for path in paths for x in ("artifacts.csv", *patterns)):
                found += [*paths, stamp]
    return found
