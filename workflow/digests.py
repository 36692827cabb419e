"""Digests of what is too long to spell in a path: settings, code, versions and users' files.

We digest the code's syntax tree without its docstrings, so editing a comment or the layout changes
no digest.
"""

import ast
import hashlib
import json
import py_compile
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = ROOT / "workflow/scripts"
FIT = ROOT / "orim/learn/fit.py"
# The library's packages whose version can change a result, by the name they are imported under.
# Outside the library every imported package counts, since a method may use any.
PACKAGES = {name: name for name in ("numpy", "scipy", "pandas", "matplotlib", "seaborn")}
PACKAGES |= {"skimage": "scikit-image", "sklearn": "scikit-learn", "yaml": "pyyaml"}
# This file calls a script, logs it and saves its result. It computes nothing, so no digest has it.
RUNNER = SCRIPTS / "job.py"
# Under `--sdm conda` the jobs do not use the packages beside Snakemake. The rules then set this to
# the digest of the environment's file, which stands in for the versions.
ENVIRONMENT = ""
PARSER = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()

Modules = list[tuple[int, str]]  # Each name follows the number of dots of its relative import.


@dataclass(frozen=True)
class Code:
    """All the code that a job runs. Only `digest` counts in comparisons and in the `repr`."""

    digest: str
    script: Path = field(repr=False, compare=False)
    # The script and the local files that it imports, each with its SHA-256 and its tree's digest.
    files: dict[Path, tuple[str, str]] = field(repr=False, compare=False)
    versions: dict[str, str] = field(repr=False, compare=False)  # of the packages that they import
    environment: str = field(repr=False, compare=False)  # ENVIRONMENT, as it was

    def has_changed(self) -> bool:
        """Whether the syntax tree of any of the files has changed since it was digested."""
        edited = [path for path, (text, _) in self.files.items() if sha256(path) != text]
        return any(_read.__wrapped__(path)[1] != self.files[path][1] for path in edited)


def digest(*values: Any) -> str:
    """Sixteen hexadecimal digits that identify the values.

    Functions among the values are ignored. Other objects that JSON cannot hold count by their
    `str`.
    """
    text = json.dumps(values, sort_keys=True, default=lambda v: None if callable(v) else str(v))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def sha256(path: str | Path) -> str:
    """The SHA-256 of a file's content."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def code(name: str) -> Code:
    """The code of workflow/scripts/<name>.py.

    It leaves out the learned filters, which `orim.fit` loads only if it is asked for one. The path
    of such a fit therefore names `learned_filters` too.
    """
    return code_of(SCRIPTS / f"{name}.py", is_plain=True)


def learned_filters() -> Code:
    """The code that `orim.fit` runs if its baseline is a learned filter."""
    return code_of(FIT)


@cache
def code_of(script: Path, *, is_plain: bool = False) -> Code:
    """Collect the files and package versions that a script imports, directly or indirectly."""
    files, packages, waiting = {}, set(), {script}
    beside = script.parent
    while waiting:
        path = waiting.pop()
        text, tree, modules = _read(path)
        files[path] = text, tree
        is_library = path.is_relative_to(ROOT / "orim")
        skips_filters = is_plain and path.parent == FIT.parent
        for level, module in modules:
            if skips_filters and module.startswith("orim.filters"):
                continue
            # An absolute import finds the checkout's modules, and those beside the script.
            found, is_local = _resolved(
                module, (path.parents[level - 1],) if level else (ROOT, beside)
            )
            waiting |= found - files.keys()
            package = module.partition(".")[0]
            if package in PACKAGES or not (level or is_local or is_library):
                packages.add(package)
    installed = versions(packages)
    trees = sorted((path.name, tree) for path, (_, tree) in files.items())
    return Code(digest(trees, ENVIRONMENT or installed), script, files, installed, ENVIRONMENT)


def versions(packages: Iterable[str]) -> dict[str, str]:
    """The version of each package outside the standard library, by its import name."""
    others = set(packages) - sys.stdlib_module_names - {""}
    return {package: _version(package) for package in sorted(others)}


def trust_content(sources: Iterable[Path]) -> None:
    """Make Python check the cached bytecode of these files by their content.

    By default it checks their size and date, and after an edit that keeps both it runs old code.
    """
    for source in sources:
        with suppress(OSError), Path(util.cache_from_source(str(source))).open("rb") as cached:
            if cached.read(5)[4:] == b"\3":  # These flags mark a checked hash (PEP 552).
                continue
        with suppress(OSError):  # The checkout may be read-only.
            mode = py_compile.PycInvalidationMode.CHECKED_HASH
            py_compile.compile(str(source), invalidation_mode=mode, quiet=2)


@cache
def _read(path: Path) -> tuple[str, str, Modules]:
    """A file's SHA-256, the digest of its tree, and each module that it may import.

    Parsing every file would take a third of Snakemake's start. So the result is kept beside the
    file's bytecode, and is used for as long as that file and this one keep their content.
    """
    trust_content([path])
    text = path.read_bytes()
    content = hashlib.sha256(text).hexdigest()
    kept = Path(util.cache_from_source(str(path))).with_suffix(".json")
    with suppress(OSError, ValueError):  # It may be absent, or half written by another run.
        key, tree, modules = json.loads(kept.read_bytes())
        if key == [content, PARSER]:
            return content, tree, modules
    tree, modules = _parse(text, path)
    with suppress(OSError):
        kept.write_text(json.dumps([[content, PARSER], tree, modules]))
    return content, tree, modules


def _parse(text: bytes, path: Path) -> tuple[str, Modules]:
    tree, modules = ast.parse(text, path), Modules()
    for node in _statements(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules += _imported(node)
        elif isinstance(body := getattr(node, "body", None), list):
            body[:] = [statement for statement in body if not _is_docstring(statement)]
    return digest(ast.dump(tree)), modules


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """`ast.walk` without the expressions, which are most of a tree and hold no import."""
    yield node
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, block, ()):
            yield from _statements(child)


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _imported(node: ast.Import | ast.ImportFrom) -> Modules:
    if isinstance(node, ast.Import):
        return [(0, alias.name) for alias in node.names]
    module = node.module or ""
    members = [f"{module}.{alias.name}".lstrip(".") for alias in node.names]
    return [(node.level, name) for name in (module, *members)]


@cache
def _resolved(module: str, folders: tuple[Path, ...]) -> tuple[set[Path], bool]:
    """The files that an import runs, and whether the module belongs to one of these folders."""
    found = {file for folder in folders for file in _files_of(module, folder)}
    package = module.partition(".")[0]
    return found - {RUNNER}, bool(found) or any((folder / package).is_dir() for folder in folders)


def _files_of(module: str, folder: Path) -> frozenset[Path]:
    """The files under `folder` that an import of this module runs.

    The library's `__init__` files only pass names on. They count where they are imported by name,
    and not as parents, or else every script would depend on the whole library.
    """
    parts = module.split(".")
    depths = [len(parts)] if parts[0] == "orim" else range(1, len(parts) + 1)
    paths = [folder.joinpath(*parts[:depth], "__init__.py") for depth in depths]
    paths.append(folder.joinpath(*parts[:-1], f"{parts[-1]}.py"))
    return frozenset(filter(Path.is_file, paths))


@cache
def _version(package: str) -> str:
    """A package's version, or "" if it is not installed."""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(PACKAGES.get(package, package))
    # It is installed under another name, as pywt is. This search takes most of a second.
    return " ".join(map(metadata.version, sorted(set(_distributions().get(package, ())))))


_distributions = cache(metadata.packages_distributions)
