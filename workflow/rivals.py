"""What the rules must know of a method, which is a file with a function `fit`.

We read that from the file's syntax tree. Importing it would load its packages whenever the rules
are parsed, and under `--sdm conda` they need not even be there.
"""

import ast
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from workflow import digests, schema
from workflow.config import ConfigError, nearest
from workflow.problems import Problem

FOLDER = digests.ROOT / "workflow/methods"
PAPERS = ("orim", "tsvd", "tsvd_estimated")  # These have rules of their own.
# Beside its own settings, a function may name these.
PROVIDED = ("operator", "p", "rank", "groups", "ordered", "geometry")


@dataclass(frozen=True)
class Method:
    """A method with its settings."""

    name: str
    code: digests.Code
    settings: dict[str, Any]
    takes: tuple[str, ...]  # the names in PROVIDED that its function has
    needs: tuple[str, ...]  # those of them that have no default
    declared: dict[str, Any] = field(compare=False)  # the constants that the file sets in capitals

    @property
    def is_nested(self) -> bool:
        """Whether the model's first r terms are the method's fit of rank r."""
        return bool(self.declared.get("NESTED"))

    @property
    def is_quick(self) -> bool:
        """Whether its model is known to be as quick to apply as a matrix."""
        return self.code.script.parent == FOLDER and not self.declared.get("ITERATES")

    def given_on(self, problem: Problem) -> dict[str, Any]:
        """Its settings, and those facts about the problem that it names."""
        geometry = problem.operator.source if problem.is_tomography and problem.operator else None
        lacks = {"operator": not problem.knows_operator, "geometry": not geometry}
        for name in filter(lacks.get, self.needs):
            raise ConfigError(
                f"methods.{self.name}: its function needs `{name}`, but the problem `own` has "
                f"none. Set own.{'tomography' if name == 'geometry' else 'operator'}, or leave the "
                "method out."
            )
        facts = {"ordered": problem.ordered, "geometry": geometry}
        return self.settings | {name: facts[name] for name in self.takes if name in facts}


def added(config: schema.Config) -> list[Method]:
    """The methods of the section `methods`, which join every comparison."""
    return [named(name, config) for name in config.methods]


def named(name: str, config: schema.Config) -> Method:
    """The method of this name in the config, or else ours with its default settings."""
    settings = dict(config.methods.get(name, {}))
    if name in PAPERS:
        raise ConfigError(f"methods.{name}: is the paper's, and is set in the problem's section")
    if script := settings.pop("script", None):
        return _read(name, Path(str(script)).expanduser().resolve(), settings)
    known = sorted(path.stem for path in FOLDER.glob("*.py"))
    if name not in known:
        raise ConfigError(
            f"methods.{name}: is not one of ours{nearest(name, [*PAPERS, *known])} Give its file "
            f"as methods.{name}.script, or choose from {', '.join(known)}."
        )
    return ours(name, **settings)


def ours(name: str, /, **settings: Any) -> Method:
    """The method in workflow/methods/<name>.py."""
    return _read(name, FOLDER / f"{name}.py", settings)


def _read(name: str, script: Path, settings: dict[str, Any]) -> Method:
    try:
        code, body = digests.code_of(script), ast.parse(script.read_bytes()).body
    except (OSError, SyntaxError, ValueError) as error:
        raise ConfigError(f"methods.{name}.script: {error}") from None
    found = [node.args for node in body if isinstance(node, ast.FunctionDef) and node.name == "fit"]
    if not found or len(positional := found[-1].posonlyargs + found[-1].args) < 2:
        raise ConfigError(
            f"methods.{name}.script: {script.name} needs `def fit(observations, solutions, …)`"
        )
    signature = found[-1]
    defaults = [None] * (len(positional) - len(signature.defaults)) + signature.defaults
    arguments = zip(
        positional + signature.kwonlyargs, defaults + signature.kw_defaults, strict=True
    )
    is_needed = dict([(each.arg, default is None) for each, default in arguments][2:])
    own = [key for key in is_needed if key not in PROVIDED]
    for key in settings:
        if key in PROVIDED:
            raise ConfigError(f"methods.{name}.{key}: is set by each comparison, and not here")
        if key not in own and not signature.kwarg:
            raise ConfigError(
                f"methods.{name}.{key}: is no argument of its `fit`{nearest(key, own)}"
            )
    if missing := [key for key in own if is_needed[key] and key not in settings]:
        raise ConfigError(f"methods.{name}.{missing[0]}: missing, and its `fit` has no default")
    takes = tuple(key for key in is_needed if key in PROVIDED)
    needs = tuple(filter(is_needed.get, takes))
    return Method(name, code, settings, takes, needs, _declared(name, body))


def _declared(name: str, body: list[ast.stmt]) -> dict[str, Any]:
    """The values of NESTED, ITERATES and ARRAYS, as far as the file sets them."""
    found = {}
    for node in body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            key = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            try:
                if key in ("NESTED", "ITERATES", "ARRAYS"):
                    found[key] = ast.literal_eval(node.value)
            except ValueError:
                raise ConfigError(f"methods.{name}.script: {key} should be a literal") from None
    return found
