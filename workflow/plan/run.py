"""A whole run: its config, its results, and every task behind them."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from workflow.plan.config import ConfigError
from workflow.plan.experiments import extensions, own, paper, studies, sweep
from workflow.plan.results import Results
from workflow.plan.schema import Config
from workflow.plan.task import Task

SCHEDULER_MB = 300  # Snakemake itself
PAPER_FIGURES = 11

EXPERIMENTS: dict[str, Callable[[Config, Results], None]] = {
    "signals": paper.signals,
    "norms": paper.norms,
    "images": paper.images,
    "readings": paper.readings,
    "solvers": studies.solvers,
    "bayes": studies.bayes,
    "sweep": sweep.sweep,
    "intervals": studies.intervals,
    "filter": extensions.learned_filter,
    "varying": extensions.varying,
    "own": own.own,
}


@dataclass(frozen=True)
class Run:
    config: Config
    results: Results

    @property
    def folder(self) -> str:
        return self.results.folder

    @cached_property
    def tasks(self) -> dict[str, Task]:
        """Every task by name, results included."""
        found: dict[str, Task] = {}
        waiting = list(self.results.tasks.values())
        while waiting:
            task = waiting.pop()
            if task.name not in found:
                found[task.name] = task
                waiting += task.upstream()
        return found

    def outputs(self, *, paper_figures: bool = False) -> list[str]:
        return [
            path
            for name, task in sorted(self.results.tasks.items())
            if not paper_figures or (task.stage == "figures" and int(name[:2]) <= PAPER_FIGURES)
            for path in task.outputs
        ]

    def memory_mb(self, *, local: bool) -> int:
        """The memory that jobs may share. Raises if one job alone needs more."""
        limit, what = self.config.memory_gb * 1000, "memory_gb allows"
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e6
        if local and installed < limit:
            limit, what = installed, "this machine has"
        cost = max((task.cost for task in self.tasks.values()), key=lambda cost: cost.mem_mb)
        if (needed := cost.mem_mb + SCHEDULER_MB) > limit:
            raise ConfigError(
                f"{cost.keys}: one job would need about {needed / 1000:,.1f} GB of memory, "
                f"but {what} {limit / 1000:,.1f} GB"
            )
        return int(limit) - SCHEDULER_MB


def plan(config: Config) -> Run:
    results = Results(f"results/{config.name}")
    for name, experiment in EXPERIMENTS.items():
        if name in config.experiments:
            experiment(config, results)
    results.table(
        "claims",
        "Checks of the paper",
        "Each checkable statement of the paper, with our measurement and the rule of its verdict.",
        "claims:claims",
        dict(results.evidence),
    )
    shown = ("claims", "readings", "own")
    tables: dict[str, Task] = {name: task for name, task in results.tasks.items() if name in shown}
    figures = {
        name: results.captions[name]
        for name, task in sorted(results.tasks.items())
        if task.stage == "figures"
    }
    results.file(
        "report.md",
        "markdown:report",
        {"tables": tables},
        name=config.name,
        settings=config.model_dump(include={"signals", "images"}.intersection(config.experiments)),
        figures=figures,
    )
    return Run(config, results)
