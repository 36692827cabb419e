"""Data frames: columns are matched by name or refused, and rows are paired by their names."""

import numpy as np
import pandas as pd
import pytest

import orim
from orim.core.labels import column_order
from tests.oracles import distance, pairs

b, xi = pairs(60, 4, 3)
B = pd.DataFrame(b, columns=[1100, 1102, 1104, 1106])
XI = pd.DataFrame(xi, columns=["fat", "protein", "water"])
TURNED_B, TURNED_XI = B.iloc[:, [2, 0, 3, 1]], XI.iloc[:, [1, 2, 0]]


@pytest.mark.parametrize(
    ("found", "order"),
    [
        (["a", "B", "1100"], None),
        (["1100", "a", "B"], [1, 2, 0]),
        (["1100.0", "b", "A"], [2, 1, 0]),
        (["name", "B", "a", "other", "1100"], [2, 1, 4]),
        (["0", "1", "2"], None),
    ],
)
def test_labels_are_matched(found, order):
    assert column_order(found, ["a", "B", "1100"], "x") == order


def test_labels_that_cannot_be_matched():
    for found, fitted in ("abz", "abc"), ("xyz", "abc"), ("baz", "abc"), ("aba", "aab"):
        with pytest.raises(ValueError, match=r"cannot be matched.*plain array"):
            column_order(found, fitted, "x")


def test_a_saved_model_matches_columns_wherever_it_takes_them(tmp_path):
    orim.fit_cv(B, XI).save(tmp_path / "model.npz")
    model = orim.load(tmp_path / "model.npz")
    assert model.info["solutions_labels"] == ["fat", "protein", "water"]
    for use in model.apply, model.interval, model.is_unusual:
        np.testing.assert_allclose(use(TURNED_B), use(b))
        np.testing.assert_allclose(use(TURNED_B.iloc[7]), use(b[7]))
        np.testing.assert_allclose(use(TURNED_B.assign(name="x")), use(b))
    for use in orim.sample_errors, orim.error_by_rank:
        np.testing.assert_allclose(use(model, TURNED_B, TURNED_XI), use(model, b, xi))
    assert orim.evaluate(model, TURNED_B, TURNED_XI) == pytest.approx(orim.evaluate(model, b, xi))
    found, wanted = orim.calibrate(model, TURNED_B, TURNED_XI), orim.calibrate(model, b, xi)
    np.testing.assert_allclose(found.interval(b), wanted.interval(b))


def test_every_fit_matches_the_columns_of_its_parts(tmp_path):
    first, second = (B[:25], XI[:25]), (TURNED_B[25:], TURNED_XI[25:])
    orim.summarise(*second).save(tmp_path / "second.npz")
    merged = orim.summarise(*first) + orim.Summary.load(tmp_path / "second.npz")
    wanted = orim.fit(b, xi, 2).apply(b)
    for model in orim.fit(B, XI, 2), orim.fit_batches([first, second], 2), merged.fit(2):
        assert distance(model.apply(TURNED_B), wanted) < 1e-10
    estimated = orim.tsvd_estimated(B, XI, 2)
    assert distance(estimated.apply(TURNED_B), estimated.apply(b)) < 1e-10


@pytest.mark.parametrize("name", ["solutions", "weights", "groups"])
def test_rows_are_paired_by_their_names(name):
    arguments = {"solutions": XI, "weights": XI["fat"] ** 2, "groups": pd.Series(range(60)) // 2}
    wanted = orim.fit_cv(B, **arguments, ridges=0.1)
    arguments[name] = arguments[name].sample(frac=1, random_state=0)
    found = orim.fit_cv(B, **arguments, ridges=0.1)
    assert found.info["cv_rmse"] == pytest.approx(wanted.info["cv_rmse"])


def test_every_other_use_pairs_them_too():
    weights = np.linspace(0.1, 2, 60)
    for fit in orim.fit, orim.tsvd_estimated:
        wanted = fit(b, xi, 2, weights=weights)
        assert distance(fit(B, XI[::-1], 2, weights=weights).apply(b), wanted.apply(b)) < 1e-10
    assert orim.evaluate(wanted, B, XI[::-1]) == pytest.approx(orim.evaluate(wanted, b, xi))


@pytest.mark.parametrize(
    "names", [range(1, 61), [f"S{k}" for k in range(60)], np.arange(60)[::-1] // 2 + 100]
)
def test_names_that_do_not_pair_up_are_refused(names):
    with pytest.raises(ValueError, match=r"row 0 is .* plain array"):
        orim.fit(B.set_axis(np.arange(60) // 2 + 100), XI.set_axis(names), 2)


def test_a_frame_without_names_is_paired_by_position():
    named = B.set_axis([f"S{k}" for k in range(60)])
    assert distance(orim.fit(named, XI, 2).apply(b), orim.fit(b, xi, 2).apply(b)) < 1e-10


@pytest.mark.parametrize("fit", [orim.fit_auto, orim.fit_cv])
def test_rows_that_share_a_name_are_a_group_but_row_counts_are_no_names(fit):
    names = [f"S{k % 20}" for k in range(60)]
    model = fit(B.set_axis(names), xi)
    assert "20 names" in model.info["summary"]
    assert model.info["cv_rmse"] == pytest.approx(fit(b, xi, groups=names).info["cv_rmse"])
    for index in np.arange(60) % 20, ["station"] * 60:  # the first is what pandas.concat gives
        assert fit(B.set_axis(index), xi).info["cv_rmse"] == pytest.approx(
            fit(b, xi).info["cv_rmse"]
        )
