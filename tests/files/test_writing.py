"""What is written reads back, names stay text, and a failure changes nothing."""

import csv

import numpy as np
import openpyxl
import pytest
import tifffile

from orim.files import read_samples
from orim.files.writing import Results, write_results

NAMES = ("007", "=1+1", "# 3", 'Mühle, "alt"', "-5", "'=x", "NA", "1e3")
FILES = ["o.csv", "o.tsv", "o.txt", "o.xlsx", "o.npz", "o.mat", "o.h5", "o.npy"]


def write(path, values, names=None):
    results = Results(["solutions"], values.shape, values.dtype, names)
    write_results(path, results, [[values[:3]], [values[3:]]])


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("names", [None, NAMES, tuple("12345678")])
@pytest.mark.parametrize("width", [1, 2, 6])
def test_round_trip_of_values_that_look_like_labels(tmp_path, name, names, width):
    values = np.random.default_rng(0).random((8, width))
    values[0], values[:, 0] = np.arange(width), np.arange(8)
    write(tmp_path / name, values, names)
    samples = read_samples(tmp_path / name)
    np.testing.assert_allclose(samples.values, values, rtol=1e-15)
    assert samples.names == (None if name == "o.npy" else names)


def test_numpy_reads_a_table_without_names(tmp_path):
    write(tmp_path / "o.csv", np.eye(4))
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "o.csv", delimiter=","), np.eye(4))


def test_names_are_never_formulas(tmp_path):
    write(tmp_path / "o.csv", np.ones((8, 1)), NAMES)
    with (tmp_path / "o.csv").open(encoding="utf-8-sig") as file:
        assert [row[0] for row in csv.reader(file)][1:3] == ["007", "'=1+1"]
    write(tmp_path / "o.xlsx", np.ones((8, 1)), NAMES)
    column = openpyxl.load_workbook(tmp_path / "o.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in column] == [(name, "s") for name in NAMES]


def test_image_folder(tmp_path):
    images = np.random.default_rng(0).normal(size=(4, 5, 3)).astype(np.float32)
    for _ in range(2):
        write(tmp_path / "out", images, tuple("abcd"))
    with pytest.raises(ValueError, match=r"other images, such as d\.tif"):
        write(tmp_path / "out", images, tuple("abce"))
    with pytest.raises(ValueError, match="no file name"):
        write(tmp_path / "out", images, ("a", "b", "c", "../d"))
    np.testing.assert_array_equal(read_samples(tmp_path / "out").values, images)


@pytest.mark.parametrize("name", [*FILES, "folder"])
def test_a_failure_leaves_the_old_output(tmp_path, name):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def batches():
        yield [np.zeros((2, 2, 2))]
        raise KeyboardInterrupt

    write(tmp_path / name, np.ones((4, 2, 2)))
    before, results = contents(), Results(["solutions"], (4, 2, 2), np.dtype(float), None)
    with pytest.raises(KeyboardInterrupt):
        write_results(tmp_path / name, results, batches())
    assert contents() == before


def test_complex_values_are_not_cast(tmp_path):
    with pytest.raises(ValueError, match="complex"):
        write(tmp_path / "o.csv", np.ones((4, 2), complex))


@pytest.mark.parametrize("colours", [1, 2, 3, 4])
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("name", ["o.tif", "out/"])
def test_a_tiff_has_a_page_for_each_colour_image(tmp_path, colours, count, name):
    images = np.random.default_rng(0).random((count, 6, 5, colours), np.float32)
    path = f"{tmp_path}/{name}"
    write_results(path, Results(["solutions"], images.shape, images.dtype, None), [[images]])
    np.testing.assert_array_equal(read_samples(path).values, images)
    pages = []
    for file in tmp_path.rglob("*.tif"):
        with tifffile.TiffFile(file) as tiff:
            pages += [(x.imagelength, x.imagewidth, x.samplesperpixel) for x in tiff.pages]
    assert pages == [(6, 5, colours)] * count
