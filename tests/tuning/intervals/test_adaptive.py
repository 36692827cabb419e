from dataclasses import replace

import numpy as np
import pytest

import orim
from orim.core.pairs import as_pairs
from orim.filters.frames import fit_frames
from orim.problems import Blur, Noise, Stream, discs, signals
from orim.tuning.intervals.adaptive import adaptive_error_bars
from tests.oracles import pairs


def adapted(model, b, xi, weights=None):
    estimates = model.apply(b)
    bars = adaptive_error_bars(b, estimates, estimates - xi, model.solution_shape, weights)
    return replace(model, error_bars=bars)


def inside(model, b, xi):
    lower, upper = model.interval(b, 0.9)
    return (lower <= xi) & (xi <= upper), np.mean(upper - lower)


@pytest.fixture(scope="module")
def jumps():
    xi = signals(5000, Stream(0))
    b = Noise(0.01).add(Blur((150,), 2**0.5, "zero").apply(xi), Stream(0))
    return orim.fit(b[:3000], xi[:3000], 100, intercept=True), b[3000:], xi[3000:]


def test_intervals_widen_beside_jumps_and_are_no_wider_on_average(jumps):
    model, b, xi = jumps
    held, width = inside(adapted(model, b[:1000], xi[:1000]), b[1000:], xi[1000:])
    fixed, fixed_width = inside(orim.calibrate(model, b[:1000], xi[:1000]), b[1000:], xi[1000:])
    jump = np.diff(xi[1000:]) != 0
    beside = np.pad(jump, [(0, 0), (0, 1)]) | np.pad(jump, [(0, 0), (1, 0)])
    assert 0.88 < held.mean() < 0.92
    assert fixed[beside].mean() < 0.5 < 0.7 < held[beside].mean()
    assert width < fixed_width


def test_pairs_of_negligible_weight_do_not_shape_the_scale(jumps):
    model, b, xi = jumps
    bad = np.arange(300) >= 200
    found = adapted(model, b[:300], xi[:300] + 50 * bad[:, None], np.where(bad, 1e-9, 1))
    np.testing.assert_allclose(found.interval(b), adapted(model, b[:200], xi[:200]).interval(b))


@pytest.mark.parametrize("unit", [1e160, 1e-160])
def test_the_scale_has_no_unit(jumps, unit):
    model, b, xi = jumps
    b, estimates = b[:99], model.apply(b[:99])
    plain, scaled = (
        adaptive_error_bars(u * b, u * estimates, u * (estimates - xi[:99]), (150,))
        for u in (1, unit)
    )
    found = scaled.around(unit * estimates, 0.9) / unit
    np.testing.assert_allclose(found, plain.around(estimates, 0.9))


def test_widths_stay_fixed_where_errors_are_alike_or_absent():
    b, xi = pairs(600, 12, 10, noise=1)
    model = orim.fit(b[:300], xi[:300], 10)
    assert adapted(model, b[300:], xi[300:]).error_bars.growth is None
    assert adapted(model, b, model.apply(b)).error_bars.growth is None


@pytest.mark.parametrize("shape", [(), (2,), (2, 1, 5), (1, 2, 1, 2)])
def test_errors_in_proportion_to_the_values_are_followed_in_any_shape(shape):
    rng = np.random.default_rng(0)
    estimates = rng.lognormal(size=(4000, int(np.prod(shape))))
    errors = 0.1 * estimates * rng.standard_normal(estimates.shape)
    bars = adaptive_error_bars(estimates, estimates, errors, shape)
    widths = bars.around(estimates.reshape(-1, *shape), 0.9).reshape(errors.shape)
    assert 0.8 < np.mean((abs(errors) < widths)[estimates > 3]) < 0.95  # fixed widths hold half


def test_one_pair_gives_intervals_for_frames_of_any_size():
    def pair(size, count, seed):
        xi = discs(1, Stream(seed), size=size, discs=(count, count), radius=(3, 12))
        return Noise(0.01, "std").add(Blur((size, size), 1).apply(xi), Stream(seed)), xi

    model, (b, xi) = fit_frames(as_pairs(*pair(128, 60, 0))), pair(192, 135, 1)
    lower, upper = model.interval(b[0])
    edge = np.hypot(*np.gradient(xi[0])) > 0.1
    assert 0.86 < inside(model, b, xi)[0].mean() < 0.94
    assert (upper - lower)[edge].mean() > 2 * (upper - lower)[~edge].mean()
    assert model.error_bars.width(0.9).shape == (128 * 128,)
    assert model.is_unusual([b[0], 255 * b[0]]).tolist() == [False, True]


@pytest.mark.parametrize("shape", [(), (1,), (2,)])
def test_samples_too_short_for_a_slope_get_widths_that_hold(shape):
    """Several features are then equal or zero, which some of SciPy's solvers cannot take."""
    for seed in range(25):
        rng = np.random.default_rng(seed)
        estimates = rng.standard_normal((500, int(np.prod(shape))))
        errors = rng.standard_normal(estimates.shape) * (1 + seed % 2 * abs(estimates))
        bars = adaptive_error_bars(estimates, estimates, errors, shape)
        widths = bars.around(estimates.reshape(500, *shape), 0.9)
        assert np.mean(abs(errors).reshape(500, *shape) <= widths) == pytest.approx(0.9, abs=0.01)
