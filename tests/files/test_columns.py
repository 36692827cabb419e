"""One table may hold both sides, and no solution ends up among the observations."""

import numpy as np
import pandas as pd
import pytest

from orim.files import read_pairs, read_samples
from orim.files.groups import read_groups
from orim.files.layout import FileLayout
from orim.files.samples import SampleReader

AXIS = ["900", "902", "904", "906"]
VALUES = np.random.default_rng(0).random((6, 6))
NAMES = tuple("abcdef")
FRAME = pd.DataFrame(VALUES, pd.Index(NAMES, name="sample"), ["fat", "dry-mass", *AXIS])


@pytest.mark.parametrize("prefix", ["", "X"])
@pytest.mark.parametrize(
    ("observations", "solutions", "inputs", "targets"),
    [
        (None, "fat,dry-mass", [2, 3, 4, 5], [0, 1]),
        (None, ["Dry-Mass", "fat"], [2, 3, 4, 5], [1, 0]),
        (None, "fat:dry-mass", [2, 3, 4, 5], [0, 1]),
        (None, "fat", [1, 2, 3, 4, 5], [0]),
        ("900:906", None, [2, 3, 4, 5], [0, 1]),
        ("X902-X905, dry-mass", "fat", [3, 4, 1], [0]),
        ("904..", "fat", [4, 5], [0]),
        ([906, 900.0], "fat", [5, 2], [0]),
    ],
)
def test_one_table(save, prefix, observations, solutions, inputs, targets):
    frame = FRAME.rename(columns={label: prefix + label for label in AXIS}).assign(note="ok")
    for path in save("a.csv", frame.to_csv()), save("b.csv", frame.to_csv(index=False)):
        b, x = read_pairs(
            path, path, observations_columns=observations, solutions_columns=solutions
        )
        np.testing.assert_array_equal(b.values, VALUES[:, inputs])
        np.testing.assert_array_equal(x.values, VALUES[:, targets])
        assert x.labels == tuple(frame.columns[targets])


def test_columns_without_labels_are_counted_as_in_the_file(save, tmp_path):
    np.save(tmp_path / "t.npy", VALUES)
    for path, columns in (
        (tmp_path / "t.npy", "1-2"),
        (save("t.csv", FRAME.to_csv(header=False)), "2,3"),
    ):
        b, x = read_pairs(path, path, solutions_columns=columns)
        np.testing.assert_array_equal(np.c_[x.values, b.values], VALUES)


@pytest.mark.parametrize("order", [["dry-mass", "fat", *AXIS], [*AXIS, "fat", "dry-mass"]])
@pytest.mark.parametrize("gaps", [slice(2, 4), slice(0, 5)])
@pytest.mark.parametrize("index", [True, False])
def test_gaps_matter_only_in_the_columns_read(save, order, gaps, index):
    frame = FRAME[order].copy()
    frame.loc[frame.index[gaps], "dry-mass"] = np.nan
    path = save("t.csv", frame.to_csv(index=index))
    b, x = read_pairs(path, path, observations_columns="900:906", solutions_columns="fat")
    np.testing.assert_array_equal(np.c_[x.values, b.values], FRAME[["fat", *AXIS]])
    column = order.index("dry-mass") + 1 + index
    with pytest.raises(
        ValueError, match=f"row {gaps.start + 2}, column {column}: the cell is empty"
    ):
        read_pairs(path, path, solutions_columns="fat")


@pytest.mark.parametrize("label", ["fat", "Fat (%)"])
def test_a_solution_among_the_observations_is_refused(save, label):
    table = save("t.csv", FRAME.drop(columns="dry-mass").to_csv())
    fat = save("fat.csv", FRAME["fat"].rename(label)[::-1].to_csv())
    for solutions in fat, table:
        with pytest.raises(ValueError, match=r"'fat' of .*t\.csv is also among the solutions"):
            read_pairs(table, solutions)
    assert read_pairs(table, fat, observations_columns="900:")[0].labels == tuple(AXIS)
    if label == "fat":
        assert read_pairs(table, fat, solutions_columns="fat")[0].labels == tuple(AXIS)


def test_solutions_may_repeat_the_observations(save):
    whole, part = save("a.csv", FRAME[AXIS].to_csv()), save("b.csv", FRAME[AXIS[::2]].to_csv())
    assert read_pairs(whole, whole)[0].values.shape == (6, 4)
    assert read_pairs(part, whole)[0].values.shape == (6, 2)
    raw = save("raw.csv", (2 * FRAME).to_csv())
    assert (
        read_pairs(raw, save("t.csv", FRAME.to_csv()), solutions_columns="fat")[0].labels[0]
        == "fat"
    )


@pytest.mark.parametrize("columns", ["oil", "2", "1000:1100", "fat:oil", ""])
def test_an_unknown_column(save, columns):
    with pytest.raises(ValueError, match="no column"):
        read_samples(save("t.csv", FRAME.to_csv()), columns=columns)


def groups(path, **options):
    observations = SampleReader.of(VALUES[:3], "b.csv", names=NAMES[:3])
    return read_groups(path, observations, FileLayout(role="groups", **options)).values.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "Farm A\n7\nFarm A\n",
        "where\nFarm A\n7\nFarm A\n",
        "Farm A,7,Farm A\n",
        "Study 5\nbatch\nFarm\xa0A\n7\nFarm  A\n",
        "7,b\nFarm A,c\nFarm A,a\n",
        "b,7\nc,Farm A\na,Farm A\n",
        'c "Farm A"\nb 7\na "Farm A"\n',
        "Study 5\n\nsample;farm;\nb;7;\na;Farm A;\nc;Farm A;\n",
    ],
)
def test_groups(save, text):
    assert groups(save("g.csv", text)) == ["Farm A", "7", "Farm A"]


def test_groups_in_other_files(save, tmp_path):
    frame = FRAME[:3].assign(batch=list("xyx"))[::-1]
    assert groups(save("t.csv", frame.to_csv()), columns="batch") == list("xyx")
    frame["batch"].to_excel(tmp_path / "g.xlsx")
    assert groups(tmp_path / "g.xlsx") == list("xyx")
    np.save(tmp_path / "g.npy", list("xyx"))
    assert groups(tmp_path / "g.npy") == list("xyx")
    np.savez(tmp_path / "g.npz", batch=[[4, 5, 4]])
    assert groups(tmp_path / "g.npz") == list("454")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n1\n2\n", "each of 3 samples, but has 4"),
        ("batch\nx\ny\n", "but has 2"),
        ("a,x\nb,y\nd,x\n", "names do not pair up"),
        ("a,x\nb,\nc,x\n", "row 2, column 2: the label is missing"),
        ("a,x,1\nb,y,2\nc,x,3\n", "--groups-columns"),
    ],
)
def test_bad_groups(save, text, message):
    with pytest.raises(ValueError, match=message):
        groups(save("g.csv", text))


def test_a_row_that_lost_a_cell_is_not_shifted(save):
    path = save("t.csv", "id,x,y,z\na,0.5,0.25,1.5\nb,0.75,2.5\nc,0.1,0.2,0.3\n")
    with pytest.raises(ValueError, match="row 3 has 3 cells"):
        read_samples(path, columns="x,y")
