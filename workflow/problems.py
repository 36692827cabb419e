"""Build the problems that a config describes.

A problem's name is its folder in the cache, and `named` finds the problem again from that name.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from orim.core.baseline import NAMED
from orim.core.local import is_filterable
from workflow import digests, instruments, own_files, paper, schema
from workflow.config import ConfigError, dotted, merged
from workflow.instruments import BY_NAME, Matrix, named

# Above this many training values, forming a Gram matrix takes longer than starting a job. ORIM₂ and
# TSVD-Â then share one job, so that they form it only once.
SHARED_GRAM = 5e7
USERS = {
    "signals": {"signals", "norms", "solvers", "bayes", "intervals"},
    "images": {"images", "filter", "ridge", "semiconvergence"},
}


@dataclass(frozen=True)
class Problem:
    """A training set, a validation set, and the settings of the fits that are made on them.

    A problem has two folders in the cache. The training set and the models are in the folder of
    `for_training`, whose name does not depend on the validation set. The validation set and all
    errors are in the problem's own folder. Neither name depends on the ranks, the ridge or the
    shards, since each fit spells those in its own path.
    """

    kind: str  # decides which rule makes its pairs
    settings: dict[str, Any]  # the arguments of that rule's script
    seed: int
    shapes: tuple[tuple[int, ...], tuple[int, ...]]  # of an observation and of a solution
    training: int
    validation: int
    rank: int
    forward_rank: int
    keys: str = field(compare=False)  # the config keys that set its size, for error messages
    shards: int = 1
    operator: Matrix | None = None
    files: dict[str, str] = field(default_factory=dict)
    labels: dict[str, Any] = field(default_factory=dict)  # for a model's `info`
    forward_ridge: float = 0.0
    validated_on: dict[str, Any] = field(default_factory=dict)  # settings that differ in validation
    validation_files: dict[str, str] = field(default_factory=dict)
    is_validated: bool = True  # false for the problem that `for_training` gives
    # The config keys behind the problem, for artifacts.csv.
    described: dict[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        BY_NAME.setdefault(self.name, self)

    @cached_property
    def for_training(self) -> Self:
        """The same problem without its validation set."""
        if not self.is_validated:
            return self
        return replace(self, validated_on={}, validation_files={}, is_validated=False)

    @cached_property
    def name(self) -> str:
        if self.is_validated:
            digest = digests.digest(self.validation, self.validated_on, self.validation_files)
            return f"{self.for_training.name}_on_{digest}"
        script, operator = "own" if self.files else "simulate", self.operator and self.operator.name
        digest = digests.digest(digests.code(f"data/{script}"), self.source, self.files, operator)
        return f"{self.kind}-seed{self.seed}-{digest}"

    @property
    def source(self) -> dict[str, Any]:
        """The settings that scripts receive as the description of the problem."""
        source = {**self.settings, "seed": self.seed, "shapes": self.shapes}
        if not self.is_validated:
            return source | {"counts": {"training": self.training}}
        counts = {"training": self.training, "validation": self.validation}
        return source | {"counts": counts, "validated_on": self.validated_on}

    @property
    def observed_with(self) -> Matrix | None:
        """The matrix behind the set in this problem's folder, unless that is a blur."""
        name = self.validated_on.get("operator", self.operator and self.operator.name)
        return named(name) if name else None

    @property
    def pool(self) -> int:
        """How many pairs of the user's can be validated on. Simulated pairs give 0."""
        if not self.files:
            return 0
        is_split = self.settings["reading"]["validation_fraction"] and not self.ordered
        return self.validation + self.training * bool(is_split)

    @property
    def all_files(self) -> dict[str, str]:
        return self.files | self.validation_files

    @property
    def ordered(self) -> bool:
        """Whether the pairs are in time order, as the user said or as we found."""
        return self.settings["reading"]["ordered"] if "reading" in self.settings else False

    @property
    def is_random(self) -> bool:
        """Whether the seed matters. It does not if measured pairs are split in their order."""
        return not (self.kind == "own" and self.ordered)

    @property
    def m(self) -> int:
        return math.prod(self.shapes[0])

    @property
    def n(self) -> int:
        return math.prod(self.shapes[1])

    @property
    def width(self) -> int:
        """The number of values in one pair."""
        return self.m + self.n

    @property
    def knows_operator(self) -> bool:
        return bool(self.operator) or "blur" in self.settings

    @property
    def is_separable(self) -> bool:
        """Whether the operator is a blur of images that acts on rows and on columns."""
        return len(self.settings.get("blur", {}).get("shape", ())) == 2

    @property
    def is_tomography(self) -> bool:
        return self.operator is not None and self.operator.kind == "tomography"

    @property
    def operator_size(self) -> int:
        """The doubles that the operator takes. A sparse one has indices too, and is copied."""
        if self.operator and self.iterative:
            return 4 * self.operator.entries
        return self.m * self.n if self.knows_operator and not self.is_separable else 0

    @property
    def iterative(self) -> bool:
        """Whether the methods that know the operator must iterate."""
        return self.operator is not None and self.operator.needs_iteration

    @property
    def shares_gram(self) -> bool:
        """Whether one job should fit both ORIM₂ and TSVD-Â to the whole training set."""
        both_used = self.kind != "varying" and self.shards == 1
        wide = self.training < min(self.m, self.n)
        return both_used and wide and self.training * self.width > SHARED_GRAM

    @property
    def noise(self) -> float | None:
        """The simulated noise's level, or the middle of its range. Measured pairs give None."""
        return sum(self.settings["noise"]["level"]) / 2 if "noise" in self.settings else None

    def over_seeds(self, count: int) -> list[Self]:
        """Copies of the problem for `count` consecutive seeds, starting with its own."""
        return [replace(self, seed=self.seed + i) for i in range(count)]

    def counts(self, wanted: list[int]) -> list[int]:
        """Those of the wanted training-set sizes that the data can supply."""
        return [count for count in wanted if count <= self.training] or [self.training]

    def pareto_counts(self, wanted: list[int]) -> list[int]:
        if self.kind.startswith("own"):
            wanted = sorted({self.m, *map(round, np.geomspace(2, self.training, 12))})
        return self.counts(wanted)


@dataclass
class Problems:
    """The paper's two problems, and those of the other experiments that are switched on."""

    signals: Problem
    images: Problem
    varying: list[Problem] = field(default_factory=list)
    own: Problem | None = None
    own_baseline: str | None = None  # `own.baseline`, as it is written in paths


def in_use(config: schema.Config) -> set[str]:
    """Those of the sections `signals` and `images` whose problem some experiment runs on."""
    return {name for name, users in USERS.items() if users & set(config.running)}


def of(config: schema.Config) -> Problems:
    """Build the problems that the config needs, and check the keys that depend on their sizes."""
    found, on = Problems(blurred(config, "signals"), blurred(config, "images")), set(config.running)
    _refuse_ignored(config)
    if "varying" in on:
        found.varying = [varying(config, kind) for kind in config.varying.samples]
    # `_simulated` lowers a rank that exceeds the size of a sample, so that a sweep can vary that
    # size. The other experiments need the ranks that were asked for, so we refuse such a rank.
    for problem in [*(getattr(found, name) for name in sorted(in_use(config))), *found.varying]:
        ranks = getattr(config, problem.kind).model_dump(include={"rank", "forward_rank"})
        for key, rank in ranks.items():
            refuse_rank(f"{problem.kind}.{key}", rank, problem.n)
    for experiment, key, rank in (
        ("signals", "pareto.rank", config.pareto.rank),
        ("norms", "norms.rank", config.norms.rank),
        ("solvers", "solvers.rank", config.solvers.rank[-1]),
        ("bayes", "bayes.rank", config.bayes.rank),
    ):
        if experiment in on:
            refuse_rank(key, rank, config.signals.length)
    if "own" in on:
        found.own = own(config)
        found.own_baseline = baseline("own.baseline", config.own.baseline, found.own)
    return found


def _refuse_ignored(config: schema.Config) -> None:
    """Refuse a change to the paper's instrument that our one use of its section would override."""
    own, is_swept, swept = config.own, "sweep" in config.running, config.sweep
    runs_own = "own" in config.running or (is_swept and config.swept == "own")
    ignored, operators = {}, str([own.operator, own.validated_on and own.validated_on.operator])
    operators += str([values for key, values in swept.over.items() if key.startswith("own")])
    if own.operator and own.tomography and "'tomography'" not in operators:
        raise ConfigError(f"own.tomography: would have no effect on own.operator {own.operator}")
    if runs_own and own.samples:
        name, why = own.section, "with own.samples, the instrument is own.operator and own.noise"
        keys = ["noise", "validated_on", "forward_ridge", *["blur"] * ("'blur'" not in operators)]
        ignored = {f"{name}.{key}": why for key in keys}
        is_free = is_swept and (config.swept == name or "sweep.problem" in swept.over)
        ignored = {} if is_free else ignored
    elif is_swept and swept.noise and config.swept != "own":
        ignored = {f"{config.swept}.noise.level": "sweep.noise replaces it"}
    if runs_own and own.observations and own.noise != schema.Own().noise:
        raise ConfigError("own.noise: would have no effect, because own.observations were measured")
    for start, why in ignored.items():
        name = start.partition(".")[0]
        section = getattr(config, name)
        papers = paper.settings_of(name, type(section))
        for key, value in dotted({name: section.model_dump()}).items():
            if name not in in_use(config) and key.startswith(start) and value != papers.get(key):
                raise ConfigError(f"{key}: would have no effect, because {why}. Leave it out.")


def blurred(config: schema.Config, name: str, reading: schema.Reading | None = None) -> Problem:
    """Build the paper's problem `name`, which is "signals" or "images".

    A `reading` replaces the config's interpretation of the blur's width and of the noise level.
    """
    section, (samples, shape) = getattr(config, name).model_dump(), _samples(config, name)
    if reading:
        changes = {
            "blur": {"width_is": reading.width_is},
            "noise": {"convention": reading.convention},
        }
        section = merged(section, changes)
    calibrated = instruments.blur_and_noise(section, shape)
    drift = getattr(config, name).model_dump(exclude_none=True).get("validated_on", {})
    drifted = instruments.blur_and_noise(merged(section, drift), shape)
    validated_on = {key: value for key, value in drifted.items() if value != calibrated[key]}
    return _simulated(
        config, name, section, shape, {"samples": samples, **calibrated}, validated_on
    )


def readings(config: schema.Config) -> dict[str, Problem]:
    """The problem under each reading of the paper, keyed by "problem/width_is/convention".

    The configured reading is always among them.
    """
    return {
        f"{name}/{reading.width_is}/{reading.convention}": blurred(config, name, reading)
        for name in ("signals", "images")
        if name in config.running
        for reading in (*getattr(config.readings, name), _reading(getattr(config, name)))
    }


def varying(config: schema.Config, kind: str) -> Problem:
    """Build Experiment 4's problem, on the samples `kind`: "discs" or "photographs"."""
    section = config.varying
    samples: dict[str, Any] = {"kind": kind, "size": section.size}
    if kind == "discs":
        # The radii are the same fractions of the side as in Experiment 3.
        samples["radius"] = [section.size / 32, section.size / 4]
    blur = section.model_dump(include={"size", "sigma", "gain"})
    settings = {"samples": samples, "blur": blur, "noise": section.noise.model_dump()}
    keys = section.model_dump() | {"samples": kind}
    return _simulated(config, "varying", keys, (section.size,) * 2, settings, {})


def own(config: schema.Config) -> Problem:
    """Build the problem of the section `own`.

    Its pairs are either measured, or simulated by applying the user's operator to solutions. Those
    solutions come from the user's files, or are our signals or discs.
    """
    section = config.own
    # Most keys are about reading files, and are seldom set.
    given = section.model_dump(exclude_defaults=True) | section.model_dump(
        include={"rank", "noise"}
    )
    described = dotted(
        {"own": {k: v for k, v in given.items() if k != "noise" or not section.observations}}
    )
    from_files: dict[str, Any] = {}
    if not section.given:
        raise ConfigError("own.observations: names no file, but sweep.problem is own")
    if section.samples:
        name = section.section
        kind, keys, (samples, shape) = "own_simulated", _keys(name), _samples(config, name)
        settings, shapes = {"samples": samples}, [shape]
        counts = [getattr(config, name).training, getattr(config, name).validation]
        used = {key: samples[key] for key in samples if key != "kind"}
        described |= dotted({name: used | {"training": counts[0], "validation": counts[1]}})
    else:
        kind = "own" if section.observations else "own_observed"
        found = own_files.inspect_pairs(own_files.readings(section.reading)[1], config.seed)
        shapes, counts = list(map(tuple, found["shapes"])), found["counts"]
        training, validation = own_files.readings(section.reading | {"ordered": found["ordered"]})
        keys, settings = "own.observations, own.solutions", {"reading": training}
        from_files = {
            "files": own_files.files_in(training),
            "validation_files": own_files.files_in(validation),
            "validated_on": {"reading": validation},
            "labels": found["labels"] | own_files.reading_info(section.reading),
        }
    operator, instrument, observed = instruments.of_own(config, section, shapes[-1])
    settings |= instrument
    described |= instruments.keys_behind(config, section, operator, shapes[-1])
    if not section.observations:
        shapes = [observed, shapes[-1]]
    m, n = map(math.prod, shapes)
    size = operator.shape if operator else (n, n) if "blur" in instrument else (m, n)
    if size != (m, n):
        wanted = f"{m} × {n} to map solutions of shape {shapes[1]} to observations of {shapes[0]}"
        if not section.observations:
            wanted = f"m × {n} for solutions of shape {shapes[1]}"
        key = "operator" if section.operator else "tomography"
        raise ConfigError(f"own.{key}: is {size[0]} × {size[1]}, but should be {wanted}")
    validated_on = from_files.pop("validated_on", {}) | instruments.drift(config, shapes[1])
    if section.shards > counts[0]:
        raise ConfigError(f"own.shards: should be at most the {counts[0]} training pairs")
    rank = min(section.rank, counts[0], m, n)
    return Problem(
        kind, settings, config.seed, (shapes[0], shapes[1]), counts[0], counts[1], rank, rank,
        _swept_keys(config, "own") + keys, section.shards, operator,
        described=described, validated_on=validated_on, **from_files,
    )  # fmt: skip


def _samples(config: schema.Config, name: str) -> tuple[dict[str, Any], tuple[int, ...]]:
    """The arguments of the library's `signals` or `discs`, and the shape of a sample."""
    settings = getattr(config, name).model_dump(exclude={*schema.Blurred.model_fields, "shards"})
    if name == "signals":
        return {"kind": "signals", **settings}, (config.signals.length,)
    return {"kind": "discs", **settings}, (config.images.size,) * 2


def _reading(section: schema.Signals | schema.Images) -> schema.Reading:
    return schema.Reading(width_is=section.blur.width_is, convention=section.noise.convention)


def _simulated(
    config: schema.Config,
    name: str,
    section: dict[str, Any],
    shape: tuple[int, ...],
    settings: dict[str, Any],
    validated_on: dict[str, Any],
) -> Problem:
    rank = min(section["rank"], math.prod(shape))
    forward_rank = min(section.get("forward_rank", rank), math.prod(shape))
    counts = section["training"], section["validation"]
    for key in ("shards", "folds"):
        if section.get(key, 1) > counts[0]:
            raise ConfigError(f"{name}.{key}: should be at most {counts[0]}, {name}.training")
    return Problem(
        name, settings, config.seed, (shape, shape), *counts, rank, forward_rank,
        keys=_swept_keys(config, name) + _keys(name),
        shards=section.get("shards", 1),
        forward_ridge=section.get("forward_ridge", 0.0),
        validated_on=validated_on,
        described=dotted({name: section}),
    )  # fmt: skip


def _keys(name: str) -> str:
    return f"{name}.training, {name}.validation, {name}.{'length' if name == 'signals' else 'size'}"


def _swept_keys(config: schema.Config, name: str) -> str:
    return "sweep.K, sweep.rank, " if "sweep" in config.running and config.swept == name else ""


def refuse_rank(key: str, rank: int, most: int) -> None:
    if rank > most:
        raise ConfigError(f"{key}: should be at most {most}, the values in a sample; got {rank}")


def baseline(key: str, baseline: str | None, problem: Problem) -> str | None:
    """Check that the baseline suits the problem, and return its name for paths."""
    source, target = problem.shapes
    if baseline is None or baseline in NAMED:
        if baseline and (source != target or not (baseline == "identity" or is_filterable(source))):
            raise ConfigError(f"{key}: {baseline} cannot map samples of shape {source} to {target}")
        return baseline
    matrix = instruments.from_file(
        f"{key} ({', '.join(NAMED)} or a matrix file)", baseline, "baseline"
    )
    if matrix.shape != (problem.n, problem.m):
        wanted = f"{problem.n} × {problem.m}"
        raise ConfigError(f"{key}: should be {wanted}, but {baseline} is {matrix.shape}")
    return matrix.name
