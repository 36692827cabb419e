import json
from pathlib import Path

import numpy as np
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


@pytest.mark.parametrize(("flag", "fit"), [("--auto", orim.fit_auto), ("", orim.fit_cv)])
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


@pytest.mark.parametrize("flags", ["--rank 2", "--batch-size 50"])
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
@pytest.mark.parametrize("flags", ["--auto", "", "--rank 2 --error-bars"])
def test_rows_in_time_order(run, pairs, ordered, flags):
    said = run(f"fit b.npy x.npy {flags} --{'' if ordered else 'no-'}ordered -o m.npz").err
    if flags == "--auto":
        expected = orim.fit_auto(*pairs, ordered=ordered)
    else:
        fixed = {"ranks": [2], "ridges": [0.0], "intercept": False} if flags else {}
        expected = orim.fit_cv(*pairs, ordered=ordered, **fixed)
        rows = "later rows" if ordered else "held-out pairs"
        assert f"RMSE on {rows} is {expected.info['cv_rmse']:.3g}, against" in said
    info = orim.load("m.npz").info
    assert info["ordered"] is ordered
    assert info["cv_rmse"] == pytest.approx(expected.info["cv_rmse"])


def test_time_order_needs_pairs_that_are_held_out(run, pairs):
    for flag in "--ordered", "--no-ordered":
        error = run(f"fit b.npy x.npy --rank 2 {flag} -o m.npz", 1).err
        assert f"{flag} would have no effect" in error
    error = run("fit b.npy x.npy --batch-size 50 --ordered -o m.npz", 1).err
    assert "(--batch-size) cannot use --ordered" in error
