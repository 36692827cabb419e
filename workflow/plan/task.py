"""One job, named by a digest of everything that its result depends on."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from workflow.plan.code import dependencies
from workflow.scripts.fingerprint import fingerprint

CACHE = "results/cache"

_fingerprint = cache(fingerprint)


@dataclass(frozen=True)
class Cost:
    """What a job needs. It is no part of the digest."""

    numbers: float = 0  # double-precision values held at the peak
    operations: float = 0  # floating-point operations, or their worth in time
    keys: str = "memory_gb"  # the config keys that set the size
    parallel: bool = True
    base_mb: int = 250  # the interpreter, its packages and block-sized temporaries

    @property
    def mem_mb(self) -> int:
        return self.base_mb + math.ceil(8e-6 * self.numbers)

    @property
    def threads(self) -> int:
        return 8 if self.parallel and self.operations > 1e11 else 1

    @property
    def minutes(self) -> int:
        """A limit for schedulers, at a fifth of the speed of a current core."""
        return 5 + math.ceil(self.operations / 1e10 / 60)


@dataclass(frozen=True, eq=False)
class Task:
    """A call of `script` ("stage.module:function") on its inputs' files and its settings."""

    script: str
    label: str  # for people; for a result, its file name without the extension
    inputs: Mapping[str, "Task | Mapping[str, Task]"] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    cost: Cost = Cost()
    unused: tuple[str, ...] = ()  # imported modules that this task never runs
    files: tuple[str, ...] = ()  # the user's files that it reads
    outputs: tuple[str, ...] = ()  # a result's plain paths; otherwise it is cached by digest

    @property
    def stage(self) -> str:
        return self.script.split(".")[0]

    @property
    def name(self) -> str:
        return self.label if self.outputs else f"{self.label}-{self.digest}"

    @property
    def path(self) -> str:
        return self.outputs[0] if self.outputs else f"{CACHE}/{self.stage}/{self.name}.npz"

    @cached_property
    def digest(self) -> str:
        upstream = [task.digest for task in self.upstream()]
        text = json.dumps([self.order, upstream, self._dependencies[1]], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @cached_property
    def order(self) -> str:
        """All that `workflow.scripts.job` needs to run the task, as JSON."""
        code = tuple(self._dependencies[0])
        inputs = {
            name: value.path if isinstance(value, Task) else {k: t.path for k, t in value.items()}
            for name, value in self.inputs.items()
        }
        return json.dumps(
            {
                "script": self.script,
                "arguments": {**inputs, **self.settings},
                "code": code,
                "files": self.files,
                "fingerprint": _fingerprint(code, self.files),
            }
        )

    def upstream(self) -> Iterator["Task"]:
        for value in self.inputs.values():
            yield from [value] if isinstance(value, Task) else value.values()

    @property
    def _dependencies(self) -> tuple[list[str], dict[str, str]]:
        return dependencies(f"workflow.scripts.{self.script.split(':')[0]}", self.unused)
