"""A name means that column, and a column that is not named raises no question."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

from orim.files import read_pairs, read_samples

RNG = np.random.default_rng(0)
VALUES = RNG.random((12, 6)).round(4)
LOG = {"left": VALUES[:, 0], "right": VALUES[:, 1], "load": VALUES[:, 2]}


def both_sides(path, observations="left,right", solutions="load", **options):
    """The observations and then the solutions, as the columns of one array."""
    pair = read_pairs(
        path, path, observations_columns=observations, solutions_columns=solutions, **options
    )
    return np.hstack([side.values for side in pair])


@pytest.mark.parametrize(
    ("header", "columns", "taken"),
    [
        ("oil,tray,X1,X2,X3,X4", "X1:X4", [2, 3, 4, 5]),
        ("oil,tray,X1,X2,X3,X4", "x2-x3", [3, 4]),
        ("oil,tray,X1,X2,X3,X4", "X3:", [4, 5]),
        ("oil,tray,X1,X2,X3,X4", "3:6", [2, 3, 4, 5]),
        ("oil,wl_0,wl_1,tray,wl_2,wl_3", "wl_0..wl_2", [1, 2, 4]),
        ("X1,X2,wl1,wl2,X3,wl3", "wl1:wl3", [2, 3, 5]),
        ("oil,tray,a,b,2 nm,4 nm", "2 nm:4 nm", [4, 5]),
        ("oil,tray,a,b,1.5,2.5", "1.5:2.5", [4, 5]),
        ("oil,tray,1-2,3-4,5-6,b", "1-2:5-6", [2, 3, 4]),
        ('oil,"load, kN","T, K",a,b,c', "T, K,load, kN,oil", [2, 1, 0]),
        ("'oil','tray','a','b','c','d'", "tray", [1]),
    ],
)
def test_labels_come_before_numbers(save, header, columns, taken):
    path = save("t.csv", [[header], *VALUES])
    np.testing.assert_array_equal(read_samples(path, columns=columns).values, VALUES[:, taken])


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("oil,tray,X1,X2,X3,X4", "X1:X5", "runs past .* numbered 1 to 4"),
        ("oil,tray,X1,X2,X3,X4", "3:7", "runs past .* numbered 1 to 6"),
        ("oil,tray,X1,X2,X3,X4", "X5", "no column 'X5'"),
        ("a,b,c,d,e,f", "X1:X3", "no column"),
        ("a,b,c,d,e,f", "0:3", "runs past"),
    ],
)
def test_a_range_takes_no_other_columns(save, header, columns, message):
    with pytest.raises(ValueError, match=message):
        read_samples(save("t.csv", [[header], *VALUES]), columns=columns)


def test_a_range_may_end_on_text_or_just_past_an_axis(save):
    path = save("t.csv", pd.DataFrame(LOG).assign(note="ok").to_csv(index=False))
    np.testing.assert_array_equal(read_samples(path, columns="2:4").values, VALUES[:, 1:3])
    path = save("t.csv", pd.DataFrame(VALUES, columns=range(401, 413, 2)).to_csv())
    np.testing.assert_array_equal(read_samples(path, columns="400:412").values, VALUES)
    np.testing.assert_array_equal(read_samples(path, columns="400:500").values, VALUES)


def test_no_column_is_on_both_sides(save, tmp_path):
    text = pd.DataFrame(LOG)[["left", "load", "right"]].to_csv(index=False)
    path, copy = save("t.csv", text), save("copy.csv", text)
    np.save(tmp_path / "t.npy", VALUES)
    for files, columns in [
        ((path, path), ("left:right", "load")),
        ((path, path), ("load", "LOAD")),
        ((path, copy), ("left:right", "load")),
        ((path, copy), ("1:3", "2")),
        ((tmp_path / "t.npy",) * 2, ("1:4", "4:5")),
    ]:
        with pytest.raises(ValueError, match="also among the solutions"):
            read_pairs(*files, observations_columns=columns[0], solutions_columns=columns[1])
    assert both_sides(path, "left", "left:right").shape == (12, 4)


@pytest.mark.parametrize("columns", [("left,right", "load"), ("2:3", "4")])
@pytest.mark.parametrize(
    "first",
    [
        {"Time (s)": np.arange(12) * 0.0202},
        {"t": np.arange(12) * 2},
        {"Run": range(1, 13)},
        {"lab no": RNG.permutation(12) + 1000},
        {"year": range(1990, 2002)},
        {"frequency": range(10, 130, 10)},
        {"mass": [f"{x}.5 mg" for x in range(12)]},
    ],
    ids=lambda first: next(iter(first)),
)
def test_a_first_column_that_is_not_used(save, first, columns):
    path = save("t.csv", pd.DataFrame(first | LOG).to_csv(index=False))
    np.testing.assert_array_equal(both_sides(path, *columns), VALUES[:, :3])


def test_a_place_does_not_turn_an_axis_into_a_sample_in_silence(save):
    with pytest.raises(ValueError, match=r"may be a header.*--no-header"):
        read_samples(save("t.csv", [range(700, 760, 10), *VALUES]), columns="2:3")


def test_a_first_column_that_counts_the_rows_is_a_value_only_if_it_is_named(save):
    path = save("t.csv", pd.DataFrame({"Run": range(1, 13)} | LOG).to_csv(index=False))
    np.testing.assert_array_equal(both_sides(path, None), VALUES[:, :3])
    assert both_sides(path, "1:3")[:, 0].tolist() == list(range(1, 13))
    with pytest.raises(ValueError, match=r"^--solutions-columns: .* no column 'lod'"):
        both_sides(path, solutions="lod")


def test_a_summary_is_still_found_under_a_question_that_was_not_asked(save):
    rows = np.vstack([VALUES[:, :3], VALUES[:, :3].mean(axis=0).round(4)])
    path = save("t.csv", [["Run", *LOG], *([i, *row] for i, row in enumerate(rows, 1))])
    with pytest.raises(ValueError, match="row 14 may be a summary"):
        both_sides(path)


def test_a_decimal_mark_that_does_not_matter(save):
    counts = (1000 * VALUES[:, :3]).astype(int)
    path = save("t.txt", [[*LOG, "total"], *([*row, "1,250"] for row in counts)], "\t")
    np.testing.assert_array_equal(both_sides(path), counts)
    with pytest.raises(ValueError, match="--decimal comma"):
        read_samples(path)


def test_rows_may_end_before_their_remarks(save):
    rows = [[*LOG, "note"], *VALUES[:, :3].tolist()]
    rows[3].append("repeated")
    np.testing.assert_array_equal(both_sides(save("t.csv", rows)), VALUES[:, :3])
    del rows[4][0]
    with pytest.raises(ValueError, match="row"):
        read_samples(save("t.csv", rows), columns="left")


def test_a_column_of_codes(save):
    path = save("t.csv", pd.DataFrame(LOG).assign(vial="1k").to_csv(index=False))
    with pytest.raises(ValueError, match=r"'1k' is not a number.*--observations-columns"):
        read_samples(path)
    np.testing.assert_array_equal(both_sides(path), VALUES[:, :3])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("head", "observations", "solutions"),
    [
        ([["left", "right", "Applied\n load"]], None, "applied load"),
        ([["left", "right", "Applied\xa0load"]], None, "Applied  load"),
        ([["left", "right", "load", None, "supply", "mains"]], None, "load"),
        ([["Bridge", None, "Reference"], ["left", "right", "load"]], "left:right", "load"),
        ([["Bridge", None, "Reference"], ["left", "right", "load"]], None, "Reference"),
        ([["Bridge", "Bridge", "Reference"], ["left", "right", "load"]], "Bridge", "load"),
        ([["Bridge", None, None], ["left", "right", "load"], ["V", "V", "kg"]], "V", "kg"),
        ([["A", None, "B"], ["x", "y", "x"]], "A x,y", "B x"),
        ([["left", "right", "load"], ["V", "V", "kg"]], "left V,right", "load kg"),
        ([["TOA5", "station", "CR1000"], ["left", "right", "load"]], "left,right", "load"),
        ([["Spectrum", None, "fat"], [700, 710, None]], "700:710", "fat"),
    ],
)
def test_any_header_cell_names_its_column(save, tmp_path, suffix, head, observations, solutions):
    rows, path = [*head, *VALUES[:, :3].tolist()], tmp_path / f"t.{suffix}"
    if suffix == "csv":
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    np.testing.assert_array_equal(both_sides(path, observations, solutions), VALUES[:, :3])


def test_a_header_cell_that_may_mean_other_columns(save):
    path = save("t.csv", [["A", "", "B"], ["x", "y", "x"], *VALUES[:, :3]])
    assert read_samples(path).labels == ("A x", "y", "B x")
    with pytest.raises(ValueError, match=r"2 columns called 'x' \(A x, B x\)"):
        read_samples(path, columns="x")
    with pytest.raises(ValueError, match="'A' may head the next"):
        read_samples(path, columns="A")


def test_units_under_an_axis(save):
    head = [["sample", 700, 710, 720, "fat"], ["", "AU", "AU", "AU", "%"]]
    path = save("t.csv", [*head, *([f"S{i}", *row] for i, row in enumerate(VALUES[:, :4]))])
    np.testing.assert_array_equal(both_sides(path, None, "fat"), VALUES[:, :4])


def test_a_label_with_a_dash_does_not_name_its_parts(save):
    frame = pd.DataFrame({"sample-mass": VALUES[:, 0]}, [f"S{i}" for i in range(12)])
    path = save("t.csv", frame.to_csv(index_label="sample"))
    assert read_samples(path, columns="sample-mass").names == tuple(frame.index)


@pytest.mark.parametrize("corners", [("nm", ""), ("", "Wavelength"), ("nm", None)])
def test_samples_in_columns_on_both_sides(save, corners):
    frame = pd.DataFrame(VALUES, range(400, 520, 10), [f"vial{i}" for i in range(6)])
    paths = [
        save(f"{i}.csv", (i * frame).to_csv(index=corner is not None, index_label=corner))
        for i, corner in enumerate(corners, 1)
    ]
    with pytest.raises(ValueError, match="in-columns for 6 pairs"):
        read_pairs(*paths)
    b, x = read_pairs(*paths, samples_in_columns=True)
    np.testing.assert_array_equal([b.values, x.values], [VALUES.T, 2 * VALUES.T])


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("# t left right load\n", "{i} {0} {1} {2}"),
        ("# left right load\n", "{i} {0} {1} {2}"),
        ("# left right load\n", "{0} {1} {2}"),
        ("#hh left right load\n#hr mV mV kg\n", "{i} {0} {1} {2}"),
        ('"Plot 7"\n"#","left","right","load","Note"\n', "{i},{0},{1},{2}"),
        ("TOA5,hut\nTIME,left,right,load\nTS,mV,mV,kg\n,Avg,Avg,Smp\n", "09:{i}0,{0},{1},{2}"),
        ("Samples;12;12;12\nEnd;;;\nX_Value;left;right;load;Comment\n", "{i};{0};{1};{2}"),
        ("channel,left,band,right,load\n", "{i},{0},{i}0,{1},{2}"),
    ],
)
def test_the_header_is_the_row_that_has_the_names(save, head, row):
    text = head + "".join(row.format(*values, i=i) + "\n" for i, values in enumerate(VALUES))
    np.testing.assert_array_equal(both_sides(save("t.txt", text)), VALUES[:, :3])
