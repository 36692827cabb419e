# Functions that return the paths of files in the cache. A path holds the file's settings, and a
# digest of the code that makes it. Asking for a path also records that the run uses that file.

from workflow.catalogue import Catalogue
from workflow.paths import constrained

SPLIT = r"training(-\d+)?|validation"
MODEL_FOLDER = f"{CACHE}/{{problem}}/{{trained}}/{{fit}}"
# Iterative Tikhonov chooses α on this many pairs. It solves each of them again for every α that it
# tries, and few pairs suffice to choose a single number.
TUNING_PAIRS = 64
# Each path that a function below has returned, by stage. These files are the targets of the stages,
# and `prune` keeps them.
NAMED = {"data": set(), "train": set(), "validate": set()}
CATALOGUE = Catalogue()  # the same files, each with its config keys, for artifacts.csv


# Patterns for the outputs of rules.


def trained(script, settings="K={K}_p={p}_rank={rank}{options}", file="model.npz", method=None):
    """The path pattern of a model that workflow/scripts/train/<script>.py fits."""
    folder = f"{method or script}-{digests.of_script('train', script)}"
    return constrained(f"{CACHE}/{{problem}}/{folder}/{settings}/{file}")


def validated(script, settings):
    """The path pattern of what workflow/scripts/validate/<script>.py measures of a model."""
    digest = digests.of_script("validate", script)
    return constrained(f"{MODEL_FOLDER}/{script}-{digest}_{settings}.npz")


# Paths for the inputs of rules, by problem and method. A method has the name of its rule, without
# "train_".


def pairs(problem, split):
    """The path of a problem's "training" or "validation" pairs."""
    operator(problem)  # Record the operator's file too, since the pairs may be simulated with it.
    owner = problem if split == "validation" else problem.for_training
    return output_of("simulate_blurred_pairs", "data", problem=owner, split=split)


def first_pairs(problem, count):
    """The path of a set with at least `count` training pairs.

    It is the training set if that is large enough, or else a longer set that begins with it.
    """
    return pairs(problem, "training" if count <= problem.training else f"training-{count}")


def matrix(name):
    """The path of the cached matrix that has this name."""
    return output_of("import_matrix", "data", matrix=problems.named(name))


def operator(problem):
    """The path of the problem's operator, or an empty list if that is not a stored matrix."""
    return matrix(problem.operator.name) if problem.operator else []


def baseline(name):
    """The path of a baseline's matrix, or an empty list if the baseline is not from a file."""
    return matrix(name) if name and name.startswith("matrix-") else []


def summaries(problem, count, shards):
    """The path of each shard's summary, for the first `count` training pairs."""
    settings = {"problem": problem.for_training, "K": count, "shards": min(shards, count)}
    shards = range(settings["shards"])
    return [output_of("summarise_shard", "train", **settings, shard=shard) for shard in shards]


def model(problem, name, K=None, p=2, rank=None, method="joint", step=1, **options):
    """The path of the model that the method `name` fits to the first K training pairs.

    Equivalent settings give the same path, so that experiments which need the same fit share it.
    """
    problem, K = problem.for_training, K or problem.training
    if rank is None:
        rank = problem.forward_rank if name == "tsvd_estimated" else problem.rank
    if name == "tsvd_estimated":
        options = {"ridge": problem.forward_ridge, **options}
    if name == "orim_p" and p == 2:
        name = "orim_2"
    if name == "orim_2" and problem.shards > 1 and not options.get("baseline"):
        name, options = "orim_2_merged", {"shards": problem.shards, **options}
        summaries(problem, K, problem.shards)
    if name in ("orim_p", "tsvd_estimated") and p != 2:
        step = step if method == "rank_update" and step > 1 else None
        options = {"method": method, "step": step, **options}
    first_pairs(problem, K)  # Record the fit's own inputs too, so that `prune` keeps them.
    baseline(options.get("baseline"))
    options = "".join(f"_{key}={spell(value)}" for key, value in options.items() if value)
    usual = {"orim_2": problem.rank, "tsvd_estimated": problem.forward_rank}
    if problem.shares_gram and (K, rank, options) == (problem.training, usual.get(name), ""):
        settings = {"K": K, "rank": problem.rank, "forward": problem.forward_rank}
        both = expand(
            rules.train_orim_2_and_tsvd_estimated.output, problem=problem.name, **settings
        )
        for path in both:
            register(path, "train", problem)
        return both[list(usual).index(name)]
    settings = {"K": K, "p": p, "rank": rank, "options": options}
    return output_of(f"train_{name}", "train", problem=problem, **settings)


def errors(problem, name, p=2, norms=(2,), choose=True, **fit):
    """The path of the file that holds each validation sample's error in each of `norms`.

    The method is fitted in the norm p, with the settings `fit`. With `choose`, its model is cut to
    the rank of least training error, and the file also holds the mean error at every rank.
    """
    path = model(problem, name, p=p, **fit)
    return measured("validate_model", problem, path, p=p, norms=norms, choose=choose)


def scores(problem, name, ranks, K=None, norm=2, cut=True, **fit):
    """The path of the file that holds statistics of one fit's errors at each of `ranks`."""
    path, K = model(problem, name, K, **fit), K or problem.training
    return measured("score_model", problem, path, K=K, p=norm, ranks=ranks, cut=cut)


def by_count(problem, name, counts, rank=0):
    """The path of a method's mean validation errors, after fits to each of `counts` pairs."""
    if not counts:
        return []
    models = [model(problem, name, K, rank=rank) for K in counts]
    method = Path(models[0]).parts[-3]
    return measured("average_by_count", problem, trained=method, counts=counts, rank=rank)


def tikhonov_errors(problem):
    """The path of Tikhonov's validation errors, whether it has a matrix or must iterate."""
    if not problem.iterative:
        return errors(problem, "tikhonov", choose=False)
    return solved(problem, problem.training, "validation", problem.validation, solved_norms())


def tikhonov_scores(problem, ranks, K, p, section=CONFIG.sweep):
    """The path of Tikhonov's scores, whether it has a matrix or must iterate."""
    if not problem.iterative:
        return scores(problem, "tikhonov", ranks, K, norm=p, cut=False)
    solved_for_scores(problem, K, solved_norms(section))
    settings = {"K": K, "p": p, "norms": solved_norms(section), "ranks": ranks}
    return measured("score_tikhonov", problem, tuned(problem, K), **settings)


def tuned(problem, K):
    """The path of the α that iterative Tikhonov chooses when it has K training pairs."""
    return model(problem, "tikhonov_alpha", min(K, TUNING_PAIRS))


def solved(problem, K, split, size, norms):
    """The path of iterative Tikhonov's errors on the first `size` pairs of a set."""
    settings = {"split": split, "size": size, "norms": norms}
    return measured("solve_tikhonov", problem, tuned(problem, K), **settings)


def solved_for_scores(problem, K, norms):
    """The paths of iterative Tikhonov's training and validation errors."""
    return {
        "training": solved(problem, K, Path(first_pairs(problem, K)).stem, K, norms),
        "validation": solved(problem, K, "validation", problem.validation, norms),
    }


def solved_norms(section=CONFIG.sweep):
    """The norms in which iterative Tikhonov is scored: the 2-norm, and then those of the sweep.

    The solves are slow, so one job measures their errors in all these norms.
    """
    norms = [section.error_norm] if section.error_norm else section.p
    return [2, *(p for p in norms if p != 2)]


def coverage(problem, name, **fit):
    """The path of the file that says how often a model's intervals hold the true values."""
    path = model(problem, name, **fit)
    return measured("measure_coverage", problem, path, asked=CONFIG.intervals.coverage)


def risks(problem, name, **fit):
    """The path of the file that holds a model's exact risk and the Bayes risks."""
    return measured("compute_risks", problem, model(problem, name, **fit), rank=fit["rank"])


def pareto(problem):
    """The path of ORIM₂'s scores for each number of training pairs."""
    rank = min(CONFIG.pareto.rank, problem.rank if problem is OWN else problem.n)
    return measured("trace_pareto_curve", problem, rank=rank)


def added(problem, **settings):
    """The path of the errors of each method in ADDED_METHODS, by its name."""
    return {name: errors(problem, name, **settings) for name in ADDED_METHODS}


def measured(name, problem, model_path=None, **settings):
    """The path of what the validation rule `name` measures of the model at `model_path`.

    Such a rule reads the problem's training and validation sets, so both are recorded as used.
    """
    first_pairs(problem, settings.get("K", 0))
    pairs(problem, "validation")
    if model_path:
        settings["trained"], settings["fit"] = Path(model_path).parts[-3:-1]
    return output_of(name, "validate", problem=problem, **settings)


def output_of(name, stage="validate", **wildcards):
    """The path of the output of `rules.<name>` for these wildcards, which is recorded as used.

    A problem or a matrix among the wildcards is replaced by its name.
    """
    spelled = {key: spell(getattr(value, "name", value)) for key, value in wildcards.items()}
    (path,) = expand(getattr(rules, name).output[0], **spelled)
    register(path, stage, wildcards.get("problem") or wildcards.get("matrix"))
    return path


def register(path, stage, owner):
    """Note that the run uses a file of this problem or matrix."""
    NAMED[stage].add(path)
    CATALOGUE.add(path, getattr(owner, "described", {}))


# Input functions, which find a job's paths from its wildcards.


def training_pairs(wildcards):
    return first_pairs(problem_of(wildcards), int(wildcards.get("K", 0)))


def fitted(file="model.npz"):
    """An input function for the path of the model that a job measures.

    A model is stored in the folder of its training set, whichever set it is validated on.
    """
    return lambda w: f"{CACHE}/{problem_of(w).for_training.name}/{w.trained}/{w.fit}/{file}"


def measured_pairs(wildcards):
    return pairs(problem_of(wildcards), wildcards.split)


def operator_matrix(wildcards):
    return operator(problem_of(wildcards))


def baseline_matrix(wildcards):
    return baseline(settings_in(wildcards).get("baseline"))


def shard_summaries(wildcards):
    return summaries(problem_of(wildcards), int(wildcards.K), settings_in(wildcards)["shards"])


def models_by_count(wildcards):
    problem, name = problem_of(wildcards), wildcards.trained.rpartition("-")[0]
    return [model(problem, name, K, rank=int(wildcards.rank)) for K in values_of(wildcards.counts)]


def tikhonov_solves(wildcards):
    return solved_for_scores(problem_of(wildcards), int(wildcards.K), values_of(wildcards.norms))


def scores_at(point):
    """The paths of each method's scores at one point of the sweep."""
    _, swept, problem, K, p = point
    ranks = [rank for rank in swept.section.rank if rank]  # rank 0 is ORIM's baseline alone
    at = {"K": K, "norm": point.norm}
    found = {}
    for name in ADDED_METHODS:
        served = {}  # if a method's path holds no rank, one fit serves them all
        for rank in ranks:
            served.setdefault(model(problem, name, K, p, rank), []).append(rank)
        found[name] = [
            scores(problem, name, some, p=p, rank=some[0], **at) for some in served.values()
        ]
    found["orim"] = [
        scores(problem, "orim_p", some, p=p, rank=rank, **at, **swept.options)
        for rank, some in sweep.fits(problem, swept.section.rank, nested=p == 2)
    ]
    if ranks and problem.knows_operator:
        found["tsvd"] = [
            scores(problem, "tsvd_a", some, rank=rank, **at)
            for rank, some in sweep.fits(problem, ranks, nested=True)
        ]
    if ranks:
        found["tsvd_estimated"] = [
            scores(problem, "tsvd_estimated", ranks, rank=forward, **at)
            for forward in swept.forward_ranks
        ]
    if ranks and problem.operator:
        found["tikhonov"] = [tikhonov_scores(problem, ranks, K, point.norm, swept.section)]
    return found
