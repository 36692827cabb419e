"""What earlier releases stored still opens: see record.py."""

import io
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import orim
from tests.releases.record import results

RELEASES = {path.stem: zipfile.Path(path) for path in sorted(Path(__file__).parent.glob("*.zip"))}
STORED = [
    (release, member.name)
    for release, archive in RELEASES.items()
    for member in archive.iterdir()
    if member.suffix in (".npz", ".pickle")
]


def load(name, path):
    return orim.Summary.load(path) if name.startswith("summary") else orim.load(path)


def assert_as_recorded(thing, release, name):
    found = results(thing)
    recorded = (RELEASES[release] / f"{Path(name).stem}.results").read_bytes()
    with np.load(io.BytesIO(recorded)) as wanted:
        assert set(found) == set(wanted)
        for key, value in wanted.items():
            if value.dtype.kind in "fc":
                assert np.asarray(found[key]).dtype == value.dtype, key
                rounding = 1e4 * np.finfo(value.dtype).eps * np.abs(value).max()
                np.testing.assert_allclose(found[key], value, rtol=0, atol=rounding, err_msg=key)
            else:
                np.testing.assert_array_equal(found[key], value, err_msg=key)


def test_every_release_is_recorded():
    assert {"a62f7ff", "b996cc2", "00e424b", "c10438d", "0.4.0"} <= set(RELEASES)


@pytest.mark.parametrize(("release", "name"), STORED)
def test_what_a_release_stored_opens_whole_and_can_be_stored_again(release, name, tmp_path):
    stored, path = (RELEASES[release] / name).read_bytes(), tmp_path / "saved.npz"
    if name.endswith(".pickle"):
        thing = pickle.loads(stored)
    else:
        path.write_bytes(stored)
        thing = load(name, path)
    assert_as_recorded(thing, release, name)
    assert_as_recorded(pickle.loads(pickle.dumps(thing)), release, name)
    if hasattr(thing, "save"):
        thing.save(path)
        assert_as_recorded(load(name, path), release, name)
