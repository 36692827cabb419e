"""A result always belongs to the current settings and code. Every path here has a space in it."""

import os
import re
import shutil
import signal
import time

import numpy as np
import pandas as pd
import pytest
import yaml

import orim
from workflow.paths import settings_in

TABLE = "results/small/sweep.csv"
FIGURES = ["plot_comparison", "plot_sweep_p"]
NOISIER = ("--config", "signals={noise: {level: 1e-1}}")


def test_a_second_run_does_nothing(finished):
    finished.run("-n", *NOISIER)
    for name in ("orim/cli/fit.py", "orim/files/pairs.py", "workflow/rules/train.smk"):
        finished.edit(name)
    for name in ("orim/paper/closed_form.py", "orim/problems/noise.py", "workflow/scripts/job.py"):
        finished.replace(name, '"""', '# A comment.\n"""A longer docstring. ')
    (finished.root / "workflow/scripts/train/orim_2.py").touch()
    (finished.root / "orim/paper/closed_form.py").touch()
    assert finished.run() == []
    assert "Nothing to be done" in finished.output
    shutil.rmtree(finished.root / ".snakemake")
    assert finished.run() == []


def test_a_changed_setting_reruns_its_dependents_and_changing_back_reuses(finished):
    name, drawn = "figures/15_sweep_p.png", ["compare_methods", *FIGURES]
    figure = finished.read(name)
    assert finished.run(f"results/small/{name}", *NOISIER) == [
        "plot_sweep_p",
        *["simulate_blurred_pairs"] * 2,
        "tabulate_sweep",
        "train_orim_2",
        "train_orim_p",
        "train_tsvd_a",
        "train_tsvd_estimated",
        "validate_models",
    ]
    assert finished.read(name) != figure
    assert yaml.safe_load(finished.read("config.yaml"))["signals"]["noise"]["level"] == [0.1, 0.1]
    assert not (finished.root / "results/small/figures/35_comparison.png").exists()
    # Snakemake's own records play no part in this.
    shutil.rmtree(finished.root / ".snakemake")
    assert finished.run("figures") == [*drawn, "tabulate_sweep"]
    assert finished.read(name) == figure


def test_changed_code_reruns_what_imports_it(finished):
    shutil.rmtree(finished.root / ".snakemake")
    finished.edit("workflow/scripts/train/orim_p.py")
    assert finished.run("figures") == [
        "compare_methods",
        *FIGURES,
        "tabulate_sweep",
        "train_orim_p",
        "validate_models",
    ]
    finished.edit("orim/learn/joint.py")
    finished.run("-n")
    assert "rule train_orim_p" in finished.output
    assert "rule simulate" not in finished.output


@pytest.mark.parametrize("change", ["validation: 30", "validated_on: {blur: {width: 3}}"])
def test_another_validation_set_retrains_nothing_and_changing_back_reuses(finished, change):
    table = finished.read("sweep.csv")
    ran = finished.run(TABLE, "--config", "sweep={p: 2}", f"signals={{{change}}}")
    assert ran == ["simulate_blurred_pairs", "tabulate_sweep", "validate_models"]
    assert finished.run(TABLE) == ["tabulate_sweep"]
    assert finished.read("sweep.csv") == table


def test_a_damaged_file_is_named_and_deleting_it_mends_the_run(finished):
    (model,) = finished.root.glob("results/cache/*/orim_2-*/*/model.npz")
    model.write_bytes(model.read_bytes()[:500])
    output = finished.failure(TABLE, "--config", "sweep={p: 2}")
    assert f"rm '{model.resolve()}'" in output
    model.unlink()
    assert "train_orim_2" in finished.run(TABLE, "--config", "sweep={p: 2}")


def test_artifacts_csv_lists_every_cached_file_with_its_settings(first_run):
    table = pd.read_csv(first_run.root / "results/small/artifacts.csv")
    cached = first_run.root.glob("results/cache/**/*.npz")
    assert sorted(table["path"]) == sorted(str(path.relative_to(first_run.root)) for path in cached)
    query = "kind == 'model' and method == 'orim_p' and K == 60 and p == 3 and rank == 4"
    row = table.query(f"{query} and ridge == 0 and `signals.blur.width` == 2").squeeze()
    model = orim.load(first_run.root / row["path"])
    assert (model.rank, model.info["p"], model.info["method"]) == (4, 3, row["solver"])


def test_an_edit_that_keeps_the_size_and_the_date_of_a_module_is_run(finished):
    name = "workflow/scripts/train/options.py"
    finished.edit(name, "print('the' + ' old code')\n")
    finished.run("train", "--until", "train_orim_2")
    before = (finished.root / name).stat()
    finished.replace(name, "old code", "new code")
    os.utime(finished.root / name, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "train_orim_2" in finished.run("train", "--until", "train_orim_2")
    assert "the new code" in finished.output
    assert "the old code" not in finished.output


def test_a_path_with_new_settings_is_built_and_opens(finished):
    (known,) = finished.root.glob("results/cache/signals-*/orim_p-*/K=60_p=3_rank=4_*/model.npz")
    wanted = known.parent.with_name("K=200_p=1.5_rank=3_method=rank_update") / "model.npz"
    assert finished.run(wanted.relative_to(finished.root)) == [
        "simulate_blurred_pairs",  # there were only 80 pairs
        "train_orim_p",
    ]
    model = orim.load(wanted)
    found = model.rank, *(model.info[key] for key in ("samples", "p", "method"))
    assert found == (3, 200, 1.5, "rank_update")


def test_snakemakes_own_verbs(finished):
    forced = ["-R", "train_orim_p", "--set-threads", "train_orim_p=2", "--until", "train_orim_p"]
    assert finished.run(*forced) == ["train_orim_p"]
    (log,) = finished.root.glob("results/small/logs/train_orim_p/*")
    assert "on 2 threads" in log.read_text()
    finished.run("--list-rules")
    assert "train_tsvd_a (TSVD-A: invert" in finished.output


def test_each_stage_is_a_target_in_any_directory(checkout, tmp_path):
    def run(target):
        return set(checkout.run(target, "-d", checkout.workdir, "--config", "sweep={p: 2}"))

    checkout.workdir = tmp_path / "work here"
    assert run("data") == {"simulate_blurred_pairs"}
    assert run("train") == {"train_orim_2", "train_tsvd_a", "train_tsvd_estimated"}
    assert run("validate") == {"validate_models"}
    assert run("figures") == {"compare_methods", "plot_comparison"}
    folder = checkout.workdir.resolve() / "results/small"
    assert f"Figures: {folder}/figures" in checkout.output
    assert len(pd.read_csv(folder / "comparison.csv")) == 3
    assert "numpy==" in (folder / "versions.txt").read_text()
    assert not (checkout.root / "results").exists()


def test_touch_deletes_nothing_and_passes_nothing_for_new(finished):
    table, fewer = finished.read("sweep.csv"), ("--config", "sweep={p: 2}")
    finished.run("--touch", *fewer)
    assert finished.read("sweep.csv") == table
    assert len(list(finished.root.glob("results/small/figures/*"))) == 5
    assert finished.run(TABLE, *fewer) == ["tabulate_sweep", "validate_models"]
    assert finished.run(TABLE, *fewer) == []
    assert len(pd.read_csv(finished.root / TABLE)) == 3


def test_a_style_change_retrains_nothing(finished):
    finished.edit("workflow/scripts/figures/style.py")
    finished.run("-n")
    ran = set(re.findall(r"^(\w+) +\d+$", finished.output, re.MULTILINE))
    assert set(FIGURES) <= ran
    assert not [rule for rule in ran if rule.startswith(("simulate", "train", "validate"))]


def test_a_setting_that_no_result_depends_on_is_recorded_and_remakes_none(finished):
    assert finished.run("--config", "memory_gb=5", "sweep={p: [3, 2.0]}") == []
    assert yaml.safe_load(finished.read("config.yaml"))["memory_gb"] == 5


def test_a_sweep_runs_only_its_new_points(finished):
    assert finished.run(TABLE, "--config", "sweep={rank: [12, 4], p: 2}") == [
        "tabulate_sweep",
        "validate_models",
    ]
    assert finished.run(TABLE, "--config", "sweep={K: [60, 30], p: 2}") == [
        "tabulate_sweep",
        "train_orim_2",
        "train_tsvd_estimated",
        "validate_models",
    ]


def interrupted(checkout, rule, how):
    """Returns the output of a run that gets this signal once a job of the rule has begun."""
    process, deadline = checkout.start(TABLE), time.monotonic() + 120
    while not any(checkout.root.glob(f"results/small/logs/{rule}/*")):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    os.killpg(process.pid, how)
    return process.communicate()[0]


def test_a_stopped_run_resumes_and_one_job_at_a_time_gives_the_same_numbers(checkout, first_run):
    assert "it will resume" in interrupted(checkout, "*", signal.SIGINT)
    interrupted(checkout, "train_orim*", signal.SIGKILL)
    assert not (checkout.root / TABLE).exists()
    made = {x: x.stat().st_mtime_ns for x in checkout.root.glob("results/cache/**/[!.]*.npz")}
    for artifact in made:
        with np.load(artifact) as archive:
            assert archive.zip.testzip() is None
    checkout.run("--unlock")
    checkout.run(TABLE, jobs=1)
    assert any(artifact.stat().st_mtime_ns == made[artifact] for artifact in made)
    tables = (pd.read_csv(run.root / TABLE) for run in (checkout, first_run))
    pd.testing.assert_frame_equal(*tables, rtol=1e-9)


def test_prune_keeps_what_any_run_lists_and_changes_no_run(finished):
    def files():
        return {x: x.read_bytes() for x in finished.root.glob("results/*/**/*") if x.is_file()}

    before = files()
    finished.run("prune", "--config", "sweep={p: 2}")
    assert files() == before
    assert finished.run(TABLE, "--config", "sweep={p: 2}") == ["tabulate_sweep", "validate_models"]
    before = files()
    finished.run("prune", "--config", "sweep={p: 2}")
    gone = [content for path, content in before.items() if not path.exists()]
    assert len(gone) == 2  # the model for p = 3, and the errors that included it
    assert f"freed {sum(map(len, gone)) / 1e6:.1f} MB" in finished.output


def test_switching_off_removes_results(finished):
    finished.run("--config", "experiments=[]")
    assert not any(finished.root.glob("results/small/figures/*"))
    assert not (finished.root / TABLE).exists()


def test_no_path_holds_a_comma_which_a_cluster_job_would_lose(finished):
    listing = finished.read(".state/artifacts").decode()
    assert "_method=joint/model.npz" in listing
    assert "," not in listing
    found = settings_in({"K": "60", "options": "_method=rank_update_ridge=1e-05_intercept=True"})
    assert found == {"K": 60, "method": "rank_update", "ridge": 1e-5, "intercept": True}
