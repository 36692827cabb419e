import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml

import orim
from tests.versions import requirements

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_environment_yml_is_in_step_with_pyproject():
    wanted = [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"]]
    for extra in ("workflow", "codecs", "jcamp", "sklearn"):
        wanted += PROJECT["optional-dependencies"][extra]
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    *from_conda, pip, from_pip = environment["dependencies"]
    # On conda-forge, "name-base" is a package without its optional dependencies.
    listed = [name.replace("-base>", ">") for name in from_conda] + from_pip["pip"]
    assert (pip, sorted(listed)) == ("pip", sorted(wanted))
    assert environment["channels"] == ["conda-forge"]


def test_every_dependency_is_pinned():
    lines = (ROOT / "constraints.txt").read_text().lower().splitlines()
    wanted = [*PROJECT["dependencies"]]
    for extra in PROJECT["optional-dependencies"].values():
        wanted += extra
    names = {re.match(r"[\w-]+", requirement)[0] for requirement in wanted}
    assert names - {line.split("==")[0] for line in lines} == {"orim"}


def test_the_version_is_the_same_everywhere():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == orim.__version__
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert re.search(r"^## (\d.*)", changelog, re.MULTILINE)[1] == orim.__version__


def test_every_requirement_of_the_library_has_a_minimum_that_make_versions_can_pin():
    assert [each for each in requirements() if not re.fullmatch(r"[\w-]+>=[\d.]+", each)] == []


def test_importing_orim_loads_no_heavy_package():
    code = "import sys, orim, orim.cli; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert {"numpy", "scipy"} <= loaded
    assert not loaded & {"matplotlib", "pandas", "sklearn", "snakemake", "h5py", "PIL", "openpyxl"}


def test_a_job_starts_without_the_parts_of_scipy_that_are_slow_to_load():
    code = "import sys, orim, orim.problems, workflow.scripts.job; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split()
    assert not {"scipy.fft", "scipy.linalg", "scipy.sparse", "scipy.special"}.intersection(loaded)


def test_a_plain_fit_loads_only_the_small_library():
    code = "import sys, orim; orim.fit([[1, 2], [3, 5]], [1, 2], 1); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split()
    parts = {name.split(".")[1] for name in loaded if name.startswith("orim.")}
    assert parts == {"core", "numerics", "paper", "learn"}


@pytest.mark.parametrize(
    ("layer", "allowed"),
    [
        ("core", {"core"}),
        ("problems", {"core", "problems"}),
        ("numerics", {"core", "numerics"}),
        ("paper", {"core", "numerics", "paper"}),
        ("learn", {"core", "numerics", "paper", "learn", "filters"}),  # filters on first use
        ("files", {"core", "files"}),
    ],
)
def test_each_layer_imports_only_those_before_it(layer, allowed):
    source = "".join(
        path.read_text(encoding="utf-8") for path in (ROOT / "orim" / layer).rglob("*.py")
    )
    # The docstrings' examples may import anything, and their lines start with ">>>".
    imports = r"^ *(?:from|import) (?:orim\.?|(?=workflow))(\w*)"
    assert set(re.findall(imports, source, re.MULTILINE)) == allowed


def test_the_wheel_holds_the_whole_library_and_its_command(tmp_path):
    shutil.copytree(ROOT / "orim", tmp_path / "source/orim")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path / "source")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path]
    subprocess.run([*build, tmp_path / "source"], check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = wheel.namelist()
        metadata = wheel.read(next(name for name in names if name.endswith("METADATA")))
        assert b"License-Expression: MIT" in metadata
        assert b"orim = orim.cli:main" in wheel.read(next(n for n in names if "entry_points" in n))
    modules = {path.relative_to(ROOT).as_posix() for path in (ROOT / "orim").rglob("*.py")}
    assert {name for name in names if ".dist-info" not in name} == modules | {"orim/py.typed"}
