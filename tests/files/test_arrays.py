"""Binary arrays and images come back exactly, whole or in batches."""

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

from orim.files import read_samples, source_files
from orim.files.layout import FileLayout
from orim.files.reading import open_samples

STACK = np.arange(60.0).reshape(5, 4, 3)


def save_matlab_73(path, array):
    with h5py.File(path, "w", userblock_size=512) as file:
        stored = np.ascontiguousarray(array.T)
        if np.iscomplexobj(array):
            stored = stored.view([("real", "f8"), ("imag", "f8")])
        file["X"] = stored
        file["X"].attrs["MATLAB_class"] = np.bytes_("double")
        file["title"] = np.array([[104], [105]], np.uint16)
        file["title"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_hdf5(path, array):
    with h5py.File(path, "w") as file:
        file["group/X"] = array


SAVERS = {
    "c.npy": np.save,
    "fortran.npy": lambda path, x: np.save(path, np.asfortranarray(x)),
    "big-endian.npy": lambda path, x: np.save(path, x.astype(x.dtype.newbyteorder(">"))),
    "x.npz": lambda path, x: np.savez_compressed(path, X=x),
    "v5.mat": lambda path, x: scipy.io.savemat(path, {"X": x, "title": "hi"}),
    "v73.mat": save_matlab_73,
    "x.h5": save_hdf5,
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("in_columns", [False, True])
@pytest.mark.parametrize("array", [STACK, STACK[:, 0] * (1 + 2j)], ids=["stack", "complex"])
def test_whole_and_in_batches(tmp_path, name, in_columns, array):
    SAVERS[name](tmp_path / name, np.moveaxis(array, 0, -1) if in_columns else array)
    with open_samples(tmp_path / name, FileLayout(samples_in_columns=in_columns)) as reader:
        np.testing.assert_array_equal(reader.read_all().values, array)
        np.testing.assert_array_equal(np.concatenate(list(reader.batches(2))), array)


@pytest.mark.parametrize("name", SAVERS)
def test_a_file_cut_short(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, STACK)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(ValueError, match=f"{name}.*cut short"):
        read_samples(path)


def test_naming_an_array(tmp_path):
    path = tmp_path / "data.mat"
    scipy.io.savemat(path, {"A": STACK, "B": 2 * STACK})
    np.testing.assert_array_equal(read_samples(f"{path}:B").values, 2 * STACK)
    assert source_files(f"{path}:B") == [path]
    with pytest.raises(ValueError, match=r"several .*\(A, B\).*data.mat:A"):
        read_samples(path)
    with pytest.raises(ValueError, match="named 'C'; it has A, B"):
        read_samples(f"{path}:C")


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "x.npy", np.array([{}, {}]))
    with pytest.raises(ValueError, match="never unpickled"):
        read_samples(tmp_path / "x.npy")


def test_an_array_past_memory_is_refused(tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("X", (10**10, 1000), "f8", chunks=True)
    with pytest.raises(ValueError, match="past the limit"):
        read_samples(tmp_path / "x.h5")


def test_16_bit_images_in_natural_order(tmp_path):
    images = (1000 * STACK[:3]).astype(np.uint16)
    Image.fromarray(images[0]).save(tmp_path / "2.png")
    tifffile.imwrite(tmp_path / "10.TIF", images[1], byteorder=">")
    Image.fromarray(images[2]).save(tmp_path / "11.tiff", compression="tiff_lzw")
    (tmp_path / "._2.png").write_text("left by macOS")
    (tmp_path / "notes.txt").write_text("no image")
    samples = read_samples(tmp_path)
    np.testing.assert_array_equal(samples.values, images)
    assert samples.names == ("2", "10", "11")
    assert [path.name for path in source_files(tmp_path)] == ["2.png", "10.TIF", "11.tiff"]


def test_palette_images_give_their_greys(tmp_path):
    image = Image.new("P", (2, 2), 1)
    image.putpalette([0, 0, 0, 200, 200, 200])
    image.save(tmp_path / "a.png")
    assert read_samples(tmp_path).values.tolist() == [[[200, 200], [200, 200]]]


@pytest.mark.parametrize("other", [np.zeros((4, 4), np.uint16), np.zeros((4, 5), np.uint8)])
def test_images_must_be_alike(tmp_path, other):
    Image.fromarray(np.zeros((4, 4), np.uint8)).save(tmp_path / "a.png")
    Image.fromarray(other).save(tmp_path / "b.png")
    with pytest.raises(ValueError, match=r"b\.png .* same size and bit depth"):
        read_samples(tmp_path)
