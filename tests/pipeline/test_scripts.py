"""Numerics and verdicts that live in the workflow's scripts."""

import numpy as np
import pandas as pd
import pytest

from orim.problems import Blur
from tests.oracles import objective
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.data.own import sizes
from workflow.scripts.data.simulate import PHOTOGRAPHS, simulate
from workflow.scripts.report.readings import crossover
from workflow.scripts.report.verdicts import near, semiconverges
from workflow.scripts.train.fit import fit_orim
from workflow.scripts.validate.bayes import risks
from workflow.scripts.validate.errors import assess
from workflow.scripts.validate.tikhonov import tikhonov

NOISE = {"level": [0.01, 0.03], "convention": "squared_ratio"}


def data(folder, samples, blur, **counts):
    for split, count in counts.items():
        np.savez(folder / split, **simulate(dict(samples), blur, NOISE, 0, split, count))
    return [str(folder / f"{split}.npz") for split in counts]


def test_rows_are_read_as_numpy_reads_them(tmp_path):
    b, xi = np.random.default_rng(0).random((2, 9, 3, 2))
    np.savez(tmp_path / "pairs", observations=b, solutions=xi)
    np.testing.assert_array_equal(read_pairs(tmp_path / "pairs.npz", 7, 2), (b[2:7], xi[2:7]))


def test_the_exact_risk_is_the_validation_error_in_the_limit(tmp_path):
    samples = {"kind": "signals", "length": 12, "jumps": [1, 4]}
    blur = {"shape": [12], "sigma": 1, "boundary": "zero"}
    training, validation = data(tmp_path, samples, blur, training=200, validation=10_000)
    np.savez(tmp_path / "model", **fit_orim(training, [200], [6]))
    exact = risks(tmp_path / "model.npz", samples, blur, NOISE, 6)
    sampled = assess(tmp_path / "model.npz", training, validation, 2, [2], True)["errors"].mean()
    assert exact["learned"][0] == pytest.approx(sampled, rel=0.03)
    assert exact["floor"] < exact["at_rank"] < exact["learned"][0]


def test_tikhonov_matches_a_dense_solve(tmp_path):
    blur = {"shape": (8, 8), "sigma": 1, "boundary": "reflexive"}
    paths = data(
        tmp_path, {"kind": "discs", "size": 8, "radius": [1, 3]}, blur, training=30, validation=20
    )
    found, a = tikhonov(*paths, blur), Blur(**blur).matrix()

    def error(alpha, path):
        z = np.linalg.solve(a.T @ a + alpha**2 * np.eye(64), a.T)
        return objective(z, 0, *(stack.reshape(-1, 64) for stack in read_pairs(path)), 2)

    assert found["error"] == pytest.approx(error(found["alpha"], paths[1]))
    assert np.argmin([error(found["alpha"] * f, paths[0]) for f in (0.9, 1, 1.1)]) == 1


def test_a_validation_table_with_reordered_columns_is_refused(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).random((20, 3)), columns=list("abc"))
    same, turned = str(tmp_path / "same.csv"), str(tmp_path / "turned.csv")
    table.to_csv(same, index=False)
    table[list("cba")].to_csv(turned, index=False)
    source = dict.fromkeys(["observations", "solutions", "validation_solutions"], same)
    assert sizes(**source, validation_observations=same, validation_fraction=0.2)[1:] == (20, 20)
    with pytest.raises(ValueError, match=r"turned\.csv .* another order"):
        sizes(**source, validation_observations=turned, validation_fraction=0.2)


def test_no_photograph_is_in_both_sets():
    assert not set(PHOTOGRAPHS["training"]) & set(PHOTOGRAPHS["validation"])


def test_verdicts_can_go_either_way():
    assert [near("", 50, rank).verdict for rank in (44, 45, 55, 56, None)] == [
        False,
        True,
        True,
        False,
        False,
    ]
    assert semiconverges("", np.array([9, 5, 2, 3.0])).verdict
    assert not semiconverges("", np.array([9, 5, 2, 2.01])).verdict
    known = np.array([9, 5, 3, 4, 8])
    assert crossover(known, np.array([9, 4, 4, 3, 5])) == 3
    assert crossover(known, known + 1) is None
