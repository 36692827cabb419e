"""The pipeline on an operator of the user's."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse
from skimage.transform import iradon, radon

import orim
from orim.problems import Blur, Stream, discs
from tests.oracles import objective
from tests.pipeline.settings import configured
from workflow import problems
from workflow.config import ConfigError
from workflow.methods import back_projection, tikhonov
from workflow.scripts.artifacts import read_matrix, read_pairs
from workflow.scripts.data.tomography import projections
from workflow.scripts.train import conjugate_gradients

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


def test_tikhonov_matches_a_dense_solve():
    model = tikhonov.fit(B, XI, A)
    solves = [
        np.linalg.solve(A.T @ A + (f * model.info["alpha"]) ** 2 * np.eye(9), A.T)
        for f in (0.9, 1, 1.1)
    ]
    np.testing.assert_allclose(model.left @ model.right.T, solves[1], atol=1e-10)
    assert np.argmin([objective(z, 0, B, XI, 2) for z in solves]) == 1


def test_iterative_tikhonov_matches_a_dense_solve_at_about_the_best_alpha():
    blur = Blur((12, 12), 1).matrix()
    a = sparse.csr_array(np.where(blur > 1e-3, blur, 0)[::2])  # wide
    xi = discs(40, Stream(0, "training"), size=12, radius=(2, 4)).reshape(40, -1)
    b = xi @ a.T + 0.05 * np.random.default_rng(0).standard_normal((40, 72))
    b[3] = 0
    found = conjugate_gradients.tuned_tikhonov(a, b, xi)
    alpha = found.info["alpha"]
    assert alpha == pytest.approx(tikhonov.fit(b, xi, a).info["alpha"], rel=0.1)
    z = np.linalg.solve((a.T @ a).toarray() + alpha**2 * np.eye(144), a.T.toarray())
    np.testing.assert_allclose(found.predict(b), b @ z.T, atol=1e-3)


def test_tikhonov_says_if_its_solves_did_not_converge(monkeypatch):
    monkeypatch.setattr(conjugate_gradients, "MOST_STEPS", 2)
    with pytest.raises(ValueError, match=r"did not converge at α = 0\.1"):
        conjugate_gradients.IterativeTikhonov(sparse.csr_array(A), {"alpha": 0.1}).predict(B)


@pytest.mark.parametrize("size", [6, 7, 12])
def test_the_tomography_matrices_are_the_transform_and_its_inversion(tmp_path, size):
    geometry, angles = {"size": size, "angles": 6, "degrees": 180}, range(0, 180, 30)
    xi = np.random.default_rng(1).random((5, size, size))
    b = np.array([radon(image, angles, circle=False).T for image in xi])
    np.savez(tmp_path / "matrix", **projections(geometry))
    np.testing.assert_allclose(
        read_matrix(tmp_path / "matrix.npz") @ xi[0].ravel(), b[0].ravel(), atol=1e-12
    )
    model = back_projection.fit(b, xi, geometry)
    wanted = iradon(b[0].T, np.array(angles), size, model.info["window"], circle=False)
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


def test_the_paths_for_large_problems_give_the_numbers_of_the_plain_ones(checkout):
    def tables():
        checkout.run(
            "tabulate_own", "tabulate_sweep", "plot_own_error_by_rank", "--config", *settings
        )
        folder = checkout.root / "results/small"
        return [pd.read_csv(folder / name).set_index("method") for name in ("own.csv", "sweep.csv")]

    a = sparse.random_array((130, 144), density=0.05, rng=0) + sparse.eye_array(130, 144)
    sparse.save_npz(checkout.root / "a.npz", a)
    settings = [
        "experiments=[own, sweep]",
        "own={operator: a.npz, samples: discs, rank: 20}",
        "images={size: 12, training: 60, validation: 20}",
        "sweep={K: 60, p: [2, 3], rank: 20}",
    ]
    plain = tables()
    checkout.replace("workflow/scripts/artifacts.py", "LARGEST_FILLED = 2e7", "LARGEST_FILLED = 0")
    checkout.replace("workflow/problems.py", "SHARED_GRAM = 5e7", "SHARED_GRAM = 0")
    for wanted, found in zip(plain, tables(), strict=True):
        pd.testing.assert_frame_equal(found.drop("tikhonov"), wanted.drop("tikhonov"), rtol=1e-5)
        means = [table.filter(regex="mean$").loc["tikhonov"] for table in (found, wanted)]
        np.testing.assert_allclose(*means, rtol=0.02)
    logs = checkout.root / "results/small/logs"
    assert (logs / "train_orim_2_and_tsvd_estimated").exists()
    assert any(
        re.search(r"error \S+ at", log.read_text("utf-8")) for log in logs.glob("train_method/*")
    )


def test_readings_may_have_unequal_numbers_of_files(checkout):
    checkout.replace("workflow/cache.py", "QUICKLY_MEASURED = 1e7", "QUICKLY_MEASURED = 2000")
    settings = (
        "experiments=[signals, images, readings]",
        "readings={signals: []}",
        "pareto={rank: 5}",
    )
    checkout.run("tabulate_readings", "--config", *settings)
    assert len(pd.read_csv(checkout.root / "results/small/readings.csv")) == 4


def test_the_tomography_overlay_at_a_small_size(checkout):
    small = ["images={size: 8, radius: [1, 3], training: 200, validation: 50}"]
    small.append("own={tomography: {angles: 5}, rank: 40}")
    checkout.run("--config", *small, overlay="workflow/configs/tomography.yaml")
    folder = checkout.root / "results/tomography"
    assert len(list(folder.glob("figures/*.png"))) == 7
    assert orim.load(folder / "model.npz").observation_shape == (5, 12)
    means = pd.read_csv(folder / "own.csv").set_index("method")["mean"]
    assert means["tv"] < means["tikhonov"] < means["back_projection"] < means["offset"]
