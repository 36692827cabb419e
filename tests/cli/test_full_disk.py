"""On a full disk every writer gives one line and status 1, and leaves the old files."""

import gc
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import orim

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
        gc.collect()  # a writer left open would complain now
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


OUTPUTS = ["o.npy", "o.npz", "o.mat", "o.h5", "o.csv", "o.xlsx", "o.tif", "o/"]


@pytest.mark.parametrize(
    "line",
    [
        *(f"apply m.npz few.npy --intervals -o {name}" for name in OUTPUTS),
        "apply m.npz single.npy -o o.png",
        "fit b.npy b.npy --rank 2 -o o.npz",
        *(f"evaluate m.npz few.npy few.npy --plot o.{kind}" for kind in ("png", "pdf", "svg")),
    ],
)
def test_every_writer(run, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    images = np.random.default_rng(0).integers(0, 255, (12, 12, 12), dtype=np.uint8)
    for name, array in {"b": images, "few": images[:3], "single": images[0]}.items():
        np.save(name, array)
    run("fit b.npy b.npy -o m.npz --rank 2 --error-bars")
    run(line)
    before = contents()
    largest = max(len(data) for path, data in before.items() if data and str(path)[0] == "o")
    for size in (40,) if "--plot" in line else (40, largest // 2, largest - 20):
        with room_for(size):
            last = run(line, 1).err.splitlines()[-1]
        assert last.startswith(f"orim: error: {line.split()[-1]}")
        assert last.endswith("File too large")
        assert contents() == before


def test_a_summary(pairs):
    summary = orim.summarise(*pairs)
    summary.save("s.npz")
    before = contents()
    with room_for(512), pytest.raises(OSError, match=r"s\.npz"):
        summary.save("s.npz")
    assert contents() == before
