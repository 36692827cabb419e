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
