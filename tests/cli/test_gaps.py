"""Codes for missing values, and samples that are left out or left empty because they have one."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import orim
from orim.files import as_settings, read_pairs, read_samples

GAPS = [0, 7, 199]
COMPLETE = np.delete(np.arange(200), GAPS)
NAMED = "--observations-columns a:f --solutions-columns p:s"


def write_log(pairs, code, **options):
    """One table with both sides, and with gaps in two observations and in one solution."""
    frame = pd.DataFrame(np.hstack(pairs), columns=list("abcdefpqrs"))
    frame.iloc[0, :6] = frame.iloc[7, 2] = frame.iloc[199, 9] = np.nan
    frame.to_csv("t.csv", index=False, na_rep=code, **options)


@pytest.mark.parametrize(
    ("code", "flags", "options"),
    [
        ("", "", {}),
        ("-999.00", "--missing -999", {}),
        ("-1E+30", "--missing 9999 --missing -1e30", {}),
        ("-99,9", "--missing -99,9", {"sep": ";", "decimal": ","}),
        ("ERR", "--missing ERR", {}),
    ],
)
def test_incomplete_pairs_are_left_out(run, pairs, code, flags, options):
    write_log(pairs, code, **options)
    line = f"fit t.csv t.csv {NAMED} {flags} --rank 4 -o m.npz"
    error = run(line, 1).err
    assert "row 2, column 1" in error
    assert "--skip-missing to leave out samples 1, 8, 200, in rows 2, 9, 201" in error
    said = run(f"{line} --skip-missing").err
    assert "3 samples with missing values left out (samples 1, 8, 200, in rows 2, 9, 201)" in said
    assert "warning" not in said
    b, x = (side[COMPLETE] for side in pairs)
    expected = orim.fit(b, x, 4).apply(b)
    np.testing.assert_allclose(orim.load("m.npz").apply(b), expected)
    # The model remembers the codes, so that they are never taken for measurements later.
    assert "--skip-missing" in run("evaluate m.npz t.csv t.csv", 1).err
    report = json.loads(run("evaluate m.npz t.csv t.csv --skip-missing --json").out)
    assert report["rmse"] == pytest.approx(np.sqrt(np.mean((expected - x) ** 2)))


@pytest.mark.parametrize("names", [False, True])
@pytest.mark.parametrize("width", [1, 4])
@pytest.mark.parametrize("output", ["o.csv", "o.xlsx", "o.npy"])
def test_apply_keeps_a_row_for_each_sample(run, pairs, names, width, output):
    model = orim.fit_cv(pairs[0], pairs[1][:, :width])
    model.save("m.npz")
    frame = pd.DataFrame(pairs[0][:9], [f"S{i}" for i in range(9)], list("abcdef"))
    frame.iloc[[2, 3, 6], 1] = -999
    frame.to_csv("b.csv", index=names)
    line = f"apply m.npz b.csv --missing -999 --intervals --batch-size 2 -o {output}"
    assert "--skip-missing to write empty results" in run(line, 1).err
    assert not Path(output).exists()
    said = run(f"{line} --skip-missing").err
    assert "empty results for 3 samples with missing values" in said
    assert ("(S2, S3, S6)" if names else "(samples 3–4, 7, in rows 4–5, 8)") in said
    assert "unusual" not in said
    expected = model.apply(pairs[0][:9])
    expected[[2, 3, 6]] = np.nan
    read = {"csv": pd.read_csv, "xlsx": pd.read_excel, "npy": np.load}[output[2:]]
    np.testing.assert_allclose(np.array(read(output))[:, -width:].astype(float), expected)
    assert "3 samples with missing" in read_samples(output, skip_missing=True).description


@pytest.mark.parametrize("rows", [slice(None), COMPLETE])
def test_weights_and_groups_may_list_the_skipped_samples(run, pairs, rows):
    write_log(pairs, "")
    weights, groups = np.random.default_rng(0).random(200), np.arange(200) % 7
    np.save("w.npy", weights[rows])
    np.save("g.npy", groups[rows])
    run(f"fit t.csv t.csv {NAMED} --skip-missing --weights w.npy --groups g.npy -o m.npz")
    b, x = (side[COMPLETE] for side in pairs)
    expected = orim.fit_cv(b, x, weights=weights[COMPLETE], groups=groups[COMPLETE].astype(str))
    np.testing.assert_allclose(orim.load("m.npz").apply(b), expected.apply(b))


@pytest.mark.parametrize(("dtype", "code"), [("f4", -9999.9), ("i2", -999), ("c16", 1e30)])
def test_codes_in_arrays(pairs, dtype, code):
    values = (100 * pairs[0]).astype(dtype)
    values[GAPS, 1] = code
    np.save("b.npy", values)
    with pytest.raises(ValueError, match=r"row 1, column 2 .* missing .*--skip-missing") as error:
        read_samples("b.npy", missing=code)
    assert "own.skip_missing: true" in as_settings(str(error.value), "own")
    b, x = read_pairs("b.npy", "x.npy", missing=([code, "n.d."], None), skip_missing=True)
    np.testing.assert_array_equal(b.values, values[COMPLETE])
    np.testing.assert_array_equal(x.values, pairs[1][COMPLETE])


def test_a_code_is_no_gap_among_the_names_or_the_labels(pairs):
    Path("t.csv").write_text(",0,1\n0,0.5,1.5\n1,0,2.5\n2,0.25,3.5\n")
    samples = read_samples("t.csv", missing=0, skip_missing=True)
    assert (samples.names, samples.labels) == (("0", "2"), ("0", "1"))


def test_some_sample_must_be_complete(run, pairs):
    Path("t.csv").write_text("a,b,c\n0.5,,1.5\n,0.25,2.5\n")
    assert "no sample is complete" in run("show t.csv --skip-missing", 1).err


@pytest.mark.parametrize("text", ["(13.5)", "<0.5", "13.5-"])
def test_text_with_digits_is_not_skipped_unless_it_is_a_code(run, pairs, text):
    frame = pd.DataFrame(np.hstack(pairs), columns=list("abcdefpqrs"), dtype=object)
    frame.iloc[[0, 7, 9], 0] = text, text, "n.d."
    frame.to_csv("t.csv", index=False)
    fit = f"fit t.csv t.csv {NAMED} --skip-missing --rank 4 -o m.npz"
    apply = "apply m.npz t.csv --skip-missing -o o.npy"
    assert f"row 2, column 1: {text!r} is not a number" in run(fit, 1).err
    assert "warning" not in run(f"{fit} --missing {text}").err + run(apply).err


def write_with_gaps(name, values, rows):
    """A table in which these rows have only empty cells."""
    frame = pd.DataFrame(values.copy()).add_prefix(name[0])
    frame.iloc[rows] = np.nan
    (frame.to_excel if name.endswith("xlsx") else frame.to_csv)(name, index=False)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("rows", [[], [90]])
def test_an_empty_row_keeps_two_files_in_step(run, pairs, suffix, rows):
    names = f"b.{suffix}", f"x.{suffix}"
    write_with_gaps(names[0], pairs[0], [7])
    write_with_gaps(names[1], pairs[1], rows)
    with pytest.raises(ValueError, match=r"row 9: the row is empty.*--skip-missing"):
        read_pairs(*names)
    for side, values in zip(read_pairs(*names, skip_missing=True), pairs, strict=True):
        np.testing.assert_allclose(side.values, np.delete(values, [7, *rows], axis=0))

    run(f"fit {' '.join(names)} --skip-missing --rank 4 -o m.npz")
    assert "sample 8, in row 9" in run(f"apply m.npz {names[0]} --skip-missing -o o.npy").err
    expected = orim.load("m.npz").apply(pairs[0])
    expected[7] = np.nan
    np.testing.assert_allclose(np.load("o.npy"), expected)


def test_an_empty_row_that_only_separates_is_ignored(pairs):
    write_with_gaps("b.csv", pairs[0], [7])
    write_with_gaps("x.csv", pairs[1], [7])
    np.save("short.npy", np.delete(pairs[1], 7, axis=0))
    for solutions in "x.csv", "short.npy":
        assert len(read_pairs("b.csv", solutions)[0].values) == 199


def test_an_empty_row_is_a_gap_in_a_recording(run, pairs):
    write_with_gaps("t.csv", np.hstack(pairs), [7])
    line = "fit t.csv t.csv --solutions-columns t6:t9 --recording --skip-missing -o m.npz"
    assert "199 instants in 2 takes" in run(line).err


def test_a_code_for_new_files_adds_to_those_that_the_model_remembers(run, pairs):
    table = pd.DataFrame(pairs[0]).add_prefix("channel ").astype(object)
    table.to_csv("b.csv", index=False)
    run("fit b.csv x.npy --missing -999 -o m.npz")
    table.iloc[3, 1], table.iloc[8, 2] = -999, "ERR"
    table.to_csv("new.csv", index=False)
    run("apply m.npz new.csv --missing ERR --skip-missing -o out.npy")
    assert np.flatnonzero(np.isnan(np.load("out.npy")[:, 0])).tolist() == [3, 8]
