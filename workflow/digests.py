"""Digests of what is too long to spell in a path: settings, code, versions and users' files.

We digest the code's syntax tree without its docstrings, so editing a comment or the layout changes
no digest.
"""

import ast
import hashlib
import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
# The library's packages whose version can change a result, by the name they are imported under.
# Outside the library every imported package counts, since an added method may use any.
PACKAGES = {name: name for name in ("numpy", "scipy", "pandas", "matplotlib", "seaborn")}
PACKAGES |= {"skimage": "scikit-image", "sklearn": "scikit-learn"}
# This file calls a script, logs it and saves its result. It computes nothing, so no digest has it.
RUNNER = "workflow/scripts/job.py"


@dataclass(frozen=True)
class Source:
    """A Python file's two digests. Only `meaning` counts in comparisons and in the `repr`."""

    meaning: str  # the digest of its syntax tree
    text: str = field(repr=False, compare=False)  # the file's SHA-256, which is quicker to check


class Code(NamedTuple):
    """All the code that a job runs."""

    script: str  # under workflow/scripts/, as in "train/orim_2"
    files: dict[str, Source]  # the script, and what it imports from the checkout
    versions: dict[str, str]  # of the packages that those files import


def digest(*values: Any) -> str:
    """Eight hexadecimal digits that identify the values.

    Functions among the values are ignored. Other objects that JSON cannot hold count by their
    `str`.
    """
    text = json.dumps(values, sort_keys=True, default=lambda v: None if callable(v) else str(v))
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def of_script(stage: str, script: str, *settings: Any) -> str:
    """The digest of these settings, and of the code of workflow/scripts/<stage>/<script>.py."""
    return digest(code(f"{stage}/{script}"), *settings)


def contents(paths: Iterable[str], folder: Path = Path()) -> dict[str, str]:
    """The SHA-256 of each file."""
    found = {}
    for path in paths:
        with (folder / path).open("rb") as file:
            found[path] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def have_changed(files: dict[str, Source]) -> bool:
    """Whether the syntax tree of any of these files has changed since it was digested."""
    edited = [path for path, text in contents(files, ROOT).items() if text != files[path].text]
    return any(_read.__wrapped__(path)[0] != files[path] for path in edited)


@cache
def code(script: str) -> Code:
    """Collect the files and package versions that a script imports, directly or indirectly."""
    start = f"workflow/scripts/{script}.py"
    files, versions, waiting = {}, {}, {start}
    while waiting:
        path = waiting.pop()
        files[path], modules = _read(path)
        for module in modules:
            # A script may also import a module that stands beside it.
            found = _files_of(module, "") | _files_of(module, start.rpartition("/")[0])
            waiting |= found - files.keys() - {RUNNER}
            package = module.partition(".")[0]
            if package in PACKAGES or not (found or path.startswith("orim/")):
                versions[package] = _version(package)
    installed = {package: version for package, version in sorted(versions.items()) if version}
    return Code(script, dict(sorted(files.items())), installed)


@cache
def _read(path: str) -> tuple[Source, set[str]]:
    """A file's digests, and the full name of each module that it may import."""
    text = (ROOT / path).read_bytes()
    tree, modules = ast.parse(text, path), set[str]()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules.update(_imported(node, path))
        elif isinstance(body := getattr(node, "body", None), list):
            body[:] = [statement for statement in body if not _is_docstring(statement)]
    return Source(digest(ast.dump(tree)), hashlib.sha256(text).hexdigest()), modules


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _imported(node: ast.Import | ast.ImportFrom, path: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
        return
    # In a relative import, each dot climbs one step from the importing file.
    package = PurePosixPath(path).parts[: -node.level] if node.level else ()
    module = ".".join(filter(None, [*package, node.module]))
    yield module
    yield from (f"{module}.{alias.name}".lstrip(".") for alias in node.names)


@cache
def _files_of(module: str, folder: str) -> frozenset[str]:
    """The files under `folder` that an import of this module runs.

    The library's `__init__` files only pass names on. They count where they are imported by name,
    and not as parents, or else every script would depend on the whole library.
    """
    stem = PurePosixPath(folder, *module.split("."))
    packages = [stem] if stem.parts[:1] == ("orim",) else [stem, *stem.parents]
    paths = [f"{stem}.py", *(str(package / "__init__.py") for package in packages)]
    return frozenset(path for path in paths if (ROOT / path).is_file())


@cache
def _version(package: str) -> str:
    """A package's version, or "" if none is installed under this name, as for standard modules."""
    if not package or package in sys.stdlib_module_names or (ROOT / package).is_dir():
        return ""
    found = metadata.distributions(name=PACKAGES.get(package, package))
    return next((each.version for each in found), "")
