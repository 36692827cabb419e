"""Digests of what a path is too short to spell: settings, code, package versions, users' files."""

import ast
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
# Packages whose version can change a result, by the name they are imported under.
PACKAGES = {name: name for name in ("numpy", "scipy", "pandas", "matplotlib", "seaborn")}
PACKAGES |= {"skimage": "scikit-image", "sklearn": "scikit-learn"}


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:8]


def of_script(stage: str, script: str, *settings: Any) -> str:
    """Of a script, all that it imports from the checkout, and its packages' versions."""
    return digest(*code(f"workflow/scripts/{stage}/{script}.py"), *settings)


def contents(paths: Iterable[str], folder: Path = Path()) -> dict[str, str]:
    """The SHA-256 of each file."""
    found = {}
    for path in paths:
        with (folder / path).open("rb") as file:
            found[path] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


@cache
def code(script: str) -> tuple[dict[str, str], dict[str, str]]:
    """The `contents` of the files that a script imports, however indirectly, and the versions."""
    files, waiting = {script}, [script]
    versions: dict[str, str] = {}
    while waiting:
        paths, packages = _imports(waiting.pop())
        waiting += paths - files
        files |= paths
        versions |= packages
    return contents(sorted(files), ROOT), versions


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
