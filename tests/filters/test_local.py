import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import orim
from orim.core import local
from orim.core.baseline import Baseline
from orim.core.pairs import as_pairs
from orim.filters.frames import fit_frames
from orim.filters.kernels import _solve, fit_kernels
from orim.filters.local import learn_local
from orim.filters.local_search import RADII
from orim.filters.patches import Design, Patches
from orim.filters.rough import TAPS, left_by_rough_filter
from orim.problems import Noise, Stream, VaryingBlur, discs
from tests.core.oracles import local_filter
from tests.oracles import distance

KERNEL = np.array([[0, 0.2, 0], [0.1, 1, -0.4], [0, 0.3, 0.2]])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def filtered(frames):
    """Grey frames, correlated with the kernel."""
    return ndimage.correlate(frames, KERNEL[None], mode="reflect")


@pytest.fixture(scope="module")
def lens():
    xi = discs(160, Stream(0), size=24, radius=(2, 8))
    return Noise(0.001).add(VaryingBlur(24, (0.5, 1.5)).apply(xi), Stream(0)), xi


@pytest.mark.parametrize(
    ("shape", "nodes", "taps"),
    [((50,), (4,), (5,)), ((9, 40), (1, 3), (5, 3)), ((12, 11, 3), (3, 2), (3, 1))],
)
@pytest.mark.parametrize("close_nodes", [0, 99], ids=["by transforms", "by bands"])
def test_the_product_is_the_formula(shape, nodes, taps, close_nodes, monkeypatch):
    monkeypatch.setattr(local, "CLOSE_NODES", close_nodes)
    monkeypatch.setattr("orim.core.baseline.BAND_VALUES", 1)
    monkeypatch.setattr(local, "SIGNAL_TILE", 8)
    monkeypatch.setattr(local, "TILE", 8)
    depth, b = local.colours(shape), noise(2, *shape)
    kernels, offsets = noise(*nodes, depth, depth, *taps), noise(*nodes, depth)
    baseline = Baseline("local", kernels, offsets)
    wanted = np.array([local_filter(sample, kernels, offsets).ravel() for sample in b])
    rows = b.reshape(2, -1)
    assert distance(baseline.apply(rows, shape), wanted) < 1e-13
    assert (
        distance(baseline.apply(1j * rows, shape).imag, wanted - baseline.apply(0 * rows, shape))
        < 1e-13
    )


def test_each_node_is_a_weighted_ridge_fit_without_each_fold():
    b, xi, shares = noise(3, 20), noise(3, 20, seed=1), np.array([0.2, 0.3, 0.5])
    fold = np.broadcast_to(np.arange(3)[:, None], b.shape)
    patches = Patches(b[..., None], xi[..., None], shares, fold, (4,), offset=False, probes=99)
    prior = noise(3, 4, 1, 4)
    found = fit_kernels(patches, Design((1,), (3,)), prior, [2.0], count=100)[0]
    padded = np.pad(b, [(0, 0), (1, 1)], "symmetric") / patches.b_unit
    x = np.stack([padded[:, j : j + 20].ravel() for j in range(3)], axis=1)
    for node, left_out in np.ndindex(3, 4):
        hat = np.interp(np.arange(20), [0, 9.5, 19], np.eye(3)[node])
        xw = x.T * np.outer(2 * shares * (np.arange(3) != left_out), hat).ravel()
        right = xw @ xi.ravel() / patches.xi_unit + 2 * prior[node, left_out, 0, :3]
        wanted = np.linalg.solve(xw @ x + 2 * np.eye(3), right)
        np.testing.assert_allclose(found[node, left_out, 0, :3], wanted)


def test_centred_samples_are_centred_again_without_each_fold():
    shares, folds = np.array([0.1, 0.3, 0.2, 0.15, 0.25]), np.array([0, 1, 1, 2, 0])
    b, xi = (x - shares @ x for x in (noise(5, 20), noise(5, 20, seed=1)))
    fold = np.broadcast_to(folds[:, None], b.shape)
    patches = Patches(
        b[..., None], xi[..., None], shares, fold, (4,), offset=False, probes=99, centred=True
    )
    found = fit_kernels(patches, Design((1,), (1,)), np.zeros((1, 4, 1, 4)), [0], count=100)[0]
    for left_out in range(4):
        weights = shares * (folds != left_out)
        seen, wanted = (
            np.sqrt(weights[:, None]) * (x - np.average(x, 0, weights)) for x in (b, xi)
        )
        padded = np.pad(seen, [(0, 0), (1, 1)], "symmetric") / patches.b_unit
        x = np.stack([padded[:, j : j + 20].ravel() for j in range(3)], axis=1)
        kernel = np.linalg.lstsq(x, wanted.ravel() / patches.xi_unit)[0]
        np.testing.assert_allclose(found[0, left_out, 0, :3], kernel)


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_a_filter_with_an_intercept_does_not_pass_through_a_few_pairs(count):
    xi = noise(100, 40).cumsum(axis=1)
    b = (xi + np.roll(xi, 1, axis=1)) / 2 + 0.1 * noise(100, 40, seed=1)
    model = orim.fit(b[:count], xi[:count], 0, baseline="local", intercept=True)
    assert distance(model.apply(b[count:]), xi[count:]) < distance(b, xi)


@pytest.mark.parametrize("kind", [float, complex])
def test_a_gram_matrix_that_rounding_made_indefinite_is_still_solved(kind):
    root = noise(4, 4) + (1j * noise(4, 4, seed=1) if kind is complex else 0)
    grams = np.array([root @ root.conj().T, root @ np.diag([1, 1, 1, -1]) @ root.conj().T])
    rights = noise(2, 4, 3).astype(kind)
    wanted = np.linalg.solve(grams + 1e-3 * np.eye(4), rights)
    np.testing.assert_allclose(_solve(np.triu(grams), 1e-3, rights), wanted)


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize("unit", [1, 1 + 2j, 1e100, 1e-100])
def test_a_kernel_and_an_offset_are_recovered(count, unit):
    b, fresh = noise(count, 20, 24), noise(2, 31, 17, seed=1)
    model = fit_frames(as_pairs(unit * b, unit * (filtered(b) + 5)))
    assert (model.info["radius"], model.info["nodes"]) == ([1, 1], [1, 1])
    assert distance(model.apply(unit * fresh) / unit, filtered(fresh) + 5) < 1e-7
    np.testing.assert_allclose(model.intercept / unit, 5, rtol=1e-7)


def test_a_far_shift_is_found_in_white_noise():
    b = noise(8, 200)
    model = orim.fit(b, ndimage.shift(b, (0, 3), order=0, mode="reflect"), 0, baseline="local")
    assert np.abs(model.baseline.values - np.eye(9)[1]).max() < 1e-7


@pytest.mark.parametrize("name", ["local", "filter"])
def test_colours_that_leak_are_unmixed(name):
    b, mixing = noise(5, 16, 16, 3), np.eye(3) + 0.3 * noise(3, 3)
    xi = np.stack([filtered(b[..., c]) for c in range(3)], axis=-1) @ mixing
    assert distance(orim.fit(b[:4], xi[:4], 0, baseline=name).apply(b[4]), xi[4]) < 1e-7


def test_it_follows_a_varying_blur_and_takes_a_correction(lens, monkeypatch):
    monkeypatch.setitem(RADII, 2, (0, 1, 2, 4))  # for speed
    b, xi = lens
    fixed, varying = (orim.fit(b[:40], xi[:40], 0, baseline=name) for name in ("filter", "local"))
    assert distance(varying.apply(b[40:]), xi[40:]) < 0.9 * distance(fixed.apply(b[40:]), xi[40:])
    assert not varying.accepts((30, 30))
    leaky = xi + b.mean(axis=(1, 2), keepdims=True) * noise(24, 24)
    errors = [
        distance(
            orim.fit(b[:99], leaky[:99], r, baseline="local", ridge=0.1).apply(b[99:]), leaky[99:]
        )
        for r in (0, 1)
    ]
    assert errors[1] < 0.7 * errors[0]


@pytest.mark.parametrize("count", [1, 8])
def test_the_reported_error_is_that_of_filters_that_never_saw_the_pixels(lens, count):
    b, xi = (samples[:count] for samples in lens)
    found = learn_local(as_pairs(b, xi), offset=True)
    errors = np.array([found.held_out(k) for k in range(count)]) - xi.reshape(count, -1)
    assert found.rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert found.uncorrected_rmse == pytest.approx(np.sqrt(np.mean((b - xi) ** 2)))
    assert found.rmse > np.sqrt(
        np.mean((found.baseline.apply(b.reshape(count, -1), (24, 24)) - xi.reshape(count, -1)) ** 2)
    )


def test_the_search_follows_a_shift_that_drifts_along_a_spectrum():
    b = ndimage.gaussian_filter1d(noise(40, 300), 2)
    channels = np.arange(300)
    xi = np.array([np.interp(channels + np.linspace(-1, 1, 300), channels, row) for row in b])
    found = learn_local(as_pairs(b[:30], xi[:30]))
    assert distance(found.baseline.apply(b[30:], (300,)), xi[30:]) < 0.15 * distance(b, xi)


@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_the_rough_filter_is_least_squares_on_each_stretch(unit):
    b, xi = unit * noise(5, 60), noise(5, 60, seed=1)
    shifted = [ndimage.shift(b, (0, -tap), order=0, mode="reflect") for tap in TAPS]
    left = 0
    for half in slice(30), slice(30, None):
        matrix = np.column_stack([one[:, half].ravel() for one in shifted])
        left += np.linalg.lstsq(matrix, xi[:, half].ravel())[1].item()
    assert left_by_rough_filter(b, xi, 2) == pytest.approx(left / np.sum(xi**2))


def test_replicates_share_a_fold():
    b = noise(12, 30)
    fold = learn_local(as_pairs(b, filtered(b[None])[0], groups=np.arange(12) // 3)).fold
    assert sorted(map(tuple, fold[:, 0].reshape(4, 3))) == [(f, f, f) for f in range(4)]


@pytest.mark.parametrize("size", [12, 200])  # every pixel, or a draw of them
def test_pairs_of_negligible_weight_are_ignored(size):
    b = noise(6, size, size)
    xi = filtered(b) + 0.01 * noise(*b.shape, seed=1)
    xi[:2] = 9
    model = fit_frames(as_pairs(b, xi, [1e-9, 1e-9, 1, 1, 1, 1]))
    assert distance(model.apply(b), filtered(b)) < 0.01
    assert model.error_bars.width(0.9).max() < 0.02


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 1, 7), (1, 3, 2, 1), (3, 9, 9)])
@pytest.mark.parametrize("level", [0, 1])
def test_tiny_or_flat_frames_are_left_as_they_are(shape, level):
    b = np.full(shape, level, np.uint8)
    model = fit_frames(as_pairs(b, b, convert=False))
    np.testing.assert_allclose(model.interval(b, 0.5), [b, b], atol=1e-12)
    assert not model.is_unusual(b).any()


def test_other_shapes_are_named():
    with pytest.raises(ValueError, match=r"up to 4 colours on their last axis.*\(3, 8, 8\)"):
        orim.fit(noise(2, 3, 8, 8), noise(2, 3, 8, 8), 0, baseline="local")


def test_bytes_are_not_copied_to_doubles():
    b = np.random.default_rng(0).integers(0, 128, (100, 512, 512), np.uint8)
    xi = 2 * b
    tracemalloc.start()
    model = fit_frames(as_pairs(b, xi, convert=False))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * (b.nbytes + xi.nbytes)
    np.testing.assert_allclose(model.apply(b[0]), xi[0], atol=1e-6)


@pytest.mark.parametrize("kind", ["cosine", "periodic", "stencil"])
@pytest.mark.parametrize("size", [(7, 9), (30, 41)])
def test_a_shift_invariant_filter_takes_frames_of_any_size(kind, size):
    kernel = np.outer([0.2, 1, 0.2], [-0.3, 1, -0.3]) if kind == "cosine" else KERNEL
    mode = "wrap" if kind == "periodic" else "reflect"
    b, fresh = noise(30, 16, 15), noise(*size)
    model = orim.fit(b, ndimage.correlate(b, kernel[None], mode=mode), 0, baseline="filter")
    if kind == "cosine":  # a stencil is as exact, and may have won
        gains = [
            1 + 2 * side * np.cos(np.pi * np.arange(n) / n) for side, n in [(0.2, 16), (-0.3, 15)]
        ]
        model = replace(model, baseline=Baseline(kind, np.outer(*gains)))
    assert model.baseline.kind == kind
    assert distance(model.apply(fresh), ndimage.correlate(fresh, kernel, mode=mode)) < 0.005


def test_only_images_under_a_bare_filter_may_change_size():
    b = noise(30, 8, 8)
    bare = orim.fit(b, filtered(b), 0, baseline="filter")
    assert bare.accepts((100, 50))
    # A colour image, a table of flattened frames, and shapes with other axes.
    for shape in [(50, 3), (30, 64), (64,), (8, 8, 3), (0, 9)]:
        assert not bare.accepts(shape)
    for model in (
        orim.fit(b, b[::-1], 1, baseline="filter"),
        orim.fit(b, b, 0, baseline="filter", intercept=True),
        orim.fit(b, b, 0, baseline="identity"),
    ):
        with pytest.raises(ValueError, match=r"one sample of shape \(8, 8\)"):
            model.apply(noise(9, 9))
    assert not orim.fit(b[:, 0], b[:, 0], 0, baseline="filter").accepts((9,))
    with pytest.raises(ValueError, match=r"frames of shape \(8, 8\) only"):
        orim.calibrate(bare, b, b).interval(noise(9, 9))
