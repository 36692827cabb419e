"""The commands on one table, on single spectra and on single images."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

import orim
from orim.files import read_samples

AXIS = np.arange(900, 912, 2)


@pytest.fixture
def table(run, pairs):
    """t.csv holds two solutions and the spectra, and m.npz is fitted to it."""
    frame = pd.DataFrame(np.c_[pairs[1][:, :2], pairs[0]], columns=["fat", "=oil", *AXIS])
    frame.to_csv("t.csv", index_label="sample")
    run("fit t.csv t.csv --solutions-columns fat,=oil --rank 2 -o m.npz")
    return frame, orim.fit(pairs[0], pairs[1][:, :2], 2).apply(pairs[0])


def test_one_table_is_fitted_applied_and_evaluated(run, table):
    frame, expected = table
    rmse = json.loads(run("evaluate m.npz t.csv t.csv --json").out)["rmse"]
    assert rmse == pytest.approx(np.sqrt(np.mean((expected - frame.iloc[:, :2].to_numpy()) ** 2)))
    frame.assign(fat=np.nan).iloc[:, ::-1].to_csv("new.csv", index=False)
    run("apply m.npz new.csv -o o.csv")
    written = read_samples("o.csv")
    assert written.labels == tuple(frame.columns[:2])
    np.testing.assert_allclose(written.values, expected)
    run("apply m.npz new.csv -o o.csv --no-labels")
    np.testing.assert_allclose(np.loadtxt("o.csv", delimiter=","), expected)
    assert Path("o.csv").read_text().startswith("# value_1,value_2\n")


def test_a_reference_value_among_the_observations(run, table):
    assert "--solutions-columns fat" in run("fit t.csv t.csv -o m.npz", 1).err
    line = "fit t.csv t.csv --solutions-columns fat --rank 1 -o m.npz"
    assert "warning: the observations include '=oil'" in run(line).err
    assert "warning" not in run(f"{line} --observations-columns 900:910,=oil").err
    table[0].add_prefix("c").to_csv("words.csv")
    assert "themselves" in run("fit words.csv words.csv --rank 1 -o self.npz").err
    table[0].drop(columns="=oil").to_csv("new.csv")
    assert "lacks the training data's column '=oil'" in run("apply m.npz new.csv -o o.csv", 1).err


def test_outputs_with_the_solutions_labels(run, table):
    for output in "o.csv", "o.xlsx", "o.npz":
        run(f"apply m.npz t.csv -o {output} --labels")
        np.testing.assert_allclose(read_samples(output).values, table[1])
    assert Path("o.csv").read_text().startswith("sample,fat,'=oil\n")
    assert read_samples("o.csv").labels == read_samples("o.xlsx").labels == ("fat", "=oil")
    assert openpyxl.load_workbook("o.xlsx").active["C1"].data_type == "s"
    assert np.load("o.npz")["value_labels"].tolist() == ["fat", "=oil"]


@pytest.mark.parametrize("preamble", ["", "SPECTRUM\n910.0\n1\n#DATA\n", "6\ns\tV"])
@pytest.mark.parametrize("step", [1, -1])
def test_one_spectrum_needs_no_flags(run, pairs, table, preamble, step):
    np.savetxt("S1.txt", np.c_[AXIS, pairs[0][0]][::step], header=preamble, comments="")
    run("apply m.npz S1.txt -o o.csv")
    np.testing.assert_allclose(read_samples("o.csv").values, table[1][:1])
    assert read_samples("o.csv").names == ("S1",)


def test_another_axis_is_refused_unless_labels_are_ignored(run, pairs, table):
    np.savetxt("S1.txt", np.c_[AXIS + 500, pairs[0][0]])
    assert "not the model's (900 to 910" in run("apply m.npz S1.txt -o o.npy", 1).err
    run("apply m.npz S1.txt -o o.npy --ignore-labels")
    np.testing.assert_allclose(np.load("o.npy"), table[1][:1])


@pytest.mark.parametrize("shape", [(4, 5), (4, 5, 3)])
def test_one_image_in_and_one_out(run, pairs, shape):
    image = np.random.default_rng(0).integers(0, 255, shape, dtype=np.uint8)
    Image.fromarray(image).save("blurred.png")
    Image.fromarray(255 - image).save("sharp.bmp")
    run("fit blurred.png sharp.bmp --rank 1 -o m.npz")
    for output in "o.png", "o.tif", "o.bmp":
        run(f"apply m.npz blurred.png -o {output}")
        np.testing.assert_allclose(read_samples(output).values, [255 - image], atol=1e-3)
    np.save("two.npy", [image, image // 2])
    assert "one grey or colour image" in run("apply m.npz two.npy -o o.png", 1).err
    run("apply m.npz two.npy -o stack.tif --batch-size 1")
    expected = orim.load("m.npz").apply([image, image // 2])
    np.testing.assert_allclose(read_samples("stack.tif").values, expected, atol=1e-3)


def test_a_filter_takes_frames_of_another_size(run, pairs):
    rng = np.random.default_rng(0)
    small, large = rng.random((30, 16, 16)), rng.integers(0, 255, (20, 24), dtype=np.uint8)
    model = orim.fit(small, 0.5 * small, 0, baseline="filter")
    model.save("m.npz")
    Image.fromarray(large).save("frame.png")
    np.save("frame.npy", large)
    for name in "frame.png", "frame.npy":
        run(f"apply m.npz {name} -o o.tif")
        np.testing.assert_allclose(read_samples("o.tif").values, [0.5 * large], atol=1e-3)


def test_intervals_reconstruct_each_batch_once(run, pairs, monkeypatch):
    run("fit b.npy x.npy -o m.npz")
    scores, counts = orim.Model.scores, []
    monkeypatch.setattr(orim.Model, "scores", lambda *x: counts.append(len(x[1])) or scores(*x))
    run("apply m.npz b.npy -o o.npz --intervals --batch-size 150")
    assert counts == [150, 50]


def test_renamed_columns_are_refused_unless_the_labels_are_ignored(run, table):
    frame, expected = table
    frame.iloc[:, 2:].add_prefix("new ").to_csv("new.csv", index=False)
    assert "--ignore-labels" in run("apply m.npz new.csv -o o.npy", 1).err
    run("apply m.npz new.csv -o o.npy --ignore-labels")
    np.testing.assert_allclose(np.load("o.npy"), expected)
