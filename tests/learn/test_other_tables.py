"""Arrow tables and xarray's arrays are matched by name as data frames are, and gaps are named.

Each test runs on a small stand-in, and on the real package too where that is installed.
"""

import numpy as np
import pandas as pd
import pytest

import orim
from orim.sklearn import ORIMRegressor
from tests.oracles import pairs

b, xi = pairs(60, 4, 3)
B = pd.DataFrame(b, columns=["1100", "1102", "1104", "1106"])
XI = pd.DataFrame(xi, columns=["fat", "protein", "water"])
TURNED_B, TURNED_XI = B.iloc[:, [2, 0, 3, 1]], XI.iloc[:, [1, 2, 0]]


class Wrapped:
    def __init__(self, frame):
        self._frame, self.shape = frame, frame.shape

    def __array__(self, dtype=None, copy=None):
        return self._frame.to_numpy(dtype)

    def __len__(self):
        return len(self._frame)


class Table(Wrapped):
    def __init__(self, frame):
        super().__init__(frame)
        self.column_names, self.schema = list(frame), None

    def select(self, columns):
        return Table(self._frame.iloc[:, columns])


class DataArray(Wrapped):
    def __init__(self, frame):
        super().__init__(frame)
        self.ndim, self.dims = frame.ndim, ("dim_0", "dim_1")[: frame.ndim]
        self.indexes = dict(zip(self.dims, frame.axes, strict=True))

    def __getitem__(self, key):
        return DataArray(self._frame.iloc[key])


KINDS = {
    "Table stand-in": lambda: Table,
    "DataArray stand-in": lambda: DataArray,
    "Table": lambda: pytest.importorskip("pyarrow").table,
    "RecordBatch": lambda: pytest.importorskip("pyarrow").record_batch,
    "DataArray": lambda: pytest.importorskip("xarray").DataArray,
}


@pytest.fixture(params=KINDS)
def table(request):
    return KINDS[request.param]()


@pytest.fixture(params=["DataArray stand-in", "DataArray"])
def data_array(request):
    return KINDS[request.param]()


def test_columns_are_matched_wherever_a_model_takes_them(table):
    model = orim.fit_cv(table(B), table(XI))
    assert model.info["observations_labels"] == list(B)
    assert model.info["solutions_labels"] == list(XI)
    turned = table(TURNED_B), table(TURNED_XI)
    for use in model.apply, model.interval, model.is_unusual:
        for given in turned[0], TURNED_B, table(TURNED_B.assign(other=1.0)):
            np.testing.assert_allclose(use(given), use(b))
    assert orim.evaluate(model, *turned) == pytest.approx(orim.evaluate(model, b, xi))
    found, wanted = orim.calibrate(model, *turned), orim.calibrate(model, b, xi)
    np.testing.assert_allclose(found.interval(b), wanted.interval(b))


def test_batches_are_matched(table):
    model = orim.fit_batches([(table(B), table(XI)), (table(TURNED_B), table(TURNED_XI))], 2)
    np.testing.assert_allclose(model.apply(b), orim.fit(b, xi, 2).apply(b))


@pytest.mark.filterwarnings("ignore:X (does not have valid|has) feature names")
@pytest.mark.parametrize("fitted_on_frames", [False, True])
def test_the_estimator_matches_columns_or_refuses_them(table, fitted_on_frames):
    regressor = ORIMRegressor(2).fit(*((B, XI) if fitted_on_frames else (table(B), table(XI))))
    assert regressor.score(table(B), table(TURNED_XI)) == pytest.approx(regressor.score(b, xi))
    if hasattr(table(B), "columns"):  # scikit-learn reads Arrow's names, and wants their order
        with pytest.raises(ValueError, match="feature names"):
            regressor.predict(table(TURNED_B))
    else:
        np.testing.assert_allclose(regressor.predict(table(TURNED_B)), regressor.predict(b))


def test_one_row_of_a_data_array_is_matched(data_array):
    model = orim.fit(B, XI, 2)
    np.testing.assert_allclose(model.apply(data_array(TURNED_B.iloc[7])), model.apply(b[7]))


def test_the_rows_of_data_arrays_must_agree(data_array):
    with pytest.warns(orim.LabelWarning, match="row 0 is '0' in observations but '59' in solu"):
        orim.fit(data_array(B), data_array(XI[::-1]), 2)


def with_gap(frame, kind):
    frame = frame.astype(object if kind in (list, np.array) else kind)
    frame.iloc[5, 2] = pd.NA
    return kind(frame.to_numpy().tolist()) if kind in (list, np.array) else frame


@pytest.mark.parametrize("kind", ["Float64", object, list, np.array])
def test_a_missing_value_is_refused_with_its_place(kind):
    model, gap = orim.fit(B, XI, 2), with_gap(B, kind)
    uses = {
        "observations": [model.apply, lambda x: orim.fit(x, XI, 2)],
        "solutions": [lambda x: orim.evaluate(model, B, x), lambda x: orim.calibrate(model, B, x)],
        "X": [lambda x: ORIMRegressor().fit(x, XI), ORIMRegressor().fit(B, XI).predict],
    }
    for name, functions in uses.items():
        for function in functions:
            with pytest.raises(ValueError, match=rf"{name}\[5, 2\] is missing"):
                function(with_gap(XI, kind) if name == "solutions" else gap)


def test_a_null_among_mixed_types_and_a_missing_weight_have_places(table):
    flags = B.assign(flag=[True] * 59 + [None])
    with pytest.raises(ValueError, match=r"observations\[59, 4\] is missing"):
        orim.fit(table(flags), xi, 2)
    with pytest.raises(ValueError, match=r"weights\[59\] is missing"):
        orim.fit(b, xi, 2, weights=pd.Series([1] * 59 + [pd.NA], dtype="Int64"))


def test_nullable_columns_without_gaps_are_plain_numbers():
    found = orim.fit(B.astype("Float64"), XI.astype("Float64"), 2)
    np.testing.assert_allclose(found.apply(b), orim.fit(b, xi, 2).apply(b))
