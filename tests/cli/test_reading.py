"""`orim show`, and advice that gives the right result when it is followed."""

import re
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import tifffile

import orim


def test_show(run, pairs):
    Path("t.csv").write_text(
        "Ernte 2024\nProbe;Sorte;400;402;404\nS1;Hafer;0,5;1,25;2\nS2;Mais;3;0;1,5"
    )
    shown = dict(re.split(r"  +", line) for line in run("show t.csv --header").out.splitlines())
    assert shown == {
        "shape": "2 samples × 3 values",
        "samples in": "rows",
        "encoding": "utf-8",
        "delimiter": "semicolon",
        "decimal mark": "comma",
        "header": "row 2",
        "names": "S1, S2 in column 1",
        "labels": "400, 402, 404",
        "axis": "400 to 404 in 3 points",
        "left out": "row 1 skipped; column 2 skipped",
        "sample 1": "0.5, 1.25, 2",
        "sample 2": "3, 0, 1.5",
    }
    for flag in "--columns", "--observations-columns", "--solutions-columns":
        assert "2 samples × 1 value\n" in run(f"show t.csv {flag} 402 --delimiter ;").out
    assert "6 samples × 200 values" in run("show b.npy --samples-in-columns").out


def test_show_goes_on_to_a_bad_value(run, pairs):
    Path("t.csv").write_text("x,y\n" + "0.5,1.5\n" * 9 + "0.5,oops\n")
    printed = run("show t.csv", 1)
    assert "10 samples" in printed.out
    assert "row 11, column 2" in printed.err


@pytest.mark.parametrize("name", ["t.csv", "t.mat", "t.npy"])
@pytest.mark.parametrize(("place", "advised"), [(0, "2-7"), (6, "1-6"), (2, "1-2,4-7")])
@pytest.mark.parametrize("flags", ["", "--rank 1"])
def test_apply_to_the_training_table(run, pairs, name, place, advised, flags):
    table = np.insert(pairs[0], place, pairs[1][:, 0] + 15, axis=1)
    np.savetxt("t.csv", table, delimiter=",")
    np.save("t.npy", table)
    scipy.io.savemat("t.mat", {"T": table})
    run(f"fit {name} {name} --solutions-columns {place + 1} -o m.npz {flags}")
    advice = run(f"apply m.npz {name} -o o.npy", 1).err.strip().partition("; pass ")[2]
    assert advice == f"--observations-columns {advised}"
    run(f"apply m.npz {name} -o o.npy {advice}")
    np.testing.assert_allclose(np.load("o.npy"), orim.load("m.npz").apply(pairs[0]))


def test_scans_of_one_name_are_held_out_together(run, pairs):
    names, solutions = [f"S{i // 4}" for i in range(200)], pairs[1][::4].repeat(4, axis=0)
    observations = pairs[0][::4].repeat(4, axis=0) + 0.01 * pairs[0]
    pd.DataFrame(observations, names).to_csv("b.csv")
    pd.DataFrame(pairs[1][::4], names[::4]).to_csv("x.csv")
    assert "50 references" in run("fit b.csv x.csv -o m.npz").err
    expected = orim.fit_auto(observations, solutions, groups=names)
    np.testing.assert_allclose(orim.load("m.npz").error_bars.widths, expected.error_bars.widths)


def test_shared_names_with_weights(run, pairs):
    names, weights = [f"S{i}" for i in range(200)], np.random.default_rng(0).random(200)
    for name, values in ("b", pairs[0]), ("x", pairs[1][:150]), ("w", weights):
        pd.DataFrame(values, names[: len(values)]).to_csv(f"{name}.csv")
    run("fit b.csv x.csv --weights w.csv --shared-names --rank 2 -o m.npz")
    expected = orim.fit(pairs[0][:150], pairs[1][:150], 2, weights=weights[:150])
    np.testing.assert_allclose(orim.load("m.npz").apply(pairs[0]), expected.apply(pairs[0]))


@pytest.mark.parametrize("count", [3, 4])
def test_frames_that_are_tagged_as_colours(run, pairs, count):
    frames = np.random.default_rng(0).integers(0, 255, (count, 5, 6), dtype=np.uint8)
    orim.fit(frames, frames[:, 0], 2).save("m.npz")
    tifffile.imwrite("planes.tif", frames, photometric="rgb", planarconfig="separate")
    tifffile.imwrite("colour.tif", np.moveaxis(frames, 0, -1), photometric="rgb")
    assert "pass --samples-in-columns" in run("apply m.npz colour.tif -o o.npy", 1).err
    for words in "planes.tif", "colour.tif --samples-in-columns":
        run(f"apply m.npz {words} -o o.npy")
        np.testing.assert_allclose(np.load("o.npy"), orim.load("m.npz").apply(frames), rtol=1e-4)


@pytest.mark.parametrize("attributes", [{"scale_factor": 0.01}, {"add_offset": 273.0}])
def test_a_model_of_stored_values_is_not_given_scaled_ones(run, pairs, attributes):
    with h5py.File("b.h5", "w") as file:
        file.create_dataset("X", data=pairs[0]).attrs.update(attributes)
    run("fit b.h5 x.npy --as-stored --rank 2 -o m.npz")
    run("apply m.npz b.h5 -o o.npy")
    np.testing.assert_allclose(np.load("o.npy"), orim.fit(*pairs, 2).apply(pairs[0]))
    run("fit b.h5 x.npy --rank 2 -o scaled.npz")
    assert "scaled by" in run("apply scaled.npz b.h5 -o o.npy").err


@pytest.mark.parametrize("count", [5, 6, 20])
@pytest.mark.parametrize("corner", ["wavelength", "", "Wellenlänge"])
@pytest.mark.parametrize("labels", [range(700, 760, 10), list("abcdef")])
def test_the_models_labels_show_that_samples_are_in_columns(run, pairs, count, corner, labels):
    frame = pd.DataFrame(pairs[0], [f"S{i}" for i in range(200)], labels)
    frame.to_csv("b.csv")
    run("fit b.csv x.npy --rank 2 -o m.npz")
    frame[:count].T.to_csv("new.csv", index_label=corner)
    flag = "" if corner and labels[0] == 700 else "--samples-in-columns"
    assert flag in run("apply m.npz new.csv -o o.npy", bool(flag)).err
    assert "warning" not in run(f"apply m.npz new.csv -o o.npy {flag}").err
    np.testing.assert_allclose(np.load("o.npy"), orim.load("m.npz").apply(pairs[0][:count]))


@pytest.mark.parametrize("flags", ["", "--observations-columns a,b,c"])
@pytest.mark.parametrize("step", [0.02, 1, 2])
@pytest.mark.parametrize("sides", ["abc", "abcy"])
def test_the_models_labels_pass_over_a_column_of_times(run, pairs, flags, step, sides):
    frame = pd.DataFrame(pairs[0][:, :4], step * np.arange(200), list("abcy"))
    frame.to_csv("t.csv", index_label="Time (s)")
    run("fit t.csv t.csv --observations-columns a:c --solutions-columns y --rank 1 -o m.npz")
    assert "warning" not in run("evaluate m.npz t.csv t.csv").err
    frame[list(sides)].to_csv("new.csv", index_label="Time (s)")
    assert "warning" not in run(f"apply m.npz new.csv -o o.npy {flags}").err
    np.testing.assert_allclose(np.load("o.npy"), orim.load("m.npz").apply(pairs[0][:, :3]))


@pytest.mark.parametrize("labels", [["left", "Right\nside"], ["Bridge", ""], ["Bridge", "Ref"]])
def test_a_model_may_know_a_column_by_any_of_its_header_cells(run, pairs, labels):
    model = orim.fit(pairs[0][:, :2], pairs[1], 2)
    replace(model, info={"observations_labels": labels}).save("m.npz")
    upper = "Bridge,Ref" if "Ref" in labels else "Bridge,"
    header = f"{upper},Other\nleft,Right side,c"
    np.savetxt("t.csv", pairs[0][:, :3], delimiter=",", header=header, comments="")
    flags = "" if all(labels) else "--observations-columns 1:2"
    assert "warning" not in run(f"apply m.npz t.csv -o o.npy {flags}").err
    np.testing.assert_allclose(np.load("o.npy"), model.apply(pairs[0][:, :2]))
