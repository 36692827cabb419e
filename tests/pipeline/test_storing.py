"""What a method may return, and that validation then measures that very method."""

import threading
import time

import numpy as np
import pytest
from scipy import sparse
from sklearn.kernel_ridge import KernelRidge

import orim
from orim.problems import Blur, Noise, Stream, discs
from tests.pipeline.settings import assessed
from workflow.scripts import guards, models
from workflow.scripts.storing import Fitted

XI = discs(200, Stream(0), size=6, radius=(1, 3))
B = Noise(0.01).add(Blur((6, 6), 1).apply(XI), Stream(0))[:, :5].copy()
ROWS, TARGETS = B.reshape(200, 30), XI.reshape(200, 36)
Z = np.linalg.lstsq(ROWS, TARGETS)[0].T
SHAPES = (5, 6), (6, 6)


def store(result, path, pairs):
    Fitted(result, pairs, path.parent).save(path)


@pytest.fixture
def files(tmp_path):
    np.savez(tmp_path / "pairs", observations=B, solutions=XI)
    return tmp_path / "model.npz", str(tmp_path / "pairs.npz")


def rivals():
    class OnImages:  # a local class, which plain pickle could not store
        def predict(self, images):
            images[:, 0, :] *= 2
            return np.pad(images, ((0, 0), (0, 1), (0, 0)))

    kernel = KernelRidge(kernel="rbf", alpha=0.1).fit(ROWS, TARGETS)
    yield "matrix", Z, ROWS @ Z.T
    yield "sparse", sparse.csr_array(Z), ROWS @ Z.T
    yield "flat", orim.Model(Z, np.eye(30), (30,), (36,)), ROWS @ Z.T
    yield "sklearn", kernel, kernel.predict(ROWS)
    yield "images", OnImages(), OnImages().predict(B.copy()).reshape(200, 36)


@pytest.mark.parametrize(("result", "answers"), [pytest.param(*r[1:], id=r[0]) for r in rivals()])
def test_validation_measures_what_the_method_returned(files, result, answers):
    path, pairs = files
    store(result, path, pairs)
    wanted = [np.sum(np.abs(answers - TARGETS) ** p, axis=1) / p for p in (2, 3)]
    found = assessed(path, pairs, pairs, norms=[2, 3], cut=False)
    np.testing.assert_allclose(found["errors"], wanted)
    assert found["curve"] == pytest.approx([wanted[0].mean()])
    table = assessed(path, pairs, pairs, norm=3, ranks=[2, 9], cut=False)["table"]
    assert table["validation_mean"] == pytest.approx([wanted[1].mean()] * 2)


class Clipped(orim.Model):
    """It differs from its matrices on none of the training pairs."""

    def apply(self, observations):
        return super().apply(observations).clip(-2, 2)


class Refitted(orim.Model):
    def truncate(self, rank):
        return orim.fit(B, XI, rank)


def predicting(function, **attributes):
    return type("Rival", (), {"predict": staticmethod(function), **attributes})()


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (Clipped(Z, np.eye(30), *SHAPES), "Clipped that would give other answers.*`predict`"),
        (Refitted(Z, np.eye(30), *SHAPES), "Refitted that would give other answers"),
        (orim.Model(Z, np.eye(200, 30), *SHAPES), "cannot be stored.*right has shape.*`predict`"),
        (orim.Model(Z.T, np.eye(36), *SHAPES[::-1]), r"the pairs have the shapes \(5, 6\)"),
        (Z.T, "30 × 36 matrix.* should be 36 × 30"),
        (Z * np.nan, "NaN"),
        (None, "returned NoneType.*Return a plain orim.Model"),
        ({"Z": Z}, "returned dict"),
        (KernelRidge(), "not fitted"),
        (predicting(lambda b: b), "should return 16 × 36 values"),
        (predicting(lambda b: b @ Z.T * np.nan), "not finite"),
        (predicting(lambda b: b @ Z.T, lock=threading.Lock()), "cannot be pickled"),
        (predicting(lambda b: np.random.default_rng().random((len(b), 36))), "other answers"),
    ],
)
def test_what_would_not_load_as_it_is_fails_and_says_why(files, result, message):
    with pytest.raises(ValueError, match=message):
        store(result, *files)


def test_an_object_that_leans_on_its_training_process_fails(files, monkeypatch):
    monkeypatch.setattr(np, "learned", Z, raising=False)
    with pytest.raises(ValueError, match=r"fails once it is loaded .*learned"):
        store(predicting(lambda b: b @ np.learned.T), *files)


def test_a_matrix_opens_with_the_library_too(files):
    store(Z, *files)
    for load in (orim.load, models.load):
        np.testing.assert_allclose(load(files[0]).apply(B).reshape(200, 36), ROWS @ Z.T)


@pytest.mark.parametrize(
    "spoil", [lambda b: b"", lambda b: b[:-99], lambda b: b[:999] + b"x" + b[1000:]]
)
@pytest.mark.parametrize("limit", [0, guards.QUICKLY_READ])
def test_a_damaged_file_is_named_with_its_remedy(tmp_path, monkeypatch, spoil, limit):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(guards, "QUICKLY_READ", limit)
    path = tmp_path / "cache/training.npz"
    path.parent.mkdir()
    np.savez(path, observations=B)
    guards.refuse_damaged([str(path)])
    time.sleep(0.02)  # The file system's clock ticks every few milliseconds.
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(RuntimeError, match=f"rm {path}"):
        guards.refuse_damaged([str(path)])
