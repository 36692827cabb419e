"""The problems that a config describes, and the tasks that produce their data."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from orim.core.atomic import atomic_write
from orim.core.baseline import NAMED
from orim.files import read_samples, source_files
from workflow.plan import schema
from workflow.plan.config import ConfigError
from workflow.plan.task import CACHE, Cost, Task
from workflow.scripts.data.own import sizes


@dataclass(frozen=True)
class Problem:
    section: str  # of the config
    keys: str  # the config keys that set its size
    source: Mapping[str, Any]  # settings of the data script
    seed: int
    shapes: tuple[tuple[int, ...], tuple[int, ...]]  # of an observation and of a solution
    training: int
    validation: int
    rank: int
    forward_rank: int
    shards: int = 1
    files: tuple[str, ...] = ()

    @property
    def m(self) -> int:
        return math.prod(self.shapes[0])

    @property
    def n(self) -> int:
        return math.prod(self.shapes[1])

    @property
    def has_operator(self) -> bool:
        return "blur" in self.source

    def data(self, split: str) -> Task:
        settings = {**self.source, "seed": self.seed, "split": split}
        label, count = f"{self.section}-{split}", getattr(self, split)
        if self.files:
            cost = Cost(4 * (self.training + self.validation) * (self.m + self.n), keys=self.keys)
            return Task("data.own:split_pairs", label, {}, settings, cost, files=self.files)
        dense = self.n**2 if "gain" in self.source["blur"] or len(self.shapes[1]) == 1 else 0
        cost = Cost(3 * count * self.n + dense, 2 * count * dense, self.keys)
        return Task("data.simulate:simulate", label, {}, settings | {"count": count}, cost)

    def holding(self, count: int) -> Self:
        """The same problem with at least `count` training pairs; the first ones do not change."""
        return replace(self, training=max(count, self.training))

    def counts(self, wanted: list[int]) -> list[int]:
        """Those of the wanted training-set sizes that the data can supply."""
        return [count for count in wanted if count <= self.training] or [self.training]


def signals(config: schema.Config, reading: schema.Reading | None = None) -> Problem:
    section = config.signals
    samples = {"kind": "signals", "length": section.length, "jumps": section.jumps}
    problem = _blurred("signals", section, config.seed, (section.length,), samples, reading)
    if section.shards > section.training:
        raise ConfigError(f"signals.shards: should be at most {section.training}, signals.training")
    return replace(problem, shards=section.shards)


def images(config: schema.Config, reading: schema.Reading | None = None) -> Problem:
    section = config.images
    samples = {"kind": "discs", **section.model_dump(include={"size", "discs", "radius"})}
    return _blurred("images", section, config.seed, (section.size,) * 2, samples, reading)


def varying(config: schema.Config, kind: str) -> Problem:
    section = config.varying
    samples: dict[str, Any] = {"kind": kind, "size": section.size}
    if kind == "discs":
        samples["radius"] = [section.size / 32, section.size / 4]  # as in the paper-size images
    if section.folds > section.training:
        raise ConfigError(f"varying.folds: should be at most {section.training}, varying.training")
    blur = section.model_dump(include={"size", "sigma", "gain"})
    source = {"samples": samples, "blur": blur, "noise": section.noise.model_dump()}
    return _simulated("varying", section, config.seed, (section.size,) * 2, source)


def _blurred(
    name: str,
    section: schema.Signals | schema.Images,
    seed: int,
    shape: tuple[int, ...],
    samples: dict[str, Any],
    reading: schema.Reading | None,
) -> Problem:
    reading = reading or reading_of(section)
    width = section.blur.width
    sigma = math.sqrt(width) if reading.width_is == "variance" else width
    source = {
        "samples": samples,
        "blur": {"shape": shape, "sigma": sigma, "boundary": section.blur.boundary},
        "noise": {"level": section.noise.level, "convention": reading.convention},
    }
    return _simulated(name, section, seed, shape, source)


def reading_of(section: schema.Signals | schema.Images) -> schema.Reading:
    return schema.Reading(width_is=section.blur.width_is, convention=section.noise.convention)


def _simulated(
    name: str, section: schema.Simulated, seed: int, shape: tuple[int, ...], source: dict[str, Any]
) -> Problem:
    ranks = section.rank, getattr(section, "forward_rank", section.rank)
    for key, rank in zip(("rank", "forward_rank"), ranks, strict=True):
        refuse_rank(f"{name}.{key}", rank, math.prod(shape))
    keys = f"{name}.training, {name}.validation, {name}.{'size' if shape[1:] else 'length'}"
    counts = section.training, section.validation
    return Problem(name, keys, source, seed, (shape, shape), *counts, *ranks)


def refuse_rank(key: str, rank: int, most: int) -> None:
    if rank > most:
        raise ConfigError(f"{key}: should be at most {most}, the values in a sample; got {rank}")


def own(config: schema.Config) -> Problem:
    section = config.own
    if section.observations is None:
        raise ConfigError("own.observations: names no file, but sweep.problem is own")
    source = section.model_dump(exclude={"rank", "baseline", "shards"})
    specs = {k: v for k, v in source.items() if k.endswith(("observations", "solutions")) and v}
    files = tuple(path for key, spec in specs.items() for path in _files(f"own.{key}", spec))
    shapes, training, validation = _sizes(source, files)
    if section.shards > training:
        raise ConfigError(f"own.shards: should be at most the {training} training pairs")
    rank = min(section.rank, training, *map(math.prod, shapes))
    keys = "own.observations, own.solutions"
    return Problem(
        "own", keys, source, config.seed, shapes, training, validation, rank, rank,
        section.shards, files,
    )  # fmt: skip


def baseline_files(key: str, baseline: str | None, problem: Problem) -> tuple[str, ...]:
    """Check a baseline against its problem. Returns the files that it is read from."""
    if baseline is None:
        return ()
    source, target = problem.shapes
    if baseline in NAMED:
        if source != target or (baseline == "filter" and len(source) not in (1, 2)):
            raise ConfigError(f"{key}: {baseline} cannot map samples of shape {source} to {target}")
        return ()
    files = _files(f"{key} (identity, filter or a matrix file)", baseline)
    try:
        shape = read_samples(baseline).values.shape
    except (ValueError, OSError) as error:
        raise ConfigError(f"{key}: {error}") from None
    if shape != (problem.n, problem.m):
        raise ConfigError(f"{key}: should be {problem.n} × {problem.m}, but {baseline} is {shape}")
    return files


def _files(key: str, spec: str) -> tuple[str, ...]:
    try:
        return tuple(map(str, source_files(spec)))
    except (ValueError, OSError) as error:
        raise ConfigError(f"{key}: {error}") from None


def _sizes(source: dict[str, Any], files: tuple[str, ...]) -> tuple[Any, int, int]:
    """Sample shapes and counts. Remembered, because every cluster job plans the run again."""
    task = Task("data.own:sizes", "sizes", {}, source, files=files)
    memo = Path(CACHE, task.stage, f"{task.name}.json")
    if not memo.exists():
        try:
            found = sizes(**source)
        except (ValueError, OSError, ImportError) as error:
            hint = " (in the config, a flag such as --header is own.header)" * ("--" in str(error))
            raise ConfigError(f"own: {error}{hint}") from None
        memo.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(memo) as partial:
            partial.write_text(json.dumps(found))
    shapes, training, validation = json.loads(memo.read_text())
    return tuple(map(tuple, shapes)), training, validation
