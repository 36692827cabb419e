"""What every rule gets, and what a run keeps beside its results so that none is ever stale.

Results have plain names, so their path cannot say which settings made them. Each job therefore
writes its digest to `.state/<name>.made`, and has `.state/<name>.due` as an input. While the
digest is the wanted one, that input is kept very old; otherwise it is renewed. This needs
nothing from `.snakemake/`, and neither a dry run nor `--touch` can pass an old result for new.
"""

import os
import platform
import time
from dataclasses import dataclass
from fnmatch import fnmatch
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml
from snakemake.io import strip_wildcard_constraints
from snakemake.iocontainers import Wildcards

import orim
from orim.core.atomic import atomic_write
from workflow import digests
from workflow.paths import CACHE
from workflow.schema import Config

LONG_AGO = 10**9  # seconds; 2001
RESULT_MB = 350


@dataclass(frozen=True)
class Records:
    config: Config
    folder: Path
    wanted: dict[str, str]  # each result's path → its digest
    stages: dict[str, str]  # each cached file behind the results → data, train or validate

    def results(self, pattern: str = "*") -> list[str]:
        return [path for path in sorted(self.wanted) if fnmatch(path, f"{self.folder}/{pattern}")]

    def cached(self, stage: str) -> list[str]:
        return [path for path in sorted(self.stages) if self.stages[path] == stage]

    def start(self) -> None:
        """Remove results of other settings, and record this run's config, versions and cache."""
        for made in self.folder.glob(".state/*.made"):
            digest, *names = made.read_text().splitlines()
            if any(self.wanted.get(f"{self.folder}/{name}") != digest for name in names):
                for path in [*(self.folder / name for name in names), made]:
                    path.unlink(missing_ok=True)
        versions = {f"{d.name}=={d.version}" for d in metadata.distributions() if d.name != "orim"}
        versions |= {f"orim=={orim.__version__}", f"python=={platform.python_version()}"}
        settings = self.config.model_dump(mode="json")
        for name, text in {
            "config.yaml": yaml.safe_dump(settings, sort_keys=False, default_flow_style=None),
            "versions.txt": "\n".join(sorted(versions, key=str.lower)) + "\n",
            ".state/artifacts": "\n".join(sorted(self.stages)) + "\n",
        }.items():
            with atomic_write(self.folder / name) as partial:
                partial.write_text(text, encoding="utf-8")

    def prune(self) -> str:
        """Delete the cached files that neither this config nor another name's last run uses."""
        kept, sizes = set(self.stages), []
        for listing in Path("results").glob("*/.state/artifacts"):
            if listing.parents[1] != self.folder:
                kept.update(listing.read_text().splitlines())
        for path in sorted(Path(CACHE).rglob("*"), reverse=True):  # a folder after its files
            if path.is_file() and path.as_posix() not in kept:
                sizes.append(path.stat().st_size)
                path.unlink()
            elif path.is_dir() and not any(path.iterdir()):
                path.rmdir()
        return f"Removed {len(sizes)} unused artifacts ({sum(sizes) / 1e6:,.1f} MB)."

    def whereabouts(self) -> str:
        places = {"Figures": self.folder / "figures", "Report": self.folder / "report.md"}
        lines = [f"{what}: {path.resolve()}" for what, path in places.items() if path.exists()]
        return "\n".join(lines) or f"No figures yet. Cached files: {Path(CACHE).resolve()}"


def equip(workflow: Any, config: Config) -> Records:
    """Give each rule so far its log and environment, and each result its stamp."""
    folder, rules = Path("results", config.name), list(workflow.rules)
    wanted: dict[str, str] = {}
    for rule in rules:
        output = strip_wildcard_constraints(rule.output[0])
        if output.startswith(f"{CACHE}/"):
            stem = output.removeprefix(f"{CACHE}/").removesuffix(".npz").replace("/", "_")
        else:
            stem = Path(output).stem
            # A result is made from cached files, whose paths say all, and from earlier results.
            inputs = [wanted.get(path, path) for path in rule.input]
            settings = list(rule.input.keys()), dict(rule.params.items())
            digest = digests.digest(digests.code(_script(rule)), inputs, settings)
            wanted |= dict.fromkeys(map(str, rule.output), digest)
            stamp = folder / ".state" / stem
            rule.set_params(stamp={"made": f"{stamp}.made", "digest": digest})
            rule.set_params(caption={"text": " ".join(rule.docstring.split())})
            rule.resources.update({"mem_mb": RESULT_MB})
            workflow.localrules(rule.name)  # it takes seconds, less than a cluster's queue
        rule.log_modifier = rule.input_modifier = rule.output_modifier  # as the directives would
        rule.set_log(f"{folder}/logs/{rule.name}/{stem}.log")
        rule.set_params(code=digests.code(_script(rule))[0])
        rule.conda_env = str(digests.ROOT / "environment.yml")
    stages = _cached_behind(list(wanted), rules)
    for rule in filter(lambda rule: rule.output[0] in wanted, rules):
        due = Path(rule.params.stamp["made"]).with_suffix(".due")
        rule.set_input(stamp=str(due))
        if workflow.is_main_process:
            _mark(due, rule.params.stamp["digest"], list(map(Path, rule.output)))
    return Records(config, folder, wanted, stages)


def _script(rule: Any) -> str:
    path = Path(rule.basedir.get_path_or_uri(secret_free=True), rule.script)
    return path.resolve().relative_to(digests.ROOT).as_posix()


def _cached_behind(waiting: list[str], rules: list[Any]) -> dict[str, str]:
    """Follow the rules' inputs. A job that is too large stops the run here, before any starts."""
    stages = {}
    while waiting:
        path = waiting.pop()
        rule = next((rule for rule in rules if rule.is_producer(path)), None)
        if rule and path not in stages:
            wildcards = rule.get_wildcards(path)
            resources = rule.ruleinfo.resources[1] if rule.ruleinfo.resources else {}
            if callable(mem_mb := resources.get("mem_mb")):
                mem_mb(Wildcards(fromdict=wildcards))
            stages[path] = Path(rule.script).parent.name
            waiting += map(str, rule.expand_input(wildcards)[0])
    return {path: stage for path, stage in stages.items() if path.startswith(f"{CACHE}/")}


def _mark(due: Path, digest: str, outputs: list[Path]) -> None:
    made = due.with_suffix(".made")
    due.parent.mkdir(parents=True, exist_ok=True)
    if made.exists() and made.read_text().partition("\n")[0] == digest:
        due.touch()
        os.utime(due, (LONG_AGO, LONG_AGO))
        return
    due.write_text(f"{time.time_ns()}\n")  # Snakemake ignores a touch of a small file
    newest = max((path.stat().st_mtime for path in outputs if path.exists()), default=0)
    if newest >= due.stat().st_mtime:  # clocks differ between machines
        os.utime(due, (newest + 1, newest + 1))
