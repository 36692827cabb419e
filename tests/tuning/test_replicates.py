import numpy as np
import pytest

import orim
from orim.core.pairs import as_pairs
from orim.tuning.replicates import find_replicates


def specimens(count, rng, channels=120):
    """Spectra of mixtures of ten things, and an imperfect assay of the first two."""
    amounts = rng.normal(size=(count, 10))
    pure = np.random.default_rng(0).normal(size=(10, channels)).cumsum(axis=1)
    b = amounts @ pure + rng.normal(size=(count, channels))
    return b, amounts[:, :2] + 0.2 * rng.normal(size=(count, 2))


def scanned(rng, kind="assay", scans=3):
    """Thirty specimens, scanned in random order, and the specimen of each scan."""
    b, xi = specimens(30, rng)
    which = rng.permutation(np.repeat(np.arange(30), scans))
    solutions = {
        "assay": xi[which],
        "rounded assay": xi[which, 0].round(1),
        "class": 1.0 * (xi[which, 0] > 0),
        "second instrument": 2 * b[which] + 0.1 * rng.normal(size=(len(which), 120)),
        "complex": 1j * xi[which],
    }[kind]
    return b[which] + 0.1 * rng.normal(size=(len(which), 120)), solutions, which


def together(groups):
    return groups[:, None] == groups


@pytest.mark.parametrize("kind", ["assay", "class", "second instrument", "complex"])
@pytest.mark.parametrize("scans", [2, 5, 1 + np.arange(30) % 4], ids=["2", "5", "1 to 4"])
def test_scans_of_one_specimen_are_found_in_any_order(kind, scans):
    b, xi, which = scanned(np.random.default_rng(1), kind, scans)
    np.testing.assert_array_equal(together(find_replicates(as_pairs(b, xi))), together(which))


def test_a_few_specimens_are_found_if_their_scans_are_close():
    b, xi, which = scanned(np.random.default_rng(1), scans=4 * (np.arange(30) < 8))
    np.testing.assert_array_equal(together(find_replicates(as_pairs(b, xi))), together(which))


def test_specimens_whose_rounded_assays_tie_still_keep_their_scans():
    b, xi, which = scanned(np.random.default_rng(1), "rounded assay")
    assert together(find_replicates(as_pairs(b, xi)))[together(which)].all()


@pytest.mark.parametrize("channels", [1, 2, 5, 120])
@pytest.mark.parametrize(
    "kind", ["labels", "indicators", "kinds", "levels", "doses", "rounded", "exact", "distinct"]
)
def test_classes_levels_and_ties_are_no_replicates(kind, channels):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        label, noise = rng.integers(3 + seed, size=80), rng.normal(size=(80, channels))
        tight = rng.normal(size=(12, channels))[label] + 0.02 * noise
        amount, pure = rng.normal(size=(80, 1)), rng.normal(size=channels)
        b, xi = {
            "labels": (tight, label),
            "indicators": (tight, np.eye(12)[label]),
            "kinds": (tight + 0.4 * noise, rng.normal(size=(12, 3))[label]),
            "doses": (2.0 ** label[:, None] * pure + noise, 2.0**label),
            "levels": (np.sqrt(label[:, None]) * pure + 0.01 * noise, 2.5 * label),
            "rounded": (amount * pure + 0.1 * noise, amount.round(1)),
            "exact": (amount * pure, amount),
            "distinct": specimens(80, rng, channels),
        }[kind]
        assert find_replicates(as_pairs(b, xi)) is None


def test_fit_auto_keeps_them_together_and_says_so():
    rng = np.random.default_rng(1)
    b, xi, which = scanned(rng)
    new, truth = specimens(500, rng)
    model, told = orim.fit_auto(b, xi), orim.fit_auto(b, xi, which)
    assert "90 samples look like replicates of 30 specimens" in model.info["summary"]
    assert "replicates" not in told.info["summary"]
    np.testing.assert_allclose(model.apply(new), told.apply(new))
    lower, upper = model.interval(new)
    assert 0.82 < np.mean((lower <= truth) & (truth <= upper)) < 0.97


def test_scanning_each_specimen_again_costs_no_accuracy():
    rng = np.random.default_rng(2)
    (b, xi), new = specimens(30, rng), specimens(500, rng)
    once = orim.fit_auto(b, xi)
    for which in np.arange(90) % 30, np.arange(32) % 30:
        again = orim.fit_auto(b[which] + 0.01 * rng.normal(size=(len(which), 120)), xi[which])
        assert orim.evaluate(again, *new)["rmse"] < 1.05 * orim.evaluate(once, *new)["rmse"]
        assert again.info["cv_rmse"] == pytest.approx(once.info["cv_rmse"], rel=0.1)


def test_fit_cv_keeps_them_together_too():
    b, xi, which = scanned(np.random.default_rng(1))
    model = orim.fit_cv(b, xi, folds=40)  # which is more than the specimens
    assert "replicates of 30 specimens" in model.info["summary"]
    np.testing.assert_allclose(model.apply(b), orim.fit_cv(b, xi, groups=which).apply(b))


@pytest.mark.parametrize("noise", [0, 0.01], ids=["exact loads", "measured loads"])
@pytest.mark.parametrize(
    ("count", "rows"), [(38, 300), (38, 1500), (38, 20_000), (14, 1500), (5, 15)]
)
def test_specimens_are_found_however_often_they_are_scanned(count, rows, noise):
    rng = np.random.default_rng(0)
    xi = rng.normal(size=(count, 4))
    b = xi @ rng.normal(size=(4, 8)) + 0.3 * rng.normal(size=(count, 8))
    which = rng.permutation(rows) % count
    b, xi = (
        b[which] + 0.01 * rng.normal(size=(rows, 8)),
        xi[which] + noise * rng.normal(size=(rows, 4)),
    )
    groups = find_replicates(as_pairs(b, xi))
    assert len(set(zip(groups, which, strict=True))) == count  # No specimen is divided.
    assert groups.max() + 1 > 0.9 * count  # Two that lie very close may share a group.


def test_copies_are_one_measurement_unless_they_are_indicators():
    rng, twice = np.random.default_rng(0), np.arange(12) % 6
    b, labels = rng.normal(size=(6, 20)), np.arange(6) % 2
    np.testing.assert_array_equal(find_replicates(as_pairs(b[twice], labels[twice])), twice)
    assert find_replicates(as_pairs(np.eye(6)[twice], labels[twice])) is None
