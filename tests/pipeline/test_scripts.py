"""Numerics that live in the workflow's scripts."""

import numpy as np
import pandas as pd
import pytest

import orim
from orim.problems import Blur
from tests.oracles import objective, two_svds
from tests.pipeline.settings import assessed
from workflow.methods import held_out_ridge, tikhonov
from workflow.schema import Own
from workflow.scripts import artifacts
from workflow.scripts.artifacts import pair_blocks, read_pairs
from workflow.scripts.data.own import split_pairs
from workflow.scripts.data.simulate import PHOTOGRAPHS, simulate
from workflow.scripts.train import orim_2, tsvd_a
from workflow.scripts.train.operators import operator_of
from workflow.scripts.validate.peaks import peaks
from workflow.scripts.validate.plateaus import plateaus
from workflow.scripts.validate.risks import risks

NOISE = {"level": [0.01, 0.03], "convention": "squared_ratio"}
DISCS = {"kind": "discs", "size": 8, "radius": [1, 3]}


def flat(path):
    return [stack.reshape(len(stack), -1) for stack in read_pairs(path)]


def data(folder, samples, blur, **counts):
    source = {"samples": samples, "blur": blur, "noise": NOISE, "seed": 0, "counts": counts}
    source["shapes"] = [blur["shape"]] * 2
    for split in counts:
        np.savez(folder / split, **simulate(source, split))
    return source, *(str(folder / f"{split}.npz") for split in counts)


def test_rows_are_read_as_numpy_reads_them(tmp_path):
    b, xi = np.random.default_rng(0).random((2, 9, 3, 2))
    np.savez(tmp_path / "pairs", observations=b, solutions=xi)
    np.testing.assert_array_equal(read_pairs(tmp_path / "pairs.npz", 7, 2), (b[2:7], xi[2:7]))
    for stop in (None, 7, 8, 20):
        blocks = list(pair_blocks(tmp_path / "pairs.npz", 12, stop))
        np.testing.assert_array_equal(np.concatenate(blocks, axis=1), (b[:stop], xi[:stop]))


def test_large_sets_are_mapped_and_stay_as_written(tmp_path, monkeypatch):
    monkeypatch.setattr(artifacts, "MAPPED", 0)
    b, xi = np.random.default_rng(0).random((2, 9, 3))
    path = tmp_path / "pairs.npz"
    artifacts.write(path, {"ξ": 1, "observations": b, "solutions": xi})
    for rows, wanted in zip(read_pairs(path, 7, 2), (b, xi), strict=True):
        np.testing.assert_array_equal(rows, wanted[2:7])
        assert isinstance(rows.base.base, np.memmap)
        rows[:] = 0
    np.testing.assert_array_equal(np.load(path)["solutions"], xi)


def test_the_exact_risk_is_the_validation_error_in_the_limit(tmp_path):
    samples = {"kind": "signals", "length": 12, "jumps": [1, 4]}
    blur = {"shape": [12], "sigma": 1, "boundary": "zero"}
    source, training, validation = data(tmp_path, samples, blur, training=200, validation=10_000)
    orim_2.train(training, 200, 6).save(tmp_path / "model.npz")
    exact = risks([tmp_path / "model.npz"], source, 6)
    sampled = assessed(tmp_path / "model.npz", training, validation)["errors"].mean()
    assert exact["learned"] == pytest.approx([sampled], rel=0.03)
    assert exact["floor"] < exact["at_rank"] < exact["learned"][0]


def test_tikhonov_matches_a_dense_solve(tmp_path):
    blur = {"shape": (8, 8), "sigma": 1, "boundary": "reflexive"}
    source, *paths = data(tmp_path, DISCS, blur, training=30, validation=20)
    operator, a = operator_of(source, None), Blur(**blur).matrix()
    found, b = tikhonov.fit(*read_pairs(paths[0]), operator), flat(paths[1])[0]
    np.testing.assert_allclose([operator @ b[0], operator.T @ b[0]], [a @ b[0], a.T @ b[0]])
    np.testing.assert_allclose(b @ operator.T, b @ a.T)
    solves = [
        np.linalg.solve(a.T @ a + (f * found.info["alpha"]) ** 2 * np.eye(64), a.T)
        for f in (0.9, 1, 1.1)
    ]
    np.testing.assert_allclose(found.predict(b.copy()).reshape(20, 64), b @ solves[1].T, atol=1e-10)
    assert np.argmin([objective(z, 0, *flat(paths[0]), 2) for z in solves]) == 1


@pytest.mark.parametrize("boundary", ["reflexive", "zero", "periodic"])
@pytest.mark.parametrize("rank", [11, 64])
def test_tsvd_on_the_blurs_coefficients_matches_its_matrix(tmp_path, boundary, rank):
    blur = {"shape": [8, 8], "sigma": 0.8, "boundary": boundary}
    source, *paths = data(tmp_path, DISCS, blur, training=30, validation=20)
    model = tsvd_a.train(source, rank)
    model.save(tmp_path / "model.npz")
    found = assessed(tmp_path / "model.npz", *paths)
    curves = [
        [
            objective(model.left[:, :r] @ model.right[:, :r].T, 0, *flat(path), 2)
            for r in range(rank + 1)
        ]
        for path in paths
    ]
    assert found["rank"] == np.argmin(curves[0])
    np.testing.assert_allclose(found["curve"], curves[1])


def test_the_nominal_tsvd_on_the_blurs_coefficients_matches_its_matrix(tmp_path):
    blur = {"shape": (8, 8), "sigma": 1, "boundary": "reflexive"}
    _, training, validation = data(tmp_path, DISCS, blur, training=30, validation=20)
    model = tsvd_a.train({"blur": {"size": 8, "sigma": [0.7, 1.5], "gain": [0.4, 0.9]}}, 20)
    model.save(tmp_path / "model.npz")
    found = assessed(tmp_path / "model.npz", training, validation)["curve"]
    matrices = (model.left[:, :rank] @ model.right[:, :rank].T for rank in range(21))
    np.testing.assert_allclose(found, [objective(z, 0, *flat(validation), 2) for z in matrices])


def test_a_validation_table_is_matched_to_the_training_table_by_its_labels(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).random((20, 4)), columns=[*"abc", "fat"])
    same, turned = str(tmp_path / "same.csv"), str(tmp_path / "turned.csv")
    table.to_csv(same, index=False)
    table[["c", "fat", "b", "a"]].to_csv(turned, index=False)
    reading = Own(
        observations=same,
        solutions=same,
        validation_observations=turned,
        validation_solutions=turned,
        solutions_columns="fat",
    ).reading
    found = split_pairs({"seed": 0, "reading": reading}, "validation")
    np.testing.assert_allclose(found["observations"], table[list("abc")])
    np.testing.assert_allclose(found["solutions"], table[["fat"]])


def test_scans_of_one_specimen_stay_on_one_side_of_the_split(tmp_path):
    names = [f"S{i}" for i in range(10)]
    scans = pd.DataFrame(np.random.default_rng(0).random((30, 4)), names * 3, list("abcd"))
    scans.to_csv(tmp_path / "scans.csv", sep="|")
    pd.DataFrame({"fat": np.arange(11) + 0.5}, [*names, "S99"]).to_csv(tmp_path / "fat.csv")
    reading = Own(
        observations=str(tmp_path / "scans.csv"),
        solutions=str(tmp_path / "fat.csv"),
        delimiter=["|", None],
        shared_names=True,
    ).reading
    with pytest.warns(orim.OrimWarning) as said:
        training, validation = (
            split_pairs({"seed": 0, "reading": reading}, split)
            for split in ("training", "validation")
        )
    assert any("S99" in str(warning.message) for warning in said)
    assert (len(training["solutions"]), len(validation["solutions"])) == (24, 6)
    assert not set(training["solutions"].flat) & set(validation["solutions"].flat)
    assert len(set(zip(training["groups"], training["solutions"].flat, strict=True))) == 8


def test_no_photograph_is_in_both_sets():
    assert not set(PHOTOGRAPHS["training"]) & set(PHOTOGRAPHS["validation"])


@pytest.mark.parametrize("of", ["orim", "tsvd_estimated"])
@pytest.mark.parametrize("count", [30, 70, 120])  # fewer and more pairs than the 64 pixels
def test_a_ridge_is_chosen_by_the_held_out_errors_of_plain_fits(tmp_path, of, count):
    blur = {"shape": [8, 8], "sigma": 1, "boundary": "reflexive"}
    _, training = data(tmp_path, DISCS, blur, training=count)
    (b, xi), ridges, held = flat(training), [0, 0.01, 10], 10

    def inverses(K, ridge):
        """At the ranks 1 to 12, by the literal formula on pairs with the penalty appended."""
        x, y = (b[:K], xi[:K]) if of == "orim" else (xi[:K], b[:K])
        x, y = np.vstack([x, np.sqrt(K * ridge) * np.eye(64)]), np.vstack([y, np.zeros((64, 64))])
        if of == "orim":
            return [two_svds(x, y, rank) for rank in range(1, 13)]
        u, s, vt = np.linalg.svd(two_svds(x, y, 12))
        return [vt[:rank].T / s[:rank] @ u[:, :rank].T for rank in range(1, 13)]

    wanted = np.array(
        [
            [objective(z, 0, b[-held:], xi[-held:], 2) for z in inverses(count - held, ridge)]
            for ridge in ridges
        ]
    )
    model = held_out_ridge.fit(*read_pairs(training), 12, of, held / count, ridges)
    np.testing.assert_allclose(model.info["trials"]["held_out_mean"], wanted.min(axis=1), 1e-6)
    best, rank = np.unravel_index(wanted.argmin(), wanted.shape)
    refitted = inverses(count, ridges[best])[-1]
    np.testing.assert_allclose(model.left @ model.right.T, refitted, atol=1e-6)
    model.save(tmp_path / "model.npz")
    assert assessed(tmp_path / "model.npz", training, training)["rank"] == rank + 1


def test_peaks_are_found_on_either_side_of_a_jump_and_nowhere_else(tmp_path):
    xi = np.tile([0.0, 0, 0, 1, 1, 1, 1, 1], (8, 1))
    np.savez(tmp_path / "pairs", observations=xi + np.eye(8), solutions=xi)  # a peak at each place
    orim.Model(np.eye(8), np.eye(8), (8,), (8,)).save(tmp_path / "identity.npz")
    files = [tmp_path / "identity.npz"], tmp_path / "pairs.npz"
    assert peaks(*files) == {"typical": [0], "peak": [1], "at_jumps": [2 / 8], "by_chance": 2 / 8}
    np.savez(tmp_path / "pairs", observations=xi + np.eye(8)[[2, 3] * 4], solutions=xi)
    assert peaks(*files)["at_jumps"] == [1]


def test_a_plateau_is_the_first_step_that_hardly_changes_the_median(tmp_path):
    samples = {"kind": "signals", "length": 12, "jumps": [1, 4]}
    blur = {"shape": [12], "sigma": 1, "boundary": "zero"}
    _, training = data(tmp_path, samples, blur, training=300)
    b, xi = flat(training)
    medians = {
        K: np.median(np.sum((b[:K] @ two_svds(b[:K], xi[:K], 4).T - xi[:K]) ** 2, axis=1))
        for K in range(13, 301)
    }
    found = plateaus(training, 4)
    for step, count in zip(found["step"], found["K"], strict=True):
        steps = [K for K in medians if K % step == 0 and K - step in medians]
        settled = [K for K in steps if abs(1 - medians[K - step] / medians[K]) < 1e-3]
        assert count == min(settled, default=0)
    assert 0 in found["K"]
    assert any(found["K"])
