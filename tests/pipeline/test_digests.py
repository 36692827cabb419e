"""A digest follows what the code means, and all the code that a script can run."""

from dataclasses import replace
from importlib import metadata

import pytest

from tests.pipeline.settings import configured
from workflow import digests, problems
from workflow.cache import Cache, Fit
from workflow.scripts import guards

FILES = {
    "workflow/scripts/train/mine.py": "import beside\nfrom tools.a import f\nimport cloudpickle\n",
    "workflow/scripts/train/beside.py": "x = 1\n",
    "tools/__init__.py": "",
    "tools/a.py": 'from . import b\nfrom .deep.c import g\n\ndef f():\n    "Old"\n    return "x"\n',
    "tools/b.py": "x = 1\n",
    "tools/deep/c.py": "try:\n    pass\nexcept OSError:\n    from ..d import x\n",
    "tools/d.py": "x = 1\n",
    "tools/unused.py": "x = 1\n",
}


def forget():
    for function in (digests.code_of, digests._read, digests._resolved):
        function.cache_clear()


@pytest.fixture
def root(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(digests, "ROOT", tmp_path)
    monkeypatch.setattr(digests, "SCRIPTS", tmp_path / "workflow/scripts")
    forget()
    yield tmp_path
    forget()


def changes_with(path, text):
    """Whether the digest changes. The checks of a running job and of Snakemake must agree."""
    before = digests.code("train/mine")
    path.write_text(text)
    forget()
    after = digests.code("train/mine")
    changed = digests.digest(before) != digests.digest(after)
    assert before.has_changed() == (repr(before) != repr(after)) == changed
    return changed


@pytest.mark.parametrize("name", FILES)
def test_every_imported_file_counts_and_no_other(root, name):
    assert changes_with(root / name, FILES[name] + "y = 2\n") == ("unused" not in name)


def test_comments_docstrings_and_layout_do_not_count_but_strings_do(root):
    path, text = root / "tools/a.py", FILES["tools/a.py"]
    assert not changes_with(path, f'"""New."""\n\n# Why.\n{text}'.replace('"x"', "(\n'x'\n)"))
    assert not changes_with(path, text.replace('    "Old"\n', ""))
    assert changes_with(path, text.replace('"x"', '"y"'))


def test_the_version_of_any_package_that_a_method_imports_counts(root):
    assert list(digests.code("train/mine").versions) == ["cloudpickle"]


def test_a_package_is_found_under_its_import_name():
    wanted = {"PIL": metadata.version("pillow"), "yaml": metadata.version("pyyaml")}
    assert digests.versions(["PIL", "yaml", "json"]) == wanted


def test_a_job_stores_nothing_under_versions_that_it_does_not_have(root):
    code = digests.code("train/mine")
    guards.refuse_other_versions(code, root)
    with pytest.raises(RuntimeError, match=r"has cloudpickle .* expects 0\.1"):
        guards.refuse_other_versions(replace(code, versions={"cloudpickle": "0.1"}), root)


def test_in_a_conda_environment_the_first_job_fixes_the_versions(root, monkeypatch):
    beside = digests.code("train/mine")
    monkeypatch.setattr(digests, "ENVIRONMENT", "the digest of environment.yml")
    forget()
    code = replace(digests.code("train/mine"), versions={"cloudpickle": "beside Snakemake"})
    assert code.digest != beside.digest
    guards.refuse_other_versions(code, root)
    monkeypatch.setattr(digests, "_version", lambda _: "99")
    with pytest.raises(RuntimeError, match="built again"):
        guards.refuse_other_versions(code, root)


def library_parts(code):
    paths = (path.relative_to(digests.ROOT).parts for path in code.files)
    return {parts[1] for parts in paths if parts[0] == "orim"}


@pytest.mark.parametrize(
    "script",
    [
        *("data/simulate", "validate/errors", "train/orim_2", "train/orim_p", "train/tsvd_a"),
        *("train/tsvd_estimated", "train/orim_2_and_tsvd_estimated", "train/orim_2_merged"),
    ],
)
def test_the_papers_jobs_depend_on_the_small_library_alone(script):
    assert library_parts(digests.code(script)) <= {"core", "numerics", "paper", "problems", "learn"}
    assert digests.ROOT / "workflow/machine.py" not in digests.code(script).files


def test_only_the_path_of_a_learned_filter_names_the_filters_code():
    problem, filters = problems.blurred(configured({}), "signals"), digests.learned_filters().digest
    for baseline in "filter", "local", "identity":
        path = Cache().model(problem, Fit("orim", options={"baseline": baseline}))
        assert (filters in path) == (baseline != "identity")


def test_a_method_that_may_learn_a_filter_depends_on_the_filters():
    assert "filters" in library_parts(digests.learned_filters())
    assert "filters" in library_parts(digests.code_of(digests.SCRIPTS / "train/orim_2.py"))


def test_a_kept_digest_that_was_cut_short_is_made_again(root):
    before = digests.code("train/mine")
    (kept,) = root.glob("tools/__pycache__/a.*.json")
    kept.write_bytes(kept.read_bytes()[:30])
    forget()
    assert digests.code("train/mine") == before
