from functools import partial

import numpy as np
import pytest
from scipy import ndimage

from orim.problems import Blur, Noise, Stream, VaryingBlur, discs, patches, signal_moments, signals

PHOTOGRAPHS = [np.random.default_rng(0).random((20, 30))]


@pytest.mark.parametrize(
    "draw",
    [
        signals,
        partial(discs, size=16),
        partial(patches, photographs=PHOTOGRAPHS, size=8),
        lambda count, stream: Noise((0.1, 0.2)).add(np.ones((count, 5)), stream),
    ],
)
def test_streams_are_prefixes_and_independent(draw):
    few = draw(4, Stream(1))
    np.testing.assert_array_equal(few, draw(9, Stream(1))[:4])
    for other in (Stream(2), Stream(1, "validation")):
        assert not any(np.array_equal(a, b) for a in few for b in draw(4, other))


def test_signals_have_their_stated_jumps_and_moments():
    jumps = np.count_nonzero(np.diff(signals(200, Stream(0), length=5000, jumps=(3, 6))), axis=1)
    assert set(jumps) - {2} == {3, 4, 5, 6}  # two jumps can fall between the same two points
    drawn, (mean, covariance) = signals(20_000, Stream(0), length=20), signal_moments(20)
    np.testing.assert_allclose(drawn.mean(axis=0), mean, atol=0.01)
    np.testing.assert_allclose(np.cov(drawn.T), covariance, atol=0.003)


def test_a_disc_has_its_area():
    areas = np.count_nonzero(discs(30, Stream(0), discs=(1, 1), radius=(10, 10)), axis=(1, 2))
    assert areas.max() == pytest.approx(100 * np.pi, rel=0.03)


@pytest.mark.parametrize(
    ("boundary", "mode"), [("zero", "constant"), ("reflexive", "reflect"), ("periodic", "wrap")]
)
@pytest.mark.parametrize("shape", [(17,), (9, 12)])
def test_blur_and_its_svd_match_dense_references(boundary, mode, shape):
    blur, sample = Blur(shape, 1.5, boundary), np.random.default_rng(0).random(shape)
    wanted = ndimage.gaussian_filter(sample, 1.5, mode=mode, truncate=10)
    np.testing.assert_allclose(blur.apply(sample), wanted)
    np.testing.assert_allclose(blur.matrix() @ sample.ravel(), wanted.ravel())
    u, values, v = blur.svd(10)
    np.testing.assert_allclose(values, np.linalg.svd(blur.matrix(), compute_uv=False)[:10])
    np.testing.assert_allclose(blur.matrix() @ v, u * values, atol=1e-12)
    np.testing.assert_array_equal(blur.svd(4)[2], v[:, :4])


def test_varying_blur_is_each_pixels_own_gaussian():
    blur, image = VaryingBlur(9), np.random.default_rng(0).random((9, 9))
    sigma, gain = blur.fields()
    assert (sigma[4, 4], sigma[0, 8], gain[4, 4], gain[8, 0]) == pytest.approx((0.7, 3, 1, 0.6))
    for pixel in [(0, 0), (4, 4), (2, 7)]:
        wanted = gain[pixel] * ndimage.gaussian_filter(image, sigma[pixel], truncate=10)[pixel]
        assert blur.apply(image)[pixel] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("convention", "variance"), [("squared_ratio", 0.9), ("ratio", 0.09), ("std", 0.01)]
)
def test_noise_conventions(convention, variance):
    clean = np.full((400, 200), 3.0)
    assert np.var(Noise(0.1, convention).add(clean, Stream(0))) == pytest.approx(variance, rel=0.02)
    spread = Noise((0.1, 0.3), convention)
    assert np.var(spread.add(clean, Stream(0))) == pytest.approx(spread.variance(9), rel=0.08)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Noise(-1), "level .* -1"),
        (lambda: Noise(1, "dB"), "convention .* 'dB'"),
        (lambda: Blur((5,), 0), "sigma .* 0"),
        (lambda: signals(3, Stream(0), jumps=(5, 2)), "jumps"),
    ],
)
def test_bad_settings_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("radius", [(0.2, 1), (2, 9), (20, 40)])
def test_discs_match_the_literal_drawing(radius):
    rows, columns = np.indices((16, 16)) + 0.5
    images = discs(40, Stream(0), size=16, radius=radius)
    for image, rng in zip(images, Stream(0).generators(40, "discs"), strict=True):
        wanted = np.zeros((16, 16))
        for _ in range(rng.integers(1, 10, endpoint=True)):
            row, column = rng.uniform(0, 16, 2)
            inside = np.hypot(rows - row, columns - column) <= rng.uniform(*radius)
            wanted[inside] = rng.random()
        np.testing.assert_array_equal(image, wanted)


def test_noise_overwrites_only_when_asked():
    clean = np.ones((3, 5))
    noisy = Noise(0.1).add(clean, Stream(0))
    assert (clean == 1).all()
    assert Noise(0.1).add(clean, Stream(0), overwrite=True) is clean
    np.testing.assert_array_equal(clean, noisy)


@pytest.mark.parametrize("convention", ["squared_ratio", "ratio", "std"])
@pytest.mark.parametrize(("kind", "kurtosis"), [("gaussian", 3), ("laplace", 6), ("impulse", 20)])
def test_each_kind_of_noise_has_the_same_variance_and_its_own_tails(convention, kind, kurtosis):
    clean = np.full((200, 1000), 3.0)
    noise = Noise(0.1, convention, kind).add(clean, Stream(0)) - clean
    assert np.mean(noise**2) == pytest.approx(Noise(0.1, convention).variance(9), rel=0.03)
    assert abs(noise.mean()) < 0.01 * noise.std()
    assert np.mean(noise**4) / np.mean(noise**2) ** 2 == pytest.approx(kurtosis, rel=0.06)


@pytest.mark.parametrize("level", [1e-30, 0.01, 2])
def test_poisson_noise_follows_the_brightness_at_the_same_mean_variance(level):
    clean = np.tile([0, 1e9, 3e9], (100, 500))
    noisy = Noise(level, kind="poisson").add(clean, Stream(0))
    variances = np.mean((noisy - clean).reshape(-1, 3) ** 2, axis=0)
    wanted = level * np.mean(clean**2) * np.array([0, 0.75, 2.25])
    np.testing.assert_allclose(variances, wanted, rtol=0.06)
    if level > 1e-30:  # whole numbers of one quantum
        counts = noisy / (level * np.mean(clean**2) / clean.mean())
        np.testing.assert_allclose(counts, counts.round(), atol=1e-9)


def test_poisson_noise_needs_light():
    dark = np.zeros((2, 5))
    np.testing.assert_array_equal(Noise(0.1, "std", "poisson").add(dark, Stream(0)), dark)
    np.testing.assert_array_equal(Noise(0, kind="poisson").add(dark + 1, Stream(0)), dark + 1)
    with pytest.raises(ValueError, match="not negative, but one is -1"):
        Noise(0.1, kind="poisson").add(dark - 1, Stream(0))
