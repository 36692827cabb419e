"""Data frames: columns are matched by name or refused, and indexes are compared."""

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
    with pytest.warns(orim.LabelWarning, match="'z' where the training data had 'c'"):
        assert column_order("abz", "abc", "x") is None
    for found, fitted in ("baz", "abc"), ("aba", "aab"):
        with pytest.raises(ValueError, match="cannot be matched"):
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
@pytest.mark.filterwarnings("ignore:.*may be useless")  # the rows are paired wrongly
def test_warns_when_indexes_disagree(name):
    arguments = {"solutions": XI, "weights": XI["fat"] ** 2, "groups": pd.Series(range(60)) // 2}
    arguments[name] = arguments[name][::-1]
    with (
        pytest.warns(orim.LabelWarning, match=f"row 0 is '0' in observations but '59' in {name}"),
    ):
        orim.fit_cv(B, **arguments, ridges=0.1)
