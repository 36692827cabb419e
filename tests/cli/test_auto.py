import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import orim


def test_fit_info_and_evaluate_say_the_same(pairs, run):
    summary = orim.fit_auto(*pairs).info["summary"]
    assert "for the mean solution" in summary
    assert summary in run("fit b.npy x.npy --auto -o m.npz").err
    assert summary in run("info m.npz").out
    assert summary in run("evaluate m.npz b.npy x.npy").out


def test_evaluate_shows_the_error_of_doing_nothing(pairs, run):
    dark = np.random.default_rng(0).integers(0, 200, (20, 5), np.uint8)
    np.save("b.npy", dark)
    np.save("x.npy", dark + 7)
    run("fit b.npy x.npy --auto -o m.npz")
    found = json.loads(run("evaluate m.npz b.npy x.npy --json").out)
    assert (found["rmse"], found["uncorrected_rmse"]) == pytest.approx((0, 7), abs=1e-9)


@pytest.mark.parametrize(
    ("flag", "fit"),
    [("", orim.fit_auto), ("--rank cv", orim.fit_cv), ("--batch-size 50", orim.fit_cv)],
)
def test_groups_come_from_a_file(pairs, run, flag, fit):
    names = [f"lot{k % 7}" for k in range(200)]
    Path("lots.csv").write_text("\n".join(["lot", *names]))
    run(f"fit b.npy x.npy {flag} --groups lots.csv -o m.npz")
    widths = orim.load("m.npz").error_bars.widths
    np.testing.assert_allclose(widths, fit(*pairs, groups=names).error_bars.widths)
    assert not np.allclose(widths, fit(*pairs).error_bars.widths)


@pytest.mark.parametrize(
    "flag",
    [
        *("--rank 0", "--ridge 0", "--no-intercept", "--p 1", "--huber 1", "--baseline local"),
        *("--weights w.npy", "--method joint", "--folds 3", "--seed 0", "--batch-size 9"),
    ],
)
def test_a_flag_that_conflicts_with_auto_is_named(pairs, run, flag):
    printed = run(f"fit b.npy x.npy --auto {flag} -o m.npz", status=1)
    assert f"cannot use {flag.split()[0]};" in printed.err


@pytest.mark.parametrize("flags", ["--rank 2", "--rank 2 --batch-size 50"])
def test_groups_are_never_ignored(pairs, run, flags):
    np.save("g.npy", np.arange(200) % 7)
    assert "--groups" in run(f"fit b.npy x.npy --groups g.npy {flags} -o m.npz", status=1).err


def test_the_local_baseline(pairs, run):
    xi = np.random.default_rng(0).normal(size=(20, 100))
    np.save("b.npy", xi * np.linspace(1, 2, 100))
    np.save("x.npy", xi)
    run("fit b.npy x.npy --baseline local --rank 0 -o m.npz")
    facts = json.loads(run("info m.npz --json").out)
    assert (facts["baseline"], facts["file_format"]) == ("local", 2)


def test_a_filter_is_evaluated_on_frames_of_another_size(pairs, run):
    rng = np.random.default_rng(0)
    for name, shape in ("small", (2, 16, 16)), ("big", (3, 20, 24)):
        np.save(f"{name}.npy", frames := rng.normal(size=shape))
        np.save(f"{name}_half.npy", frames / 2)
    run("fit small.npy small_half.npy --auto -o m.npz")
    assert json.loads(run("evaluate m.npz big.npy big_half.npy --json").out)["rmse"] < 1e-9


@pytest.mark.filterwarnings("ignore::orim.OrimWarning")
@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("flags", ["", "--rank cv", "--batch-size 50", "--rank 2 --error-bars"])
def test_rows_in_time_order(run, pairs, ordered, flags):
    said = run(f"fit b.npy x.npy {flags} --{'' if ordered else 'no-'}ordered -o m.npz").err
    if not flags:
        expected = orim.fit_auto(*pairs, ordered=ordered)
    else:
        fixed = {"ranks": [2], "ridges": [0.0], "intercept": False} if "bars" in flags else {}
        expected = orim.fit_cv(*pairs, ordered=ordered, **fixed)
    assert f"RMSE {expected.info['cv_rmse']:.3g}" in said
    assert ("time order" in said) is ordered
    info = orim.load("m.npz").info
    assert info["ordered"] is ordered
    assert info["cv_rmse"] == pytest.approx(expected.info["cv_rmse"])


def test_time_order_needs_pairs_that_are_held_out(run, pairs):
    for flag in "--ordered", "--no-ordered":
        error = run(f"fit b.npy x.npy --rank 2 {flag} -o m.npz", 1).err
        assert f"{flag} would have no effect" in error


def test_a_target_in_small_units_is_kept_by_default(run, pairs):
    b, xi = pairs
    xi = np.c_[1e4 * np.random.default_rng(1).normal(size=200), 1e-3 * xi[:, 0]]
    np.save("x.npy", xi)
    run("fit b.npy x.npy -o m.npz")
    assert np.std((orim.load("m.npz").apply(b) - xi)[:, 1]) < 1e-4


def test_a_file_too_large_for_the_default_is_streamed(run, pairs, monkeypatch):
    monkeypatch.setattr("orim.cli.fit.memory_limit", lambda: 100_000)
    assert "streaming" in run("fit b.npy x.npy -o m.npz").err
    assert orim.load("m.npz").info["method"] == "closed_form"


@pytest.mark.parametrize("flags", ["", "--rank cv", "--batch-size 50"])
def test_a_warning_is_printed_once(run, pairs, flags):
    np.save("x.npy", pairs[1][::-1])
    assert run(f"fit b.npy x.npy {flags} -o m.npz").err.count("may be useless") == 1
    assert "may be useless" in orim.load("m.npz").info["summary"]


def test_a_dominant_pair_is_named_by_its_row_in_the_file(run, pairs):
    table = pd.DataFrame(pairs[0], index=[f"S{k}" for k in range(200)]).add_prefix("channel ")
    table.iloc[137, 2] = 85
    table.to_csv("b.csv")
    assert "row 139 of b.csv, 'S137'" in run("fit b.csv x.npy -o m.npz").err


@pytest.mark.parametrize("files", ["t.csv t.csv --solutions-columns fat", "b.csv x.csv"])
def test_samples_that_share_a_name_are_a_group(run, pairs, files):
    names = [f"S{k % 50}" for k in range(200)]
    b = pd.DataFrame(pairs[0], names).add_prefix("channel ")
    xi = pd.DataFrame({"fat": pairs[1][:, 0]}, names)
    for name, table in {"b": b, "x": xi, "t": b.assign(fat=pairs[1][:, 0])}.items():
        table.to_csv(f"{name}.csv", index_label="sample")
    assert "50 names" in run(f"fit {files} -o m.npz").err
    expected = orim.fit_auto(b.to_numpy(), xi.to_numpy(), names)
    assert orim.load("m.npz").info["cv_rmse"] == pytest.approx(expected.info["cv_rmse"])
