"""What the sweep runs on, and the fits that serve its points."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from itertools import product
from typing import Any

from workflow import problems, rivals, schema, variants
from workflow.cache import Fit
from workflow.config import ConfigError, dotted, nested
from workflow.problems import Problem
from workflow.rivals import Method
from workflow.variants import Variant

# If a sample has at most this many values, a full-rank fit costs no more than any other, so we make
# that one fit and truncate it.
SMALL = 1024


@dataclass(frozen=True)
class Swept:
    """What one config's sweep runs on. Two of these are equal if they give the same numbers."""

    name: str  # the problem's section of the config
    problems: list[Problem] = field(compare=False)  # one for each seed and noise level
    section: schema.Sweep = field(compare=False)
    methods: list[str | Method]
    forward_ranks: list[int]
    options: dict[str, Any]  # the options of the ORIM fits
    # Every other setting that affects the results. It is here only for the test of equality.
    deciding: list[dict[str, Any]]


def of(config: schema.Config) -> list[Variant[Swept]]:
    """The sweep of each config that `sweep.over` stands for."""
    return variants.of(config, _swept)


def _swept(config: schema.Config) -> Swept:
    def problem_of(config: schema.Config) -> Problem:
        return (
            problems.own(config)
            if config.swept == "own"
            else problems.blurred(config, config.swept)
        )

    section, problem = config.sweep, problem_of(config)
    _refuse_impossible(section, problem)
    levels = [{f"{config.swept}.noise.level": level} for level in section.noise or ()]
    noisy = [problem_of(variants.changed(config, level)) for level in levels] or [problem]
    seeded = [replace(each, seed=seed) for seed in section.seeds or [config.seed] for each in noisy]
    methods = _methods(config, problem)
    options = section.model_dump(include={"ridge", "intercept"})
    options["baseline"] = problems.baseline("sweep.baseline", section.baseline, problem)
    # The sweep has ranks of its own, and draws as many training pairs as its K asks for.
    unused = {"rank", "forward_rank", "training", *([] if problem.is_random else ["seed"])}
    unused |= set() if "tsvd_estimated" in methods else {"forward_ridge"}
    names = [each.name for each in fields(Problem) if each.compare and each.name not in unused]
    deciding = [section.model_dump(include={"K", "p", "rank", "error_norm"})]
    deciding += [{name: getattr(each, name) for name in names} for each in seeded]
    forward_ranks = section.forward_rank or [problem.forward_rank]
    return Swept(
        config.swept, seeded, section, methods,
        forward_ranks if "tsvd_estimated" in methods else [],
        options if "orim" in methods else {},
        deciding,
    )  # fmt: skip


def _methods(config: schema.Config, problem: Problem) -> list[str | Method]:
    """The methods in `sweep.methods`, or else those that suit the problem and the added ones."""
    names = config.sweep.methods
    if names is None:
        suits = {
            "tsvd": problem.knows_operator,
            "tikhonov": problem.knows_operator and config.swept == "own",
        }
        names = [name for name in (*rivals.PAPERS, "tikhonov") if suits.get(name, True)]
        names += config.methods
    if "tsvd" in names and not problem.knows_operator:
        raise ConfigError("sweep.methods: tsvd needs the operator; set own.operator")
    return [
        name if name in rivals.PAPERS else rivals.named(name, config)
        for name in dict.fromkeys(names)
    ]


def _refuse_impossible(section: schema.Sweep, problem: Problem) -> None:
    problems.refuse_rank("sweep.rank", section.rank[-1], min(problem.m, problem.n))
    if section.forward_rank:
        problems.refuse_rank(
            "sweep.forward_rank", section.forward_rank[-1], min(problem.m, problem.n)
        )
    if problem.files and section.K[-1] > problem.training:
        raise ConfigError(
            f"sweep.K: should be at most the {problem.training} training pairs of `own`; "
            f"got {section.K[-1]}"
        )
    if section.noise and problem.noise is None:
        raise ConfigError(
            "sweep.noise: the pairs of own.observations were measured, so their noise cannot be "
            "set. Remove sweep.noise, or give own.operator in place of own.observations."
        )
    if len(section.seeds or ()) > 1 and not problem.is_random:
        raise ConfigError(
            "sweep.seeds: the rows are in time order (see own.ordered), so every seed gives the "
            "same split"
        )


def fits(swept: Swept, problem: Problem) -> Iterator[Fit]:
    """Every fit on one of the sweep's problems, with the ranks that it serves and its columns."""
    section = swept.section
    for method, K, p in product(swept.methods, section.K, section.p):
        norm = section.error_norm or p
        common = {
            "seed": problem.seed,
            "p": p,
            "noise": problem.noise,
            "n": problem.n,
            "whole": False,
            "knows_operator": problem.knows_operator and _knows_operator(method),
            # If the pairs come from files, all seeds validate on some of the same ones.
            "pool": problem.pool,
        }
        # Rank 0 is ORIM's baseline alone.
        ranks = [rank for rank in section.rank if rank or method == "orim"]
        for fit in _serving(method, ranks, p, swept, problem) if ranks else ():
            # A best rank is not at an edge if the method has no rank beyond it.
            most = min(problem.m, problem.n, fit.columns.get("forward_rank", problem.n))
            most = most if common["knows_operator"] else min(most, K)
            least = 0 if method == "orim" and section.baseline else 1
            edges = {"lowest": ranks[0] if ranks[0] > least else -1}
            edges["highest"] = ranks[-1] if ranks[-1] < most else -1
            yield replace(fit, K=K, norm=norm, columns=common | edges | fit.columns)


def _knows_operator(method: str | Method) -> bool:
    return method == "tsvd" or bool({"operator", "geometry"} & set(getattr(method, "takes", ())))


def _serving(
    method: str | Method, ranks: list[int], p: float, swept: Swept, problem: Problem
) -> list[Fit]:
    """As few fits as serve these ranks."""
    if isinstance(method, Method):
        if "rank" in method.takes and not method.is_nested:
            return [Fit(method, p=p, rank=rank, ranks=[rank]) for rank in ranks]
        return [
            Fit(method, p=p, rank=ranks[-1], ranks=ranks, columns={"whole": not method.is_nested})
        ]
    if method == "tsvd_estimated":
        own = {"forward_ridge": problem.forward_ridge}
        return [
            Fit(method, rank=r, ranks=ranks, columns=own | {"forward_rank": r})
            for r in swept.forward_ranks
        ]
    # The leading terms of a fit in the 2-norm are the fit of a lower rank. We choose its own rank
    # without regard to the list, so that adding a rank to the sweep retrains nothing else.
    full = min(problem.m, problem.n)
    least = 0 if method == "orim" and p != 2 else full if full <= SMALL else problem.rank
    served: dict[int, list[int]] = {}
    for rank in ranks:
        served.setdefault(max(rank, least), []).append(rank)
    if method == "tsvd":
        return [Fit(method, rank=rank, ranks=some) for rank, some in served.items()]
    own = swept.section.model_dump(include={"ridge", "intercept"})
    return [
        Fit(method, None, p, rank, swept.options, ranks=some, columns=own)
        for rank, some in served.items()
    ]


def varies(found: list[Variant[Swept]], key: str) -> bool:
    """Whether a key of `sweep.over`, or one of the sweep's own lists, has several values."""
    if key in found[0].values:
        return len({variant.values[key] for variant in found}) > 1
    if key == "forward_rank":
        return any(len(swept.forward_ranks) > 1 for _, swept in found)
    return any(len(getattr(swept.section, key) or ()) > 1 for _, swept in found)


def in_words(found: list[Variant[Swept]]) -> str:
    """What the sweep runs on, for a caption."""
    words = {"signals": "the blurred signals", "images": "the blurred images", "own": "your data"}
    return " and ".join(dict.fromkeys(words[variant.plan.name] for variant in found))


def settings(config: schema.Config, found: list[Variant[Swept]]) -> dict[str, Any]:
    """The settings that take effect in the sweep, for the report."""
    section = config.sweep
    if not found:
        return {}
    # The sweep's own lists take the place of these keys of its problem.
    lists = {
        "training": True,
        "rank": True,
        "noise.level": section.noise,
        "forward_rank": section.forward_rank,
    }
    replaced = [
        f"{name}.{key}" for name in ("signals", "images", "own") for key in lists if lists[key]
    ]
    replaced += [*section.over, *["seed"] * bool(section.seeds)]
    keys: dict[str, Any] = {"seed": config.seed}
    for _, swept in found:
        keys |= swept.problems[0].described
        keys |= dotted(
            {"methods": {m.name: m.settings for m in swept.methods if isinstance(m, Method)}}
        )
    used = {
        key: value
        for key, value in keys.items()
        if value is not None and not any(f"{key}.".startswith(f"{other}.") for other in replaced)
    }
    return {"sweep": section.model_dump(mode="json", exclude_none=True)} | nested(used)
