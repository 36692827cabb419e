"""Arrow tables and xarray's arrays are matched by name as data frames are, and gaps are named."""

import numpy as np
import pandas as pd
import pytest
from sklearn.preprocessing import StandardScaler

import orim
from orim.sklearn import ORIMRegressor
from tests.oracles import pairs

b, xi = pairs(60, 4, 3)
B = pd.DataFrame(b, columns=["1100", "1102", "1104", "1106"])
XI = pd.DataFrame(xi, columns=["fat", "protein", "water"])
TURNED_B, TURNED_XI = B.iloc[:, [2, 0, 3, 1]], XI.iloc[:, [1, 2, 0]]


KINDS = {
    "Table": lambda: pytest.importorskip("pyarrow").table,
    "RecordBatch": lambda: pytest.importorskip("pyarrow").record_batch,
    "DataArray": lambda: pytest.importorskip("xarray").DataArray,
}


@pytest.fixture(params=KINDS)
def table(request):
    return KINDS[request.param]()


@pytest.fixture
def data_array():
    return KINDS["DataArray"]()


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
    # If scikit-learn reads the names of this kind of table, it wants their order.
    if hasattr(StandardScaler().fit(table(B)), "feature_names_in_"):
        with pytest.raises(ValueError, match="feature names"):
            regressor.predict(table(TURNED_B))
    else:
        np.testing.assert_allclose(regressor.predict(table(TURNED_B)), regressor.predict(b))


def test_one_row_of_a_data_array_is_matched(data_array):
    model = orim.fit(B, XI, 2)
    np.testing.assert_allclose(model.apply(data_array(TURNED_B.iloc[7])), model.apply(b[7]))


@pytest.mark.filterwarnings("ignore:X (does not have valid|has) feature names")
@pytest.mark.parametrize("index", [range(60), [f"S{k}" for k in range(60)]])
def test_a_frames_index_pairs_the_rows_and_is_no_column(table, index):
    frames = B.set_axis(index), XI.set_axis(index)
    shuffled = [table(each.sample(frac=1, random_state=seed)) for seed, each in enumerate(frames)]
    wanted = orim.fit(b, xi, 2, intercept=True)
    for given in shuffled, [table(frames[0]), shuffled[1]], [table(frames[0][::-1]), frames[1]]:
        model, regressor = orim.fit(*given, 2, intercept=True), ORIMRegressor(2).fit(*given)
        np.testing.assert_allclose(
            model.apply(table(TURNED_B.iloc[[5, 0, 9]])), wanted.apply(b[[5, 0, 9]])
        )
        assert orim.evaluate(model, *given) == pytest.approx(orim.evaluate(wanted, b, xi))
        assert regressor.score(*given) == pytest.approx(regressor.score(b, xi))


@pytest.fixture
def images(data_array):
    rng = np.random.default_rng(0)
    xi = rng.normal(size=(100, 6, 6, 2))
    labels = {"y": np.arange(6)[::-1], "x": np.arange(6) / 2, "colour": ["red", "green"]}
    both = np.roll(xi, 1, axis=1) * [1, 2] + 0.01 * rng.normal(size=xi.shape), xi
    return [data_array(each, labels, ("frame", *labels)) for each in both]


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.transpose("frame", "x", "y", "colour"),
        lambda x: x.transpose("y", "x", "colour", "frame"),
        lambda x: x.sortby("y"),
        lambda x: x.roll(x=2, roll_coords=True),
        lambda x: x.sortby("colour"),
    ],
)
@pytest.mark.parametrize("fit", [orim.fit_auto, orim.fit_cv])
def test_images_are_arranged_as_in_training(images, change, fit, tmp_path):
    fit(*images).save(tmp_path / "model.npz")
    model, seen = orim.load(tmp_path / "model.npz"), images[0]
    np.testing.assert_allclose(model.apply(change(seen)), model.apply(seen.values))
    np.testing.assert_allclose(model.apply(change(seen).isel(frame=3)), model.apply(seen.values[3]))
    assert orim.evaluate(model, *map(change, images)) == pytest.approx(
        orim.evaluate(model, *images)
    )


def test_images_that_cannot_be_matched_are_refused(images):
    seen, wanted = images
    with pytest.raises(ValueError, match="transpose"):
        orim.fit(seen, wanted.transpose("frame", "x", "y", "colour"), 2)
    with pytest.raises(ValueError, match="sortby"):
        orim.fit(seen, wanted.sortby("y"), 2)
    for other in seen.rename(x="column"), seen.assign_coords(colour=["red", "blue"]):
        with pytest.raises(ValueError, match="plain array"):
            orim.fit(seen, wanted, 2).apply(other)
    with pytest.raises(ValueError, match="arranged alike"):
        orim.summarise(seen, wanted) + orim.summarise(seen.sortby("y"), wanted.sortby("y"))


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
