"""Files that would give a wrong fit or shifted results if they were taken as they stand."""

import json
import shutil
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import wavfile

import orim
from orim.files import read_samples

FIT = "fit t.csv t.csv --solutions-columns y -o m.npz --rank 1"


@pytest.fixture
def frame(run, pairs):
    """Three probes and a reference, in t.csv, with a model fitted to them."""
    frame = pd.DataFrame(
        20 + np.c_[pairs[0][:40, :3], pairs[1][:40, 0]].round(2), columns=[*"abcy"]
    )
    frame.round(2).to_csv("t.csv", index=False)
    run(FIT)
    return frame.round(2)


@pytest.mark.parametrize("label", ["timestamp", "logged"])
def test_a_clock_is_no_channel_unless_it_is_named(run, frame, label):
    frame.assign(**{label: 1738540800 + 3600 * frame.index}).to_csv("t.csv", index=False)
    assert f"{label} left out (times)" in run(FIT).err
    assert orim.load("m.npz").info["observations_labels"] == [*"abc"]
    run(f"{FIT} --observations-columns a,{label}")
    run("apply m.npz t.csv -o o.npy")


@pytest.mark.parametrize("code", [-999, 9999, -99.9, 9.9e37])
def test_a_code_is_asked_about(run, frame, code):
    frame.loc[[3, 17], "b"] = code
    frame.to_csv("t.csv", index=False)
    for line in FIT, "apply m.npz t.csv -o o.npy":
        assert f"--missing {code} if it stands for a gap" in run(line, 1).err
    assert "38 samples" in run(f"{FIT} --missing {code} --skip-missing").err
    assert "40 samples" in run(f"{FIT} --missing none").err
    np.save("t.npy", frame.to_numpy("f4"))
    with pytest.raises(ValueError, match="--missing none"):
        read_samples("t.npy")


def test_a_row_of_sums(run, frame):
    pd.concat([frame, frame.sum().round(2).to_frame().T]).to_csv("t.csv", index=False)
    assert "--rows 1:41" in run(FIT, 1).err
    assert "40 samples" in run(f"{FIT} --rows 1:41").err


@pytest.mark.parametrize("row", [0, 2, 4])
@pytest.mark.parametrize("word", ["ERR", "OVERLOAD", "xx", ""])
def test_results_stay_beside_their_rows(run, frame, row, word):
    new = frame[[*"abc"]][:6].astype(object)
    new.iloc[row] = word
    new.to_csv("new.csv", index=False)
    run("apply m.npz new.csv -o o.npy", bool(word))
    run("apply m.npz new.csv -o o.npy --skip-missing")
    wanted = orim.load("m.npz").apply(frame[[*"abc"]][:6].to_numpy())
    wanted[row] = np.nan
    np.testing.assert_allclose(np.load("o.npy"), wanted)


def test_skipping_is_advised_only_if_it_keeps_most_rows(run, frame):
    frame.assign(c=frame["c"][:4]).to_csv("t.csv", index=False)
    error = run(FIT, 1).err
    assert "36 of 40 samples" in error
    assert "--skip-missing" not in error


def test_a_model_refuses_another_stated_unit(run, frame):
    for name, unit in ("t.csv", "mV"), ("new.csv", "V"):
        Path(name).write_text(
            f"a,b,c,y\nmV,{unit},mV,kg\n" + frame.to_csv(index=False, header=False)
        )
    run(FIT)
    assert (
        "values in 'V', but the model was fitted to 'mV'"
        in run("apply m.npz new.csv -o o.npy", 1).err
    )
    run("apply m.npz new.csv -o o.npy --ignore-labels --observations-columns a:c")


def test_each_target_has_its_own_rmse(run, frame):
    frame.rename(columns={"c": "torque_Nm"}).to_csv("t.csv", index=False)
    run("fit t.csv t.csv --solutions-columns torque_Nm,y -o m.npz --rank 1")
    errors = orim.load("m.npz").apply(frame[[*"ab"]].to_numpy()) - frame[[*"cy"]].to_numpy()
    found = json.loads(run("evaluate m.npz t.csv t.csv --json").out)["rmse_by_target"]
    assert found == pytest.approx(
        dict(zip(["torque_Nm", "y"], np.sqrt(np.mean(errors**2, axis=0)), strict=True))
    )
    assert "torque_Nm" in run("evaluate m.npz t.csv t.csv").out


@pytest.mark.parametrize(
    ("claimed", "tail"), [(1000, b""), (0, b""), (2**32 - 1, b""), (4000, b"LIST\2\0\0\0ab")]
)
def test_a_wav_file_whose_header_was_never_finished(pairs, claimed, tail):
    sound = (1000 * np.sin(np.arange(2000))).astype("i2")
    wavfile.write("s.wav", 8000, sound)
    content = bytearray(Path("s.wav").read_bytes() + tail)
    content[4:8], content[40:44] = (
        struct.pack("<I", min(x, 2**32 - 1)) for x in (claimed + 36, claimed)
    )
    Path("s.wav").write_bytes(content)
    np.testing.assert_array_equal(read_samples("s.wav").values, sound / 2**15)


def test_parquet_and_a_workbook_under_another_name(frame):
    named = frame.set_axis([f"S{i}" for i in range(40)]).rename(columns={"a": "400"})
    named.to_parquet("t.parquet")
    named.to_excel("t.xlsx")
    shutil.copy("t.xlsx", "t.xls")
    named.to_csv("text.xls", sep="\t")
    for samples in map(read_samples, ("t.parquet", "t.xls", "text.xls")):
        np.testing.assert_array_equal(samples.values, frame)
        assert (samples.names[1], samples.labels[0]) == ("S1", "400")
