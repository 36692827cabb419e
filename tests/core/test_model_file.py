import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import orim
from orim.core.baseline import Baseline
from orim.core.model_file import ModelFileError
from orim.core.pairs import as_pairs
from orim.filters.frames import fit_frames
from tests.core.oracles import filter_between_channels, local_filter
from tests.oracles import pairs

B, XI = (array.reshape(60, 3, 4) for array in pairs(60, 12, 12))
STORED = {version: Path(__file__).with_name(f"model_v{version}.npz") for version in (1, 2, 3)}


@pytest.mark.parametrize("baseline", [None, "identity", "filter", np.eye(12)[::-1]])
@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex128])
@pytest.mark.filterwarnings("ignore:.*may be useless")  # two baselines are far off
def test_a_saved_model_opens_whole(tmp_path, baseline, dtype):
    b = B.astype(dtype)
    model = orim.fit_cv(b, XI.astype(dtype), baseline=baseline, ranks=3, ridges=0.1)
    model.save(tmp_path / "model")
    loaded = orim.load(tmp_path / "model")
    assert loaded.apply(b).dtype == dtype
    np.testing.assert_array_equal(loaded.apply(b), model.apply(b))
    np.testing.assert_equal(vars(loaded.error_bars), vars(model.error_bars))
    assert loaded.info == model.info
    with np.load(tmp_path / "model") as stored:
        assert json.loads(str(stored["header"]))["version"] == 1
        assert stored.files[-1] == "header"


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex128])
@pytest.mark.parametrize("kind", ["frames", "diagonal"])
def test_a_model_that_needs_version_2_opens_whole(tmp_path, kind, dtype):
    b = B.astype(dtype)
    model = fit_frames(as_pairs(b, XI.astype(dtype)))
    if kind == "diagonal":
        model = replace(model, baseline=Baseline(kind, b[0].ravel()), error_bars=None)
        np.testing.assert_array_equal(model.apply(b), b * b[0])
    model.save(tmp_path / "model")
    loaded = orim.load(tmp_path / "model")
    assert loaded.apply(b).dtype == dtype
    np.testing.assert_array_equal(loaded.apply(b), model.apply(b))
    if model.error_bars is not None:
        np.testing.assert_equal(vars(loaded.error_bars), vars(model.error_bars))
    assert loaded.info == model.info


def test_a_version_1_file_keeps_its_meaning():
    """The stored file is never regenerated: it stands for the models that users have saved."""
    model = orim.load(STORED[1])
    with np.load(STORED[1]) as stored:
        b = np.linspace(0, 1, 6)
        wanted = stored["baseline"] @ b + stored["offset"]
        wanted += stored["left"] @ stored["right"].T @ (b - stored["center"])
        width = stored["error_widths"][np.argmax(stored["error_levels"] >= 0.8)]
    np.testing.assert_allclose(
        model.interval(b.reshape(2, 3), 0.8), [wanted - width, wanted + width]
    )
    assert model.is_unusual(1e3 * b.reshape(2, 3))
    assert (model.rank, model.info["ridge"]) == (2, 0.1)


def test_a_version_2_file_keeps_its_meaning():
    """Never regenerated either. The wanted values follow docs/model-format.md."""
    model, b = orim.load(STORED[2]), np.random.default_rng(0).random((12, 16, 2)) ** 8
    with np.load(STORED[2]) as archive:
        stored = dict(archive)
    x = local_filter(b, stored["baseline"], stored["baseline_offsets"])

    def rough(*stencil):
        return sum(abs(ndimage.correlate1d(x, stencil, axis)) for axis in (0, 1))

    slope, curvature = rough(-1, 0, 1), ndimage.uniform_filter(rough(1, -2, 1), (9, 9, 1))
    excess = np.maximum(slope - 2 * slope.mean(axis=(0, 1)), 0)
    maps = [1, abs(x).mean(axis=(0, 1)), abs(x), rough(-1, -1, 0, 1, 1), slope, excess, curvature]
    width = stored["error_widths"][np.argmax(stored["error_levels"] >= 0.8)]
    for growth in (stored["error_growth"], np.arange(1.0, 8)):
        half = width * sum(weight * values for weight, values in zip(growth, maps, strict=True))
        np.testing.assert_allclose(model.interval(b, 0.8), [x - half, x + half])
        model = replace(model, error_bars=replace(model.error_bars, growth=np.arange(1.0, 8)))

    summary = []
    for plane in np.moveaxis(b, -1, 0):
        summary += [plane.mean(), abs(plane - plane.mean()).mean()]
        summary += [
            sum(abs(plane - np.roll(plane, lag, a)).mean() for a in (0, 1)) for lag in (1, 4)
        ]
    plain = replace(model.error_bars, frame_shape=None).novelty(np.array([summary]))
    np.testing.assert_allclose(model.error_bars.novelty(b.reshape(1, -1)), plain)


def test_a_version_3_file_keeps_its_meaning():
    """Never regenerated either. It maps 2 × H × W to 2H × 3W × 2, with a delay, and is complex."""
    model, b = orim.load(STORED[3]), np.random.default_rng(0).random((2, 7, 3))
    with np.load(STORED[3]) as archive:
        stored = dict(archive)
    assert any(model.geometry.delay)
    np.testing.assert_allclose(model.apply(b), filter_between_channels(b, stored))
    mirroring = replace(model, baseline=replace(model.baseline, predictors=None))
    del stored["baseline_predictors"]
    np.testing.assert_allclose(mirroring.apply(b), filter_between_channels(b, stored))

    x, growth = model.apply(b), stored["error_growth"]
    assert growth[:, 1:].any()
    width = stored["error_widths"][np.argmax(stored["error_levels"] >= 0.8)]

    def rough(*stencil):
        return sum(abs(ndimage.correlate1d(x, stencil, axis)) for axis in (0, 1))

    curvature = ndimage.uniform_filter(rough(1, -2, 1), (9, 9, 1))
    maps = [1, 0, abs(x), rough(-1, -1, 0, 1, 1), rough(-1, 0, 1), 0, curvature]
    half = width * sum(weights * values for weights, values in zip(growth.T, maps, strict=True))
    np.testing.assert_allclose(model.error_bars.around(x[None], 0.8)[0], half)


@pytest.mark.parametrize(
    "change",
    [
        {"observation_axes": [2, 1]},
        {"observation_axes": [1, 3]},
        {"solution_axes": [0]},
        {"factors": [2, 2]},
        {"delay": [0.5, 0]},
        {"solution_channels": None},
    ],
)
def test_a_damaged_geometry_is_refused(tmp_path, change):
    with np.load(STORED[3]) as archive:
        members = dict(archive)
    header = json.loads(str(members["header"]))
    header["geometry"] |= change
    refused(tmp_path / "model.npz", members | {"header": json.dumps(header)})


def refused(path, members):
    np.savez(path, **members)
    with pytest.raises(ModelFileError, match=r"model\.npz is truncated or damaged"):
        orim.load(path)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_damaged_member_gets_the_one_error(tmp_path, version):
    path = tmp_path / "model.npz"
    with np.load(STORED[version]) as archive:
        members = dict(archive)
    for name, array in members.items():
        refused(path, {key: value for key, value in members.items() if key != name})
        if name != "header":
            changes = [array[None], np.full(array.shape, "a")]
            changes += [array * np.nan] if array.size else []
            # A predictor may be of any order.
            changes += [array[..., 1:]] if array.size and name != "baseline_predictors" else []
            if name.endswith(("levels", "widths", "spreads", "limits", "growth")):
                changes += [-array, array * 1j]
            for changed in changes:
                refused(path, members | {name: changed})
    for name in ("error_levels", "error_widths"):
        refused(path, members | {name: members[name][::-1]})

    header = json.loads(str(members["header"]))
    changes = [{key: value} for key in header.keys() - {"format"} for value in ("2", -1, [0.5])]
    changes += [{"baseline": kind} for kind in ("identity", "cosine", "stencil", "diagonal")]
    changes += [{"info": {"observations_labels": labels}} for labels in ("abcdef", ["a"], [1] * 6)]
    for change in changes:
        refused(path, members | {"header": json.dumps(header | change)})


def test_a_corrupt_byte_is_refused_or_harmless(tmp_path):
    path, whole, b = tmp_path / "model.npz", STORED[1].read_bytes(), np.ones((2, 3))
    wanted, refusals = orim.load(STORED[1]).interval(b, 0.5), 0
    for place in range(0, len(whole), 23):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            np.testing.assert_array_equal(orim.load(path).interval(b, 0.5), wanted)
        except ModelFileError:
            refusals += 1
    assert refusals > len(whole) / 46


@pytest.fixture
def saved(tmp_path):
    orim.fit(B, XI, 2, intercept=True).save(tmp_path / "model.npz")
    return tmp_path / "model.npz"


@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_a_truncated_file_is_named(saved, share):
    saved.write_bytes(saved.read_bytes()[: int(share * saved.stat().st_size)])
    with pytest.raises(ValueError, match=r"model\.npz is truncated or damaged"):
        orim.load(saved)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"header": json.dumps({"format": "orim-model", "version": 4})}, "version 4, newer"),
        ({"header": "{}"}, "not an orim model"),
        ({"right": np.ones((12, 3))}, "damaged .*right"),
        ({"left": np.array([{}], object)}, "damaged"),
    ],
)
def test_other_files_are_refused(saved, change, message):
    with np.load(saved) as archive:
        members = dict(archive) | change
    np.savez(saved, **members)
    with pytest.raises(ValueError, match=message):
        orim.load(saved)


def test_a_failed_save_leaves_the_old_file(saved):
    before, model = saved.read_bytes(), orim.load(saved)
    model.info["bad"] = object()
    with pytest.raises(TypeError):
        model.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
