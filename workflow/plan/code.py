"""Which source files and packages a script's results depend on."""

import ast
from functools import cache
from importlib import metadata

from workflow.scripts.fingerprint import ROOT

# Packages whose version can change a result, by the name they are imported under.
PACKAGES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "pandas": "pandas",
    "matplotlib": "matplotlib",
    "seaborn": "seaborn",
    "skimage": "scikit-image",
}


@cache
def dependencies(script: str, unused: tuple[str, ...] = ()) -> tuple[list[str], dict[str, str]]:
    """The project's files that `script` imports, however indirectly, and package versions.

    `unused` names modules that are imported but that this task never runs.
    """
    seen, waiting = set(unused), [script, "workflow.scripts.job"]
    files, versions = [], {}
    while waiting:
        module = waiting.pop()
        if module in seen:
            continue
        seen.add(module)
        if (top := module.split(".")[0]) in PACKAGES:
            versions[top] = _version(PACKAGES[top])
        elif path := _source(module):
            files.append(path)
            waiting += _imports(path)
    return sorted(files), versions


@cache
def _version(package: str) -> str:
    return metadata.version(package)


@cache
def _source(module: str) -> str | None:
    stem = module.replace(".", "/")
    return next((p for p in (f"{stem}.py", f"{stem}/__init__.py") if (ROOT / p).is_file()), None)


@cache
def _imports(path: str) -> list[str]:
    modules = []
    for node in ast.walk(ast.parse((ROOT / path).read_bytes(), path)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return modules
