"""The pipeline on an operator of the user's."""

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse
from skimage.transform import iradon, radon

import orim
from tests.oracles import objective
from tests.pipeline.settings import configured
from workflow import problems
from workflow.config import ConfigError
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.data.tomography import projections
from workflow.scripts.train import back_projection, tikhonov

RNG = np.random.default_rng(0)
A = RNG.standard_normal((7, 5)) @ RNG.standard_normal((5, 9))  # wide, and of rank 5
XI = RNG.standard_normal((50, 9))
B = XI @ A.T + 0.3 * RNG.standard_normal((50, 7))


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"observations": "b.npy", "solutions": "xi.npy"}, r"is 9 × 7, .* 7 × 9 .*\(9,\).*\(7,\)"),
        ({"solutions": "xi.npy"}, r"is 9 × 7, but should be m × 9"),
        ({"samples": "signals"}, r"is 9 × 7, but should be m × 40"),
    ],
)
def test_a_wrong_shape_is_refused_with_both_shapes(tmp_path, monkeypatch, own, message):
    monkeypatch.chdir(tmp_path)
    np.save("b.npy", B)
    np.save("xi.npy", XI)
    io.savemat("a.mat", {"A": sparse.csc_array(A.T)})
    config = configured({"own": own | {"operator": "a.mat"}})
    with pytest.raises(ConfigError, match=rf"own\.operator: {message}"):
        problems.of(config)


def test_tikhonov_matches_a_dense_solve(tmp_path):
    np.savez(tmp_path / "pairs", observations=B, solutions=XI)
    np.savez(tmp_path / "matrix", matrix=A)
    model = tikhonov.train(tmp_path / "pairs.npz", tmp_path / "matrix.npz", 50)
    solves = [
        np.linalg.solve(A.T @ A + (f * model.info["alpha"]) ** 2 * np.eye(9), A.T)
        for f in (0.9, 1, 1.1)
    ]
    np.testing.assert_allclose(model.left @ model.right.T, solves[1], atol=1e-10)
    assert np.argmin([objective(z, 0, B, XI, 2) for z in solves]) == 1


def test_the_tomography_matrices_are_the_transform_and_its_inversion(tmp_path):
    geometry, angles = {"size": 6, "angles": 4, "degrees": 120}, [0, 30, 60, 90]
    xi = np.random.default_rng(1).random((5, 6, 6))
    b = np.array([radon(image, angles, circle=False).T for image in xi])
    np.testing.assert_allclose(projections(geometry)["matrix"] @ xi[0].ravel(), b[0].ravel())
    np.savez(tmp_path / "pairs", observations=np.ascontiguousarray(b), solutions=xi)
    model = back_projection.train(tmp_path / "pairs.npz", geometry, 5)
    wanted = iradon(b[0].T, angles, 6, model.info["window"], circle=False)
    np.testing.assert_allclose(model.apply(b[0]), model.info["gain"] * wanted, atol=1e-12)


@pytest.mark.parametrize("measured", [True, False])
def test_a_sparse_operator_joins_the_sweep(checkout, measured):
    np.save(checkout.root / "b.npy", B)
    np.save(checkout.root / "xi.npy", XI)
    sparse.save_npz(checkout.root / "the operator.npz", sparse.csr_array(A))
    source = "observations: b.npy" if measured else "noise: {level: 0}"
    own = f"own={{solutions: xi.npy, operator: the operator.npz, {source}}}"
    checkout.run("results/small/sweep.csv", "--config", own, "sweep={K: 30, p: 2, rank: 3}")
    table = pd.read_csv(checkout.root / "results/small/sweep.csv").set_index("method")
    assert table["fitted_rank"].to_dict() == {
        "orim": 3,
        "tsvd": 3,
        "tsvd_estimated": 3,
        "tikhonov": 5,
    }

    b, xi = read_pairs(*checkout.root.glob("results/cache/own*/validation.npz"))
    assert np.allclose(b, xi @ A.T) != measured
    u, s, vt = np.linalg.svd(A)
    wanted = objective(vt[:3].T / s[:3] @ u[:, :3].T, 0, b, xi, 2)
    assert table["validation_mean"]["tsvd"] == pytest.approx(wanted)


def test_the_tomography_overlay_at_a_small_size(checkout):
    small = ["images={size: 8, radius: [1, 3], training: 200, validation: 50}"]
    small.append("own={tomography: {angles: 5}, rank: 40}")
    checkout.run("--config", *small, overlay="workflow/configs/tomography.yaml")
    folder = checkout.root / "results/tomography"
    assert len(list(folder.glob("figures/*.png"))) == 7
    assert orim.load(folder / "model.npz").observation_shape == (5, 12)
    means = pd.read_csv(folder / "own.csv").set_index("method")["mean"]
    assert means["tikhonov"] < means["back_projection"] < means["offset"]
