"""What earlier releases offered still works, and what they stored still opens: see record.py."""

import importlib
import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import orim
from tests.releases.record import module, parameters, results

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
    assert {"a62f7ff", "b996cc2", "00e424b"} <= set(RELEASES)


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


def assert_takes(function, old):
    """Old calls mean the same: old parameters keep their places and defaults, new ones have one."""
    new = parameters(function)
    by_position = [each for each in old if each[1]]
    assert [each[0] for each in new[: len(by_position)]] == [each[0] for each in by_position]
    assert all(positional for _, positional, _ in new[: len(by_position)])
    defaults = {name: default for name, _, default in new}
    for name, _, default in old:
        found = defaults.pop(name)
        assert found == default or "_empty" in default, name
    assert not [name for name, default in defaults.items() if "_empty" in default]


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_of_a_release_still_takes_its_arguments(release):
    for path, entry in json.loads((RELEASES[release] / "names.json").read_text()).items():
        home, name = path.rsplit(".", 1)
        value = getattr(module(home), name)
        if "parameters" in entry:
            assert_takes(value, entry["parameters"])
        for member, old in entry["members"].items():
            assert hasattr(value, member), f"{path}.{member}"
            if old is not None:
                assert_takes(getattr(value, member), old)


@pytest.mark.parametrize("release", RELEASES)
def test_the_fits_still_import_from_the_module_that_defined_them(release):
    """The first release's manual told scripts to, and pickles do."""
    for path, entry in json.loads((RELEASES[release] / "names.json").read_text()).items():
        home, name = path.rsplit(".", 1)
        if home != "orim.files":
            defined_in = importlib.import_module(entry["defined_in"])
            assert getattr(defined_in, name) is getattr(module(home), name), path
    assert importlib.import_module("orim.core.checks").Array  # the docs' added method imports it
