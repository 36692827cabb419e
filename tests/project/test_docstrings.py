"""Every public name is documented in numpydoc form, and the docstrings' examples run."""

import doctest
import inspect
import pkgutil
import pydoc
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

import orim
import orim.files
import orim.problems
import orim.sklearn

ROOT = Path(__file__).parents[2]
MODULES = {
    "orim": orim,
    "orim.bayes": orim.bayes,
    "orim.files": orim.files,
    "orim.problems": orim.problems,
    "orim.sklearn": orim.sklearn,
}
EXPORTED = {
    f"{prefix}.{name}": getattr(module, name)
    for prefix, module in MODULES.items()
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
METHODS = {
    f"{prefix}.{name}": getattr(owner, name)
    for prefix, owner in EXPORTED.items()
    if inspect.isclass(owner)
    for name, member in vars(owner).items()
    if not name.startswith("_")
    and (
        inspect.isfunction(member)
        or isinstance(member, (classmethod, staticmethod, property, cached_property))
    )
}
PUBLIC = EXPORTED | METHODS
NOT_REQUIRED = {
    "GL01",  # that the summary starts on the line after the opening quotes
    "ES01",  # an extended summary
    "SA01",  # a section "See Also"
    "EX01",  # an example, which only the main names need
}
MAIN = ["fit", "fit_cv", "fit_auto", "fit_filter", "fit_batches", "Model", "load", "evaluate"]


def examples():
    """The doctests of the whole library, including those of private names."""
    names = [module.name for module in pkgutil.walk_packages(orim.__path__, "orim.")]
    modules = [import_module(name) for name in names if name != "orim.__main__"]
    return [
        test for each in modules for test in doctest.DocTestFinder().find(each) if test.examples
    ]


@pytest.mark.parametrize("name", PUBLIC)
def test_numpydoc_accepts_the_docstring(name):
    validator = pytest.importorskip("numpydoc.validate")
    errors = validator.validate(name)["errors"]
    assert [error for error in errors if error[0] not in NOT_REQUIRED] == []


def test_help_shows_the_names_of_types_and_not_their_expansions():
    """A module that fails here lacks `from __future__ import annotations`."""
    expanded = [
        name
        for name, value in EXPORTED.items()
        if any(word in pydoc.render_doc(value) for word in ("_SupportsArray", "numpy.dtype["))
    ]
    assert expanded == []
    assert "ArrayLike" in pydoc.render_doc(orim.fit)[:200]


def test_the_reference_lists_every_exported_name():
    lines = (ROOT / "docs/site/reference.rst").read_text(encoding="utf-8").splitlines()
    assert {line.strip() for line in lines if line.startswith("   orim.")} == set(EXPORTED)


def test_the_main_names_have_an_example():
    assert [name for name in MAIN if ">>> " not in getattr(orim, name).__doc__] == []


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.name)
def test_the_example_prints_what_it_shows(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert runner.run(example).failed == 0
