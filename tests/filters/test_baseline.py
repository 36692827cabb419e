import numpy as np
import pytest
from scipy import fft, ndimage

import orim
from orim.filters.shift_invariant import _cosine
from orim.problems import Blur, Noise, Stream, discs, signals
from tests.oracles import distance, pairs, penalised


def samples(axes, count):
    if axes == 1:
        return signals(count, Stream(0), length=60)
    return discs(count, Stream(0), size=20, radius=(2, 6))


@pytest.mark.parametrize("given", ["identity", "matrix"])
def test_the_correction_is_the_fit_to_what_the_baseline_leaves(given):
    b, xi = pairs(40, 6, 6)
    p = np.eye(6) if given == "identity" else np.random.default_rng(0).random((6, 6))
    model = orim.fit(
        b, xi, 2, ridge=0.1, intercept=True, baseline=p if given == "matrix" else given
    )
    z, c = penalised(b, xi - b @ p.T, 2, 0.1, True)
    assert distance(model.apply(b), b @ (p + z).T + c) < 1e-10


@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize("kind", ["cosine", "periodic", "stencil"])
@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_each_basis_recovers_a_filter_of_its_own_kind(axes, kind, unit):
    rng = np.random.default_rng(0)
    b = rng.standard_normal((80, *[[40], [14, 15]][axes - 1]))
    kernel, inner = rng.standard_normal((1, *[5] * axes)), tuple(range(1, axes + 1))
    if kind == "cosine":
        xi = fft.idctn(fft.dctn(b, axes=inner) * rng.random(b.shape[1:]), axes=inner)
    else:
        xi = ndimage.convolve(b, kernel, mode="wrap" if kind == "periodic" else "reflect")
    model = orim.fit(b[:60], unit * xi[:60], 0, baseline="filter")
    assert model.baseline.kind == kind
    assert distance(model.apply(b[60:]), unit * xi[60:]) < 1e-9


@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize("mode", ["constant", "reflect", "wrap"])
def test_a_shifted_lopsided_blur_is_beyond_a_dct_gain_but_not_the_filter(axes, mode):
    xi, kernel = samples(axes, 200), np.array([0, 0, 0, 0, 0.5, 0.3, 0.2])
    b = xi
    for axis in range(1, axes + 1):
        b = ndimage.convolve1d(b, kernel, axis, mode=mode)
    b = Noise(0.01, "std").add(b, Stream(0))
    learned = orim.fit(b[:150], xi[:150], 0, baseline="filter").apply(b[150:])
    gains = _cosine(b[:150], xi[:150]).apply(b[150:].reshape(50, -1), b.shape[1:])
    assert distance(learned, xi[150:]) < 0.75 * distance(gains, xi[150:].reshape(50, -1))


def test_rank_zero_is_chosen_when_the_baseline_is_enough():
    xi = samples(2, 80)
    b = Noise(0.1).add(Blur((20, 20), 1).apply(xi), Stream(0))
    assert orim.fit_cv(xi, xi, baseline="filter").rank == 0
    assert orim.fit_cv(b, b, baseline="identity").rank == 0
    leak = b.mean(axis=(1, 2), keepdims=True) * xi[0]
    assert orim.fit_cv(b, b + leak, baseline="identity").rank == 1


def test_the_filter_is_refitted_inside_each_fold():
    xi = samples(1, 12)
    b = Noise(0.05).add(Blur((60,), 1).apply(xi), Stream(0))
    errors = []
    for k in range(12):
        model = orim.fit(
            np.delete(b, k, 0), np.delete(xi, k, 0), 0, baseline="filter", intercept=True
        )
        errors.append(np.sum((model.apply(b[k]) - xi[k]) ** 2) / 2)
    found = orim.fit_cv(b, xi, ranks=0, folds=12, baseline="filter").info["cv_error"]
    assert found == pytest.approx(np.mean(errors))
