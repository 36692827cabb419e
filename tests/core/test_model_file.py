import json
from pathlib import Path

import numpy as np
import pytest

import orim
from tests.oracles import pairs

B, XI = (array.reshape(60, 3, 4) for array in pairs(60, 12, 12))


@pytest.mark.parametrize("baseline", [None, "identity", "filter", np.eye(12)[::-1]])
@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex128])
def test_a_saved_model_opens_whole(tmp_path, baseline, dtype):
    b = B.astype(dtype)
    model = orim.fit_cv(b, XI.astype(dtype), baseline=baseline, ranks=3, ridges=0.1)
    model.save(tmp_path / "model")
    loaded = orim.load(tmp_path / "model")
    assert loaded.apply(b).dtype == dtype
    np.testing.assert_array_equal(loaded.apply(b), model.apply(b))
    np.testing.assert_equal(vars(loaded.error_bars), vars(model.error_bars))
    assert loaded.info == model.info


def test_a_version_1_file_keeps_its_meaning():
    """The stored file is never regenerated: it stands for the models that users have saved."""
    model = orim.load(Path(__file__).with_name("model_v1.npz"))
    with np.load(Path(__file__).with_name("model_v1.npz")) as stored:
        b = np.linspace(0, 1, 6)
        wanted = stored["baseline"] @ b + stored["offset"]
        wanted += stored["left"] @ stored["right"].T @ (b - stored["center"])
        width = stored["error_widths"][np.argmax(stored["error_levels"] >= 0.8)]
    np.testing.assert_allclose(
        model.interval(b.reshape(2, 3), 0.8), [wanted - width, wanted + width]
    )
    assert model.is_unusual(1e3 * b.reshape(2, 3))
    assert (model.rank, model.info["ridge"]) == (2, 0.1)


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
        ({"header": json.dumps({"format": "orim-model", "version": 3})}, "version 3, newer"),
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
