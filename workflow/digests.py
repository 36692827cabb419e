"""Digests of what a path is too short to spell: settings, code, package versions, users' files."""

import ast
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
# Packages whose version can change a result, by the name they are imported under.
PACKAGES = {name: name for name in ("numpy", "scipy", "pandas", "matplotlib", "seaborn")}
PACKAGES |= {"skimage": "scikit-image", "sklearn": "scikit-learn"}


class Code(NamedTuple):
    """All the code that a job runs."""

    script: str  # under workflow/scripts/, as in "train/orim_2"
    files: dict[str, str]  # it and what it imports from the checkout, each with its SHA-256
    versions: dict[str, str]  # of the PACKAGES that they import


def digest(*values: Any) -> str:
    """A function among the values counts for nothing, and any other object by its text."""
    text = json.dumps(values, sort_keys=True, default=lambda v: None if callable(v) else str(v))
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def of_script(stage: str, script: str, *settings: Any) -> str:
    return digest(code(f"{stage}/{script}"), *settings)


def contents(paths: Iterable[str], folder: Path = Path()) -> dict[str, str]:
    """The SHA-256 of each file."""
    found = {}
    for path in paths:
        with (folder / path).open("rb") as file:
            found[path] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


@cache
def code(script: str) -> Code:
    """Follows the script's imports, however indirect."""
    path = f"workflow/scripts/{script}.py"
    files, waiting = {path}, [path]
    versions: dict[str, str] = {}
    while waiting:
        paths, packages = _imports(waiting.pop())
        waiting += paths - files
        files |= paths
        versions |= packages
    return Code(script, contents(sorted(files), ROOT), dict(sorted(versions.items())))


@cache
def _imports(path: str) -> tuple[set[str], dict[str, str]]:
    modules = []
    for node in ast.walk(ast.parse((ROOT / path).read_bytes(), path)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [module.replace(".", "/") for module in modules]
    # A script may also import a module that stands beside it.
    stems += [
        f"{Path(path).parent}/{stem}" for stem in stems if path.startswith("workflow/scripts")
    ]
    candidates = {f"{stem}{end}" for stem in stems for end in (".py", "/__init__.py")}
    packages = PACKAGES.keys() & {module.split(".")[0] for module in modules}
    return {c for c in candidates if (ROOT / c).is_file()}, {p: _version(p) for p in packages}


@cache
def _version(package: str) -> str:
    return next((found.version for found in metadata.distributions(name=PACKAGES[package])), "")
