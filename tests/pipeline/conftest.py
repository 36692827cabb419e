"""A private copy of the checkout, in which Snakemake really runs."""

import fcntl
import os
import shutil
import signal
import subprocess
import sys
import textwrap

import pytest
import yaml

from tests.pipeline.settings import ROOT, defaults

SMALL = {
    "name": "small",
    "experiments": ["sweep"],
    "repeats": {"signals": 1},
    "signals": {"length": 20, "training": 80, "validation": 40, "rank": 10, "forward_rank": 10},
    "sweep": {"K": [60], "p": [2, 3], "rank": [4]},
}


class Checkout:
    def __init__(self, root):
        self.root = self.workdir = root

    @classmethod
    def create(cls, root):
        for folder in ("orim", "workflow", "profiles"):
            shutil.copytree(ROOT / folder, root / folder)
        for name in ("Snakefile", "environment.yml"):
            shutil.copy(ROOT / name, root)
        (root / "config.yaml").write_text(yaml.safe_dump(defaults()))
        (root / ".venv").symlink_to(sys.prefix)  # so the interpreter's path has a space too
        (root / "small.yaml").write_text(yaml.safe_dump(SMALL))
        return cls(root)

    def start(self, *arguments, overlay="small.yaml", jobs=2):
        python = self.root / ".venv/bin/python"
        command = [python, "-m", "snakemake", *map(str, arguments), "-j", str(jobs)]
        return subprocess.Popen(
            [*command, "--configfile", str(self.root / overlay)] if overlay else command,
            cwd=self.root,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            # A test run in the background would pass on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            env=os.environ | {"PYTHONPATH": ""},
        )

    def run(self, *arguments, **options):
        """Returns the jobs that ran, as their rules' sorted names, known by their logs."""
        before = self._logs()
        process = self.start(*arguments, **options)
        self.output = process.communicate()[0]
        assert process.returncode == 0, self.output
        ran = [log for log, time in self._logs().items() if before.get(log) != time]
        return sorted(log.parent.name for log in ran)

    def failure(self, *arguments, **options):
        """Returns the output of a run that must fail."""
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert process.returncode != 0, output
        return output

    def refusal(self, *arguments, **options):
        """Returns the output of a run that must stop before any job."""
        output = self.failure(*arguments, **options)
        assert not self._logs()
        return output

    def edit(self, name, text="EDITED = True\n"):
        with (self.root / name).open("a", encoding="utf-8") as file:
            file.write(textwrap.dedent(text))

    def replace(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert old in text
        (self.root / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    def read(self, name):
        return (self.root / "results/small" / name).read_bytes()

    def _logs(self):
        return {log: log.stat().st_mtime_ns for log in self.workdir.glob("results/*/logs/*/*.log")}


@pytest.fixture
def checkout(tmp_path):
    return Checkout.create(tmp_path / "a checkout")


@pytest.fixture(scope="session")
def first_run(tmp_path_factory, worker_id):
    """One run of the small config, which all the processes of a test session share."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder if worker_id == "master" else folder.parent
    with (folder / "first.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        checkout = Checkout(folder / "first/a checkout")
        if not checkout.root.exists():
            Checkout.create(checkout.root).run()
    return checkout


@pytest.fixture
def finished(first_run, tmp_path):
    """A checkout in which the small config has been run."""
    return Checkout(shutil.copytree(first_run.root, tmp_path / "a checkout", symlinks=True))
