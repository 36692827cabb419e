"""The plain-named files of a run, collected as the experiments ask for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from workflow.plan.task import Cost, Task

Inputs = Mapping[str, Task | Mapping[str, Task]]


@dataclass
class Results:
    folder: str
    tasks: dict[str, Task] = field(default_factory=dict)
    captions: dict[str, tuple[str, str]] = field(default_factory=dict)  # name → group, caption
    evidence: dict[str, Task | Mapping[str, Task]] = field(default_factory=dict)  # for the claims

    def figure(
        self, name: str, group: str, caption: str, script: str, inputs: Inputs, **settings: Any
    ) -> None:
        outputs = tuple(f"{self.folder}/figures/{name}.{kind}" for kind in ("png", "pdf"))
        self.captions[name] = group, caption
        self._add(f"figures.{script}", name, inputs, settings, outputs)

    def table(
        self, name: str, group: str, caption: str, script: str, inputs: Inputs, **settings: Any
    ) -> Task:
        self.captions[name] = group, caption
        return self.file(f"{name}.csv", script, inputs, **settings)

    def file(self, filename: str, script: str, inputs: Inputs, **settings: Any) -> Task:
        name, outputs = filename.split(".")[0], (f"{self.folder}/{filename}",)
        return self._add(f"report.{script}", name, inputs, settings, outputs)

    def _add(
        self, script: str, name: str, inputs: Inputs, settings: Any, outputs: tuple[str, ...]
    ) -> Task:
        self.tasks[name] = Task(script, name, inputs, settings, Cost(base_mb=350), outputs=outputs)
        return self.tasks[name]
