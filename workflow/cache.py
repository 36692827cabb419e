"""The paths of the files in the cache, for the inputs of rules.

A path holds the file's settings, and a digest of the code that makes it. Nothing is computed here.
Asking for a path only records that the run uses that file, and the files that it is made from.
"""

from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from workflow.digests import code, digest, learned_filters
from workflow.instruments import Matrix, known, named
from workflow.paths import CACHE, constrained, spell
from workflow.problems import Problem
from workflow.rivals import Method

BOTH = "orim_2_and_tsvd_estimated"
# If a validation set has at most this many values, measuring a linear model takes less time than
# starting a job. Such models then share one.
QUICKLY_MEASURED = 1e7
SCORED = 16  # A method that iterates has its training error measured on this many pairs.
Paths = str | list[str]  # An empty list stands for an input that is not needed.


@dataclass(frozen=True)
class Fit:
    """A model, and how its errors are measured.

    Attributes
    ----------
    method : str or Method
        "orim", "tsvd", "tsvd_estimated", or a method from `workflow.rivals`.
    K, p, rank : optional
        The number of training pairs, the norm and the rank of the fit. By default they are the
        problem's, and p is 2.
    options : dict
        Further arguments of `orim.fit`, for the paper's methods.
    label : str, optional
        Its name in figures and tables, if that is not the method's.
    cut : bool, optional
        Whether the model is cut to its first terms. By default it is if those are nested.
    ranks : list of int, optional
        The ranks at which the training and the validation errors are tabulated. By default only
        the validation errors are, at every rank.
    norm : float, optional
        The norm of those errors, if that is not p.
    columns : dict
        Further columns for its rows in the sweep's tables.
    """

    method: str | Method
    K: int | None = None
    p: float = 2
    rank: int | None = None
    options: dict[str, Any] = field(default_factory=dict)
    label: str = ""
    cut: bool | None = None
    ranks: list[int] | None = None
    norm: float | None = None
    columns: dict[str, Any] = field(default_factory=dict)


class Measurement(NamedTuple):
    """What a job of the validation stage reads, and the arguments of its script."""

    models: list[str]
    training: str
    K: int
    rank: int  # the highest among the models
    method: Method | None  # that of the first model, unless it is the paper's
    arguments: dict[str, Any]


def trained(script: str, settings: str, file: str = "model.npz", folder: str = "") -> str:
    """The path of what workflow/scripts/train/<script>.py makes, with {problem} left open."""
    return (
        f"{CACHE}/{{problem}}/{folder or script}-{code(f'train/{script}').digest}/{settings}/{file}"
    )


def model_pattern(
    script: str, settings: str = "K={K}_p={p}_rank={rank}{options}", **more: str
) -> str:
    """The same, as the output of a rule."""
    return constrained(trained(script, settings, **more))


def measurement_pattern(script: str) -> str:
    """The output of the rule that runs workflow/scripts/validate/<script>.py."""
    return constrained(f"{CACHE}/{{problem}}/{script}-{{digest}}.npz")


class Cache:
    """The cached files of one run."""

    def __init__(self) -> None:
        self.files: dict[str, dict[str, Any]] = {}  # each path with its row of artifacts.csv
        self.stages: dict[str, set[str]] = {"data": set(), "train": set(), "validate": set()}
        self.methods: dict[str, Method] = {}  # by the name of their folder
        self.measurements: dict[str, Measurement] = {}  # by their digest

    def pairs(self, problem: Problem, split: str = "training", count: int = 0) -> str:
        """The path of a problem's "training" or "validation" pairs.

        If the training set has fewer than `count` pairs, it is a longer set that begins with them.
        """
        owner = problem if split == "validation" else problem.for_training
        self.matrix(owner.observed_with)
        name = split if count <= problem.training else f"{split}-{count}"
        return self._use(f"{CACHE}/{owner.name}/{name}.npz", "data", owner, kind=split)

    def matrix(self, matrix: Matrix | str | None) -> Paths:
        """The path of an operator or of a baseline, if that is a stored matrix."""
        if isinstance(matrix, str):
            matrix = named(matrix) if matrix.startswith("matrix-") else None
        if not isinstance(matrix, Matrix):
            return []
        return self._use(f"{CACHE}/{matrix.name}/matrix.npz", "data", matrix, kind="matrix")

    def summaries(self, problem: Problem, K: int, shards: int) -> list[str]:
        """The path of each shard's summary, for the first K training pairs."""
        shards = min(shards, K)
        return [
            self._trained(
                problem, "shard", f"K={K}_shards={shards}", f"shard={i}.npz", kind="shard", K=K
            )
            for i in range(shards)
        ]

    def model(self, problem: Problem, fit: Fit) -> str:
        """The path of a model. Equivalent settings give the same path, so experiments share it."""
        problem, name, K = problem.for_training, fit.method, fit.K or problem.training
        usual = problem.forward_rank if name == "tsvd_estimated" else problem.rank
        rank = usual if fit.rank is None else fit.rank
        if name == "tsvd":  # It sees no pairs, so one fit serves every seed.
            self.matrix(problem.operator)
            return self._trained(replace(problem, seed=0), "tsvd_a", f"rank={rank}", rank=rank)
        self.pairs(problem, count=K)
        if isinstance(name, Method):
            return self._method_model(problem, name, K, {"p": fit.p, "rank": rank})

        options = dict(fit.options)
        solver, step = options.pop("method", "joint"), options.pop("step", 1)
        if name == "tsvd_estimated":
            script, options = name, {"ridge": problem.forward_ridge, **options}
        else:
            script = "orim_2" if fit.p == 2 else "orim_p"
        row: dict[str, Any] = {"method": script, "K": K, "p": fit.p, "rank": rank}
        row |= {"ridge": 0, "intercept": False, **options}
        if fit.p != 2:
            row |= {
                "solver": solver,
                "step": step if solver == "rank_update" and step > 1 else None,
            }
            options = {"method": solver, "step": row["step"], **options}
        if script == "orim_2" and problem.shards > 1 and not options.get("baseline"):
            script, options = "orim_2_merged", {"shards": problem.shards, **options}
            self.summaries(problem, K, problem.shards)
        self.matrix(options.get("baseline"))
        if options.get("baseline") in ("filter", "local"):
            options["filters"] = learned_filters().digest
        if problem.shares_gram and (K, rank, spell(options)) == (problem.training, usual, ""):
            return self._of_both(problem, row)[script]
        return self._trained(
            problem, script, f"K={K}{spell({'p': fit.p})}_rank={rank}{spell(options)}", **row
        )

    def errors(
        self, problem: Problem, *fits: Fit | Method | str, norms: list[float] | None = None
    ) -> list[str]:
        """The paths of the files that hold the errors of these fits, in their order.

        Each validation sample's error is kept in each of `norms`, or else in the fit's own norm.
        """
        entries: dict[str, tuple[Any, str, dict[str, Any]]] = {}
        for fit in (each if isinstance(each, Fit) else Fit(each) for each in fits):
            method, model = fit.method, self.model(problem, fit)
            is_papers, norm = isinstance(method, str), fit.norm or fit.p
            request: dict[str, Any] = {
                "method": fit.label or getattr(method, "name", method),
                "K": fit.K or problem.training,
                "norm": float(norm),
                "ranks": fit.ranks,
                "columns": fit.columns,
            }
            key = digest(request)  # If the config adds a method that is here already, it wins.
            request["cut"] = getattr(method, "is_nested", is_papers) if fit.cut is None else fit.cut
            request |= {"norms": list(map(float, norms or [norm])), "is_swept": bool(fit.columns)}
            if isinstance(method, Method) and method.declared.get("ITERATES"):
                request["scored"] = min(request["K"], SCORED)
            job = None if getattr(method, "is_quick", is_papers) else (request["method"], fit.K)
            is_small = (
                problem.validation * problem.width <= QUICKLY_MEASURED and not problem.iterative
            )
            entries[key] = job if is_small else model, model, request
        jobs = (
            list(zip(*group, strict=True)) for _, group in groupby(entries.values(), lambda e: e[0])
        )
        return [
            self.measured("errors", problem, list(models), requests=list(requests))
            for _, models, requests in jobs
        ]

    def measured(self, script: str, problem: Problem, models: list[str], **arguments: Any) -> str:
        """The path of what workflow/scripts/validate/<script>.py finds with these arguments."""
        requests = arguments.get("requests", ())
        K = max((request["K"] for request in requests), default=problem.training)
        ranks = [self.files[model].get("rank") or problem.rank for model in models]
        name = digest(code(f"validate/{script}"), problem.name, models, arguments)
        training = self.pairs(problem, count=K)
        method = self.methods.get(Path(models[0]).parts[-3]) if models else None
        sizes = K, max(ranks, default=0), method
        self.measurements[name] = Measurement(models, training, *sizes, arguments)
        self.pairs(problem, "validation")
        # Its row of artifacts.csv has the settings that all of its models and requests share.
        rows = [
            {key: self.files[model].get(key) for key in ("method", "p", "rank")} for model in models
        ]
        rows += [{key: each[key] for key in ("K", "norm", "norms", "ranks")} for each in requests]
        path = f"{CACHE}/{problem.name}/{script}-{name}.npz"
        for row in rows or [{}]:
            self._use(path, "validate", problem, kind=script, **row)
        return path

    def method_of(self, folder: str) -> Method:
        """The method whose models are in this folder."""
        return known(folder, self.methods)

    def measurement_of(self, name: str) -> Measurement:
        """The measurement with this digest."""
        return known(name, self.measurements)

    def _method_model(
        self, problem: Problem, method: Method, K: int, offered: dict[str, Any]
    ) -> str:
        settings = method.given_on(problem)
        folder = f"method_{method.name}-{digest(code('train/method'), method.code, settings)}"
        self.methods[folder] = method
        self.matrix(settings.get("baseline"))
        taken = {key: value for key, value in offered.items() if key in method.takes}
        own = {f"methods.{method.name}.{key}": value for key, value in method.settings.items()}
        path = f"{CACHE}/{problem.name}/{folder}/K={K}{spell(taken)}/model.npz"
        return self._use(
            path, "train", problem, kind="model", method=method.name, K=K, **taken, **own
        )

    def _of_both(self, problem: Problem, row: dict[str, Any]) -> dict[str, str]:
        """The paths of the two models that one job fits, by their methods."""
        K, rank, forward = problem.training, problem.rank, problem.forward_rank
        both = {
            "orim_2": (f"K={K}_rank={rank}_forward={forward}", rank),
            "tsvd_estimated": (f"K={K}_rank={forward}_inverse={rank}", forward),
        }
        paths = {}
        for name, (settings, own_rank) in both.items():
            row = row | {"method": name, "rank": own_rank}
            paths[name] = self._trained(problem, BOTH, settings, folder=name, **row)
        return paths

    def _trained(
        self,
        problem: Problem,
        script: str,
        settings: str,
        file: str = "model.npz",
        folder: str = "",
        **row: Any,
    ) -> str:
        path = trained(script, settings, file, folder).format(problem=problem.name)
        return self._use(path, "train", problem, **{"kind": "model", "method": script} | row)

    def _use(self, path: str, stage: str, owner: Problem | Matrix, /, **row: Any) -> str:
        """Note that the run uses a file of this problem or matrix, and return its path.

        A setting that differs between the uses of a file is left empty in its row.
        """
        self.stages[stage].add(path)
        if isinstance(owner, Problem):
            row |= {"problem": owner.kind, "seed": owner.seed}
        known = self.files.setdefault(path, {})
        for key, value in (owner.described | row).items():
            known[key] = value if known.get(key, value) == value else None
        return path
