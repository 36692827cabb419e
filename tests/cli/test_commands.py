"""The commands give what the library gives."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from PIL import Image

import orim
from orim.files import read_samples

WEIGHTS = np.random.default_rng(1).random(200)
MATRIX = np.random.default_rng(2).random((4, 6))


@pytest.mark.filterwarnings("ignore::orim.OrimWarning")
@pytest.mark.parametrize(
    ("flags", "function", "options"),
    [
        ("", orim.fit_auto, {}),
        ("--rank cv", orim.fit_cv, {}),
        ("--ridge 0.5 --folds 3 --seed 2", orim.fit_cv, {"ridges": [0.5], "folds": 3, "seed": 2}),
        ("--no-intercept", orim.fit_cv, {"intercept": False}),
        ("--rank 2", orim.fit, {"rank": 2}),
        ("--rank 2 --error-bars", orim.fit, {"rank": 2}),
        ("--rank 2 --ridge 3 --intercept", orim.fit, {"rank": 2, "ridge": 3, "intercept": True}),
        ("--rank 2 --p 1.5 --method joint", orim.fit, {"rank": 2, "p": 1.5, "method": "joint"}),
        ("--rank 2 --huber 0.1", orim.fit, {"rank": 2, "measure": orim.huber(0.1)}),
        ("--rank 2 --weights w.txt", orim.fit, {"rank": 2, "weights": WEIGHTS}),
        ("--rank 0 --baseline P.npy", orim.fit, {"rank": 0, "baseline": MATRIX}),
        ("--rank 2 --batch-size 7", orim.fit, {"rank": 2}),
    ],
)
def test_fit_then_apply(run, pairs, flags, function, options):
    np.savetxt("w.txt", WEIGHTS)
    np.save("P.npy", MATRIX)
    assert "b.npy: 200 samples × 6 values" in run(f"fit b.npy x.npy -o m.npz {flags}").err
    run("apply m.npz b.npy -o out.npy --batch-size 64")
    expected = function(*pairs, **options).apply(pairs[0])
    np.testing.assert_allclose(np.load("out.npy"), expected, atol=1e-8)


@pytest.mark.parametrize(
    ("output", "lower"),
    [("o.csv", "o.lower.csv"), *((f"o.{x}", f"o.{x}:lower") for x in ("xlsx", "npz", "mat", "h5"))],
)
def test_intervals_names_and_unusual_observations(run, pairs, output, lower):
    new = pairs[0][:3] + np.array([[0], [0], [50]])
    pd.DataFrame(new, index=["007", "b", "odd"]).to_csv("new.csv")
    run("fit b.npy x.npy -o m.npz")
    assert "(1 of 3): odd" in run(f"apply m.npz new.csv -o {output} --coverage 0.8").err
    model = orim.load("m.npz")
    np.testing.assert_allclose(read_samples(output).values, model.apply(new))
    np.testing.assert_allclose(read_samples(lower).values, model.interval(new, 0.8)[0])
    assert read_samples(output).names == ("007", "b", "odd")


def test_each_file_has_its_own_layout(run, pairs):
    pd.DataFrame(pairs[0], columns=range(400, 460, 10)).to_csv("b.csv", index=False)
    scipy.io.savemat("data.mat", {"X": pairs[1].T, "other": np.eye(2)})
    line = "fit b.csv data.mat:X -o m.npz --rank 3"
    for flag in "--observations-header", "--solutions-in-columns":
        assert flag in run(line, 1).err
        line += f" {flag}"
    run(line)
    np.testing.assert_allclose(
        orim.load("m.npz").apply(pairs[0]), orim.fit(*pairs, 3).apply(pairs[0])
    )


def test_columns_are_matched_by_their_labels(run, pairs):
    frame = pd.DataFrame(pairs[0], columns=range(400, 460, 10))
    frame.to_csv("b.csv")
    frame.iloc[:, [2, 0, 1, 5, 4, 3]].rename(columns=float).to_csv("mixed.csv")
    frame.rename(columns={410: 415}).to_csv("other.csv")
    run("fit b.csv x.npy -o m.npz --rank 3")
    run("apply m.npz mixed.csv -o out.npy")
    np.testing.assert_allclose(np.load("out.npy"), orim.load("m.npz").apply(pairs[0]))
    assert "'415' where the training data had '410'" in run("apply m.npz other.csv -o out.npy").err


def test_images_in_and_out(run, pairs):
    images = np.random.default_rng(0).integers(0, 60000, (12, 4, 5), dtype=np.uint16)
    for folder, stack in {"shifted": np.roll(images, 1, axis=2), "sharp": images}.items():
        Path(folder).mkdir()
        for i, image in enumerate(stack):
            Image.fromarray(image).save(f"{folder}/frame{i}.png")
    run("fit shifted sharp -o m.npz --rank 12")
    assert "also an input" in run("evaluate m.npz shifted sharp --plot sharp/frame0.png", 1).err
    for output in "restored/", "restored.csv":
        run(f"apply m.npz shifted -o {output}")
        restored = read_samples(output)
        np.testing.assert_allclose(restored.values.reshape(images.shape), images, atol=0.01)
        assert restored.names == read_samples("sharp").names
    assert json.loads(run("evaluate m.npz shifted restored.csv --json").out)["rmse"] < 1e-6


def test_one_sample_and_scalar_solutions(run, pairs):
    np.save("y.npy", pairs[1][:, 0])
    np.save("one.npy", pairs[0][0])
    run("fit b.npy y.npy -o m.npz --rank 1")
    run("apply m.npz one.npy -o one.csv")
    np.testing.assert_allclose(np.loadtxt("one.csv"), orim.load("m.npz").apply(pairs[0][0]))
    assert json.loads(run("evaluate m.npz one.npy one.csv --json").out)["mean_low"] is None


def test_evaluate_and_info(run, pairs):
    run("fit b.npy x.npy -o m.npz")
    statistics = json.loads(run("evaluate m.npz b.npy x.npy --p 3 --json --plot p.png").out)
    errors = abs(orim.load("m.npz").apply(pairs[0]) - pairs[1])
    assert statistics["mean"] == pytest.approx((errors**3).sum(axis=1).mean() / 3)
    assert 0.85 < statistics["interval_coverage"] < 0.96
    with Image.open("p.png") as plot:
        assert plot.format == "PNG"
    facts = json.loads(run("info m.npz --json").out)
    assert (facts["rank"], facts["observation_shape"], facts["error_bars"]) == (4, [6], True)
    run("fit b.npy x.npy -o m.npz --rank 2")
    assert ["intercept", "no"] in [line.split() for line in run("info m.npz").out.splitlines()]


def test_large_files_stream_by_themselves(run, pairs, monkeypatch):
    monkeypatch.setattr("orim.cli.fit.memory_limit", lambda: 20_000)
    assert "streaming" in run("fit b.npy x.npy -o m.npz").err
    assert orim.load("m.npz").error_bars is not None
    assert "cannot use --p" in run("fit b.npy x.npy -o m.npz --p 3", 1).err


def test_text_needs_no_extras(pairs):
    np.savetxt("b.txt", pairs[0])
    script = (
        "import runpy, sys;"
        "sys.modules.update(dict.fromkeys('pandas h5py openpyxl PIL tifffile matplotlib'.split()));"
        "runpy.run_module('orim', run_name='__main__')"
    )
    arguments = ["fit", "b.txt", "x.npy", "--rank", "2", "-o", "m.npz"]
    subprocess.run([sys.executable, "-c", script, *arguments], check=True)
    assert orim.load("m.npz").rank == 2
