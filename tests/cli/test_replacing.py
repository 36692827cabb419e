"""A command replaces its own outputs, but no other image or container, and leaves no old bounds."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image
from scipy.io import savemat

import orim


def hdf5(path, mode="w"):
    with h5py.File(path, mode) as file:
        file["solutions" if mode == "w" else "notes"] = np.ones(3)


def picture(path):
    Image.fromarray(np.ones((8, 8), np.uint8)).save(path)


def folder(path):
    Path(path).mkdir()
    tifffile.imwrite(Path(path, "1.tif"), np.ones((8, 8), np.float32))


# A user's own file may well call its only array "solutions".
FOREIGN = {
    "out.npz": lambda path: np.savez(path, solutions=np.ones(3)),
    "out.mat": lambda path: savemat(path, {"solutions": np.ones(3)}),
    "out.xlsx": lambda path: pd.DataFrame([1]).to_excel(path, sheet_name="solutions"),
    "out.h5": hdf5,
    "out/": folder,
    **{f"out.{suffix}": picture for suffix in ("tif", "png", "jpg", "bmp")},
}


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = np.random.default_rng(0).integers(100, 150, (300, 8, 8), np.uint8)
    np.save("b.npy", frames)
    np.save("one.npy", frames[:1])
    orim.fit_cv(frames, frames + np.uint8(1)).save("m.npz")


@pytest.mark.parametrize("name", FOREIGN)
def test_a_users_file_is_replaced_only_on_request_and_our_own_always(run, name):
    FOREIGN[name](name)
    before = contents()
    assert "--overwrite" in run(f"apply m.npz one.npy -o {name}", 1).err
    assert contents() == before
    run(f"apply m.npz one.npy -o {name} --overwrite")
    assert contents() != before
    run(f"apply m.npz one.npy -o {name}")
    run(f"show {name}")


def test_our_own_container_is_kept_once_the_user_has_added_to_it(run):
    for name in "out.h5", "out.xlsx":
        run(f"apply m.npz one.npy -o {name}")
    hdf5("out.h5", "a")
    with pd.ExcelWriter("out.xlsx", mode="a") as book:
        pd.DataFrame([1]).to_excel(book, sheet_name="notes")
    for name in "out.h5", "out.xlsx":
        assert "--overwrite" in run(f"apply m.npz one.npy -o {name}", 1).err


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("fit b.npy b.npy --rank 2 -o", "out.npz"),
        ("evaluate m.npz b.npy b.npy --plot", "out.png"),
        ("evaluate m.npz b.npy b.npy --plot", "out.pdf"),
    ],
)
def test_the_other_commands_do_the_same(run, line, name):
    FOREIGN.get(name, picture)(name)
    assert "--overwrite" in run(f"{line} {name}", 1).err
    run(f"{line} {name} --overwrite")
    run(f"{line} {name}")


@pytest.mark.parametrize("name", ["out.csv", "out.npy", "out.tif", "out.png", "out/"])
def test_no_bounds_outlast_their_results(run, name):
    run(f"apply m.npz one.npy -o {name} --intervals")
    assert len(list(Path().glob("out*"))) == 3
    run(f"apply m.npz missing.npy -o {name}", 1)
    assert len(list(Path().glob("out*"))) == 3
    run(f"apply m.npz one.npy -o {name}")
    assert list(Path().glob("out*")) == [Path(name)]


def test_a_users_file_with_the_name_of_a_bound_is_not_removed(run):
    Path("out.lower.csv").write_text("limit\n3\n")
    assert "out.lower.csv" in run("apply m.npz one.npy -o out.csv", 1).err
    assert Path("out.lower.csv").exists()
