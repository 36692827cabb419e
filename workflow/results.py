"""Complete the rules, so that each need only give its inputs, its outputs and its script.

Every rule with a script gets a log and the conda environment. A *result* is a file in the run's
folder, such as a figure. Its plain name cannot show that the settings or the code have changed. So
its rule also gets a *stamp* as an input: a small file whose name holds a digest of everything that
the results of one file of rules depend on. records.smk makes the stamps.

This module changes Snakemake's `Rule` objects after they are defined, which is why we pin its
major version.
"""

from collections.abc import Callable, Iterable
from itertools import groupby
from pathlib import Path
from typing import Any

from snakemake.io import apply_wildcards, get_flag_value, is_flagged

from workflow import digests

Rule = Any  # snakemake.rules.Rule
RESULT = "orim_result"  # the flag on a result's path, whose value is its caption or True


def makes_results(rule: Rule) -> bool:
    return any(is_flagged(path, RESULT) for path in rule.output)


def caption(rule: Rule) -> str:
    """The caption that was given with the rule's outputs, or else its docstring."""
    given = (get_flag_value(path, RESULT) for path in rule.output)
    return " ".join(next((x for x in given if isinstance(x, str)), rule.docstring or "").split())


def script_of(rule: Rule) -> Path:
    """The rule's script, or its folder if it has none."""
    return Path(rule.basedir.get_path_or_uri(secret_free=True), rule.script or "").resolve()


def equip(rule: Rule, logs: str, environment: str, first: set[str]) -> None:
    """Give a rule its log and its environment. Jobs that make the files in `first` run first."""
    if not rule.log:
        wildcards = "_".join(f"{{{name}}}" for name in sorted(rule.wildcard_names))
        rule.log_modifier = rule.output_modifier
        rule.set_log(f"{logs}/{rule.name}/{wildcards or Path(rule.output[0]).stem}.log")
    rule.conda_env = rule.conda_env or environment

    def priority(wildcards: Any) -> int:
        return int(within_results(apply_wildcards(rule.output[0], wildcards)) in first)

    if rule.output and not rule.priority:
        rule.priority = priority


def within_results(path: str) -> str:
    """The last parts of a path that tell it from all others, under any prefix of a module."""
    return path.rpartition("/cache/")[2] if "/cache/" in path else Path(path).name


def stamp(rules: Iterable[Rule], path_of: Callable[[str, str], str]) -> dict[str, list[Rule]]:
    """Give each of these rules its stamp as an input, and return the rules of each stamp.

    `path_of` gives a stamp's path from the name of a file of rules and a digest.
    """
    stamps: dict[str, list[Rule]] = {}
    earlier: dict[str, str] = {}  # the digest behind each result, for the results that read it
    for file, group in groupby(rules, lambda rule: Path(str(rule.snakefile)).stem):
        own = list(group)
        digest = digests.digest([_recipe(rule, earlier) for rule in own])
        path = path_of(file, digest)
        for rule in own:
            rule.input_modifier = rule.input_modifier or rule.output_modifier
            rule.set_input(stamp=path)
            earlier |= dict.fromkeys(rule.output, digest)
        stamps[path] = own
    return stamps


def describe(rule: Rule, resources: dict[str, int], style: str | None) -> None:
    """Give a result's job its code, caption and style, and these resources if it has none."""
    if style and any(path.endswith(".png") for path in rule.output):
        rule.set_params(style={"path": style, "content": digests.sha256(style)})
    rule.docstring = caption(rule)
    for name in resources.keys() - rule.resources.keys():
        rule.resources[name] = resources[name]
    if script_of(rule).suffix == ".py":
        rule.set_params(code=digests.code_of(script_of(rule)))
    rule.set_params(caption=rule.docstring)
    for place, value in enumerate(rule.params):
        # Snakemake searches text for wildcards, but not what a function returns.
        rule.params[place] = value if callable(value) else _Constant(value)


class _Constant:
    def __init__(self, value: Any) -> None:
        self.value = value

    def __call__(self, wildcards: Any) -> Any:
        return self.value


def _recipe(rule: Rule, earlier: dict[str, str]) -> list[Any]:
    """All that a rule's results depend on."""
    inputs = [(path, earlier.get(path)) for path in rule.input if isinstance(path, str)]
    params = [getattr(each, "value", each) for each in rule.params]
    return [inputs, list(rule.input.keys()), params, list(rule.output), rule.shellcmd]
