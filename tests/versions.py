"""Run the library's tests at both ends of the range of versions that pyproject.toml declares.

    python tests/versions.py [--folder FOLDER] [oldest] [newest]

oldest: every minimum, exactly, on the oldest Python that is allowed and installed.
newest: the latest of every package, on the newest Python that is installed.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
NOT_THE_LIBRARY = ("workflow", "slurm", "dev")
# The tests pass data frames to the library, and take photographs from scikit-image.
BORROWED = ("pandas", "scikit-image")


def requirements():
    """What the library, its extras and its tests need, each as name>=minimum."""
    found = list(PROJECT["dependencies"])
    for name, extra in EXTRAS.items():
        if name not in NOT_THE_LIBRARY:
            found += extra
    return found + [each for each in EXTRAS["workflow"] if each.startswith(BORROWED)]


def pythons():
    """The allowed interpreters on the PATH or in pyenv, from the oldest to the newest."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        root = subprocess.check_output(["pyenv", "root"], text=True).strip()
        folders += Path(root).glob("versions/*/bin")
    lowest = int(PROJECT["requires-python"].removeprefix(">=3."))
    found = {sys.version_info.minor: Path(sys.executable)}
    for path in (path for folder in folders for path in folder.glob("python3.*")):
        name = re.fullmatch(r"python3\.(\d+)", path.name)
        if name and int(name[1]) >= lowest and _starts(path):
            found.setdefault(int(name[1]), path)
    return [found[minor] for minor in sorted(found)]


def _starts(python):
    """pyenv leaves a stub on the PATH for each version, which fails unless that one is chosen."""
    return subprocess.run([python, "-c", ""], capture_output=True).returncode == 0


def passes(end, folder):
    if end == "oldest":
        python, wanted = pythons()[0], [each.replace(">=", "==") for each in requirements()]
    else:
        python, wanted = pythons()[-1], requirements()
    subprocess.run([python, "-m", "venv", "--clear", folder], check=True)
    pip = [folder / "bin/python", "-m", "pip", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--quiet", "pytest", *wanted, "-e", ROOT], check=True)
    print(f"The {end} versions:", flush=True)
    subprocess.run([folder / "bin/python", "--version"], check=True)
    subprocess.run([*pip, "freeze", "--exclude-editable"], check=True)
    pytest = [folder / "bin/pytest", "-q", "--ignore=tests/pipeline", "--ignore=tests/project"]
    return subprocess.run(pytest, cwd=ROOT).returncode == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("ends", nargs="*", help="oldest, newest, or by default both")
    parser.add_argument("--folder", type=Path, default=ROOT / "build", help="for the environments")
    arguments = parser.parse_args()
    ends = arguments.ends or ["oldest", "newest"]
    if not set(ends) <= {"oldest", "newest"}:
        parser.error("name oldest or newest")
    failed = [end for end in ends if not passes(end, arguments.folder.resolve() / end)]
    sys.exit(f"The tests failed on the {' and the '.join(failed)} versions" if failed else 0)
