"""A result always belongs to the current settings and code. Every path here has a space in it."""

import os
import shutil
import signal
import time

import numpy as np
import pandas as pd
import pytest
import yaml

pytestmark = pytest.mark.xdist_group("cache")

TABLE = "results/small/sweep.csv"
FIGURES = ["figures/14_sweep_K", "figures/15_sweep_p", "figures/16_sweep_rank"]
NOISIER = ("--config", "signals={noise: {level: 1e-1}}")


def test_a_second_run_does_nothing(finished):
    finished.run("-n", *NOISIER)
    finished.edit("orim/cli/fit.py")
    (finished.root / "orim/solvers/closed_form.py").touch()
    assert finished.run() == []
    assert "Nothing to be done" in finished.output
    shutil.rmtree(finished.root / ".snakemake")
    assert finished.run() == []


@pytest.mark.parametrize("forget", [False, True])
def test_a_changed_setting_reruns_its_dependents_and_changing_back_reuses(finished, forget):
    def run(*arguments):
        if forget:
            shutil.rmtree(finished.root / ".snakemake")
        return finished.run("results/small/figures/14_sweep_K.png", *arguments)

    figure = finished.read("figures/14_sweep_K.png")
    assert run(*NOISIER) == [
        "data/signals-training",
        "data/signals-validation",
        FIGURES[0],
        "report/sweep",
        *["train/signals-orim"] * 2,
        "train/signals-tsvd-estimated",  # and not TSVD-A, which knows no noise
        *["validate/signals-score"] * 2,
    ]
    assert finished.read("figures/14_sweep_K.png") != figure
    assert yaml.safe_load(finished.read("config.yaml"))["signals"]["noise"]["level"] == [0.1, 0.1]
    assert not (finished.root / "results/small/figures/15_sweep_p.png").exists()
    assert run() == [FIGURES[0], "report/sweep"]
    assert finished.read("figures/14_sweep_K.png") == figure


def test_a_changed_solver_reruns_only_what_uses_it(finished):
    shutil.rmtree(finished.root / ".snakemake")
    finished.edit("orim/solvers/rank_update.py")
    assert finished.run() == []
    finished.edit("orim/solvers/joint.py")
    assert finished.run(TABLE) == [
        "report/sweep",
        "train/signals-orim",
        "validate/signals-score",
    ]


def test_a_style_change_retrains_nothing(finished):
    finished.edit("workflow/scripts/figures/style.py")
    assert finished.run() == FIGURES


def test_a_sweep_runs_only_its_new_points(finished):
    assert finished.run("--config", "sweep={p: [3, 2.0]}") == []
    assert finished.run(TABLE, "--config", "sweep={rank: [12, 4], p: 2}") == [
        "report/sweep",
        "validate/signals-score",
    ]
    assert finished.run(TABLE, "--config", "sweep={K: [60, 30], p: 2}") == [
        "report/sweep",
        "train/signals-orim",
        "train/signals-tsvd-estimated",
        "validate/signals-score",
    ]


def test_a_killed_run_resumes_and_one_job_at_a_time_gives_the_same_numbers(checkout, first_run):
    process, deadline = checkout.start(TABLE), time.monotonic() + 120
    while not any(checkout.root.glob("results/small/logs/train/*orim*")):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert not (checkout.root / TABLE).exists()
    for artifact in checkout.root.glob("results/cache/*/[!.]*.npz"):
        with np.load(artifact) as archive:
            assert archive.zip.testzip() is None
    checkout.run("--unlock")
    assert "data/signals-training" not in checkout.run(TABLE, jobs=1)
    tables = (pd.read_csv(run.root / TABLE) for run in (checkout, first_run))
    pd.testing.assert_frame_equal(*tables, rtol=1e-9)


def test_in_another_directory(checkout, tmp_path):
    checkout.run(TABLE, "-d", tmp_path / "work here", "--config", "sweep={p: 2}")
    assert len(pd.read_csv(tmp_path / "work here" / TABLE)) == 3
    assert "numpy==" in (tmp_path / "work here/results/small/versions.txt").read_text()
    assert not (checkout.root / "results").exists()


def test_switching_off_removes_results_and_prune_drops_their_artifacts(finished):
    count = len(list(finished.root.glob("results/cache/*/*")))
    finished.run("prune", "--config", "sweep={p: 2}")
    assert len(list(finished.root.glob("results/cache/*/*"))) == count - 2
    assert finished.run(TABLE, "--config", "sweep={p: 2}") == ["report/sweep"]
    finished.run("--config", "experiments=[]")
    assert not any(finished.root.glob("results/small/figures/*"))
    assert not (finished.root / TABLE).exists()
