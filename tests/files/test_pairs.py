"""Two files are paired by name where both have names, and never in spite of them."""

import numpy as np
import pytest
from PIL import Image

from orim.files import read_pairs


@pytest.fixture
def pair(tmp_path):
    def pair(observations, solutions, **options):
        (tmp_path / "b.csv").write_text(observations)
        (tmp_path / "x.csv").write_text(solutions)
        return read_pairs(tmp_path / "b.csv", tmp_path / "x.csv", **options)

    return pair


def test_solutions_are_reordered(pair):
    _, solutions = pair("a,0.1\nb,0.2\nc,0.3\n", "c,3.5\na,1.5\nb,2.5\n")
    assert solutions.values.tolist() == [[1.5], [2.5], [3.5]]
    assert "reordered" in solutions.description


def test_other_names_are_refused_unless_paired_by_order(pair):
    files = "a,0.1\nb,0.2\n", "a,1.5\nB,2.5\n"
    with pytest.raises(ValueError, match=r"b.csv has 'b'.*x.csv has 'B'.*--pair-by-order"):
        pair(*files)
    assert pair(*files, pair_by_order=True)[1].values.tolist() == [[1.5], [2.5]]


def test_repeated_names_pair_only_in_the_same_order(pair):
    observations = "a,0.1\na,0.2\nb,0.3\n"
    assert pair(observations, observations)[1].names == ("a", "a", "b")
    with pytest.raises(ValueError, match="'a' occurs more than once"):
        pair(observations, "b,0.3\na,0.1\na,0.2\n")


def test_one_file_in_columns(pair):
    files = "0.5,0.1,0.4\n0.2,0.7,0.3\n", "1.5\n0.5\n2.5\n"
    with pytest.raises(ValueError, match=r"2 samples × 3 values.*--observations-in-columns"):
        pair(*files)
    assert pair(*files, samples_in_columns=(True, False))[0].values.shape == (3, 2)


def test_images_pair_with_a_table_of_file_names(tmp_path):
    for name in "ab":
        Image.fromarray(np.zeros((2, 2), np.uint8)).save(tmp_path / f"{name}.png")
    (tmp_path / "x.csv").write_text("file,depth\nb.png,2.5\na.png,1.5\n")
    assert read_pairs(tmp_path, tmp_path / "x.csv")[1].values.tolist() == [[1.5], [2.5]]


def table(form, numbers):
    """A row for each number, whose value tells it."""
    return "".join(f"{form.format(number)},{number}.5\n" for number in numbers)


@pytest.mark.parametrize(
    "forms", [("input_{}", "target_{}"), ("low-{:03}", "high{}"), ("S{}_raw", "S{} ref")]
)
def test_names_pair_by_what_they_share(pair, forms):
    b, x = pair(table(forms[0], [0, 2, 11]), table(forms[1], [11, 0, 2]))
    assert b.values.tolist() == x.values.tolist()
    files = table(forms[0], [0, 2, 3, 5]), table(forms[1], [0, 1, 2, 3])
    with pytest.raises(ValueError, match=f"{forms[0].format(5)}.*{forms[1].format(1)}") as error:
        pair(*files)
    assert "--shared-names" in str(error.value)
    assert "--pair-by-order" not in str(error.value)
    b, x = pair(*files, shared_names=True)
    assert b.values.tolist() == x.values.tolist() == [[0.5], [2.5], [3.5]]
    assert forms[0].format(5) in b.description
    assert forms[1].format(1) in x.description


@pytest.mark.parametrize("names", [table("S{}", [1, 2, 3]), ",y\n" + table("{}", [1, 2, 3])])
def test_row_numbers_are_not_paired_with_the_wrong_rows(pair, names):
    with pytest.raises(ValueError, match="--pair-by-order") as error:
        pair(",x\n" + table("{}", [0, 1, 2]), names)
    assert "--shared-names" not in str(error.value)


@pytest.mark.parametrize(("ours", "theirs"), [("123", "12345"), ("41235", "321"), ("1235", "4321")])
def test_more_samples_on_one_side(pair, ours, theirs):
    files = table("S{}", ours), table("S{}", theirs)
    with pytest.raises(ValueError, match="--shared-names to keep the 3") as error:
        pair(*files)
    assert "in-columns" not in str(error.value)
    b, x = pair(*files, shared_names=True)
    assert b.values.tolist() == x.values.tolist() == [[1.5], [2.5], [3.5]]


@pytest.mark.parametrize("gap", ["", "NaN", "n.d."])
@pytest.mark.parametrize("row", [1, 3, 4])
@pytest.mark.parametrize("side", [0, 1])
def test_a_sample_with_a_gap(pair, gap, row, side):
    files = ["sample,x\n" + table("S{}", "1234"), "sample,y\n" + table("S{}", "1234")]
    files[side] = files[side].replace(f"{row}.5", gap)
    with pytest.raises(ValueError, match=f"row {row + 1}, .*--shared-names to leave out S{row}"):
        pair(*files)
    b, x = pair(*files, shared_names=True)
    assert b.values.tolist() == x.values.tolist() == [[i + 0.5] for i in (1, 2, 3, 4) if i != row]
    assert f"(S{row})" in x.description


@pytest.mark.parametrize("endings", [("", ""), ("_1", "_2"), ("", " (2)"), ("-a", "-b")])
def test_several_scans_share_one_reference(pair, endings):
    scans = "".join(table("S{}" + ending, "12") for ending in endings)
    b, x = pair(scans, table("S{}", "21"))
    assert b.values.tolist() == x.values.tolist() == [[1.5], [2.5]] * 2
    assert b.groups == ("S1", "S2") * 2


def test_no_advice_that_would_not_pair_the_files(pair):
    rows = "0.5,0.1,0.4\n0.2,0.7,0.3\n"
    with pytest.raises(ValueError, match="counts differ") as error:
        pair(rows, "1.5\n0.5\n2.5\n0.25\n4.5\n")
    assert "--" not in str(error.value)
    with pytest.raises(ValueError, match=r"; pass --samples-in-columns for 3 pairs$"):
        pair(rows, rows * 2 + "0.1,0.9,0.2\n")


def test_a_header_is_advised_for_one_row_too_many(pair):
    with pytest.raises(ValueError, match="pass --solutions-header"):
        pair("0.5,0.1\n0.2,0.7\n0.4,0.3\n", "-40\n1.5\n0.5\n2.5\n")
