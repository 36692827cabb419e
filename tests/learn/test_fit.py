"""What `fit` accepts, returns and refuses."""

import sys

import numpy as np
import pytest

import orim
from tests.oracles import dense, distance, pairs

B, XI = pairs(20, 6, 4)


def spoiled(array, place, value):
    array = array.copy()
    array[place] = value
    return array


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"observations": spoiled(B, (3, 2), np.nan)}, r"observations\[3, 2\] is NaN"),
        ({"solutions": spoiled(XI, (7, 0), -np.inf)}, r"solutions\[7, 0\] is -inf"),
        ({"observations": np.ma.masked_equal(B, B[1, 5])}, r"observations\[1, 5\] is masked"),
        ({"observations": list(np.ma.masked_equal(B, B[1, 5]))}, r"\[1, 5\] is masked"),
        ({"solutions": [[np.ma.masked, 1]] * 20}, r"solutions\[0, 0\] is masked"),
        ({"solutions": XI[:19]}, "20 samples .* 19"),
        ({"observations": [["a"]] * 20}, "observations must hold numbers"),
        ({"observations": [[1, 2], [3]]}, "observations is not a rectangular"),
        ({"observations": B[:0], "solutions": XI[:0]}, r"shape \(0, 6\)"),
        ({"rank": 0}, "rank must be .* at least 1, got 0"),
        ({"rank": 2.5}, "rank .* got 2.5"),
        ({"p": 0.5}, "p must be .* got 0.5"),
        ({"p": np.inf}, "p must be .* got inf"),
        ({"ridge": -1}, "ridge .* got -1"),
        ({"method": "magic"}, "method .* 'magic'"),
        ({"method": "closed_form", "p": 3}, "needs p=2"),
        ({"p": 3, "measure": orim.huber(1)}, "not both"),
        ({"weights": spoiled(np.ones(20), 4, -1)}, r"weights\[4\] is -1"),
        ({"weights": np.ones(3)}, "weights must be 20"),
        ({"weights": np.zeros(20)}, "all zero"),
        ({"observations": B * 1j, "p": 3}, "complex"),
        ({"solutions": XI * 1j, "method": "rank_update"}, "complex"),
        ({"baseline": "filter"}, r"\(6,\) and \(4,\)"),
        ({"baseline": np.ones((6, 4))}, r"shape \(4, 6\), got \(6, 4\)"),
        ({"solutions": XI * 1e-80, "p": 5}, "rescale"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        orim.fit(**{"observations": B, "solutions": XI, "rank": 2} | arguments)


@pytest.mark.filterwarnings("ignore:.*may be useless")  # one channel tells little
def test_samples_keep_their_shape():
    model = orim.fit(B.reshape(20, 2, 3), XI.reshape(20, 2, 2), 2)
    assert (model.left.shape, model.right.shape) == ((4, 2), (6, 2))
    assert model.apply(B.reshape(20, 2, 3)).shape == (20, 2, 2)
    np.testing.assert_allclose(model.apply(B[0].reshape(2, 3)).ravel(), dense(model) @ B[0])
    with pytest.raises(ValueError, match=r"shape \(3, 2\).*\(2, 3\)"):
        model.apply(B[0].reshape(3, 2))
    assert orim.fit(B, XI[:, 0], 1).apply(B).shape == (20,)
    assert orim.fit_cv(B[:, 0], XI[:, 0]).interval(B[:5, 0])[0].shape == (5,)


def test_one_complex_side_is_never_cast_to_real():
    assert (
        distance(
            orim.fit(B, 1j * XI, 2, intercept=True).apply(B),
            1j * orim.fit(B, XI, 2, intercept=True).apply(B),
        )
        < 1e-12
    )
    model = orim.fit(B, XI, 2, intercept=True)
    np.testing.assert_allclose(model.apply(1j * B).imag, B @ dense(model).T)


def test_integer_images_do_not_overflow():
    images = np.random.default_rng(0).integers(0, 256, (2, 40, 4, 4), dtype=np.uint8)
    found, wanted = (orim.fit(*data, 3, baseline="identity") for data in (images, images * 1.0))
    np.testing.assert_array_equal(found.apply(images[0]), wanted.apply(images[0] * 1.0))


@pytest.mark.parametrize("dead", [False, True])
def test_float32_keeps_its_type_and_its_fit_at_half_a_million_samples(dead):
    rng = np.random.default_rng(0)
    xi = rng.standard_normal((500_000, 6))
    b = (xi * np.geomspace(1, 1e-4, 6)) @ np.linalg.qr(rng.standard_normal((6, 6))).Q
    b = np.column_stack([b, np.zeros((len(b), int(dead)))]).astype(np.float32)
    model = orim.fit(b, xi.astype(np.float32), 6, intercept=True)
    assert model.left.dtype == model.right.dtype == model.apply(b).dtype == np.float32
    assert distance(model.apply(b), xi) < 1e-3


@pytest.mark.parametrize("options", [{}, {"p": 3}, {"p": 1.5, "method": "rank_update"}])
def test_a_weight_counts_a_sample_that_many_times(options):
    weights = np.random.default_rng(0).integers(0, 4, 20)
    options = options | {"ridge": 0.1, "intercept": True}
    weighted = orim.fit(B, XI, 2, weights=weights, **options)
    repeated = orim.fit(B.repeat(weights, 0), XI.repeat(weights, 0), 2, **options)
    assert distance(weighted.apply(B), repeated.apply(B)) < 1e-6


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("count", [5, 40])
@pytest.mark.parametrize(
    "options",
    [{}, {"intercept": True}, {"p": 3}, {"method": "rank_update"}, {"baseline": "identity"}],
)
@pytest.mark.filterwarnings("ignore:.*may be useless")  # rank 2 of 8, from few pairs
def test_inputs_are_never_modified(order, count, options):
    b, xi = (np.array(a, order=order) for a in pairs(count, 8, 8))
    before = b.copy(), xi.copy()
    orim.fit(b, xi, 2, **options).apply(b)
    orim.fit_cv(b, xi, ranks=2, ridges=0.1, folds=3, **options)
    orim.summarise(b, xi).fit(2)
    np.testing.assert_array_equal((b, xi), before)


@pytest.mark.parametrize("method", ["closed_form", "joint", "rank_update"])
def test_a_fit_never_calls_up_into_a_higher_layer(method):
    # Every layer calls on core's checks, measures and messages, so it is the lowest.
    layers, calls = ["core", "numerics", "paper", "learn"], set()

    def height(frame):
        package, _, rest = frame.f_globals.get("__name__", "").partition(".")
        return layers.index(rest.split(".")[0]) if package == "orim" else None

    def record(frame, event, _):
        if event == "call" and None not in (pair := (height(frame.f_back), height(frame))):
            calls.add(pair)

    sys.setprofile(record)
    try:
        orim.fit(*pairs(40, 6, 5), 3, p=2 if method == "closed_form" else 1.5, method=method)
    finally:
        sys.setprofile(None)
    assert (layers.index("paper"), layers.index("numerics")) in calls
    assert all(callee <= caller for caller, callee in calls)
