import numpy as np
import pytest

from orim.tuning.intervals.fixed import measure_error_bars
from tests.oracles import pairs

B, _ = pairs(400, 12, 3)
ERRORS = np.random.default_rng(1).standard_normal((400, 3))


def test_pairs_of_negligible_weight_count_for_nothing():
    bad = np.arange(400) % 4 == 0
    spoil = np.where(bad, 1e3, 1)[:, None]
    found = measure_error_bars(B * spoil, ERRORS * spoil, np.where(bad, 1e-9, 1))
    wanted = measure_error_bars(B[~bad], ERRORS[~bad])
    np.testing.assert_array_equal(found.levels, wanted.levels)
    np.testing.assert_array_equal(found.widths, wanted.widths)
    np.testing.assert_allclose(found.limits, wanted.limits, rtol=0.2)


def test_widths_are_weighted_quantiles():
    errors = np.linspace(0, 1, 400)[:, None]
    bars = measure_error_bars(B, errors, weights=errors[:, 0])  # P(error < x) = x²
    assert bars.width(0.49) == pytest.approx(0.7, abs=0.01)


def test_one_overwhelming_weight_leaves_its_own_error():
    bars = measure_error_bars(B, ERRORS, np.append(1, np.full(399, 1e-12)))
    np.testing.assert_array_equal(bars.width(0.5), np.abs(ERRORS[0]))


def test_replicates_do_not_make_every_new_specimen_unusual():
    rng = np.random.default_rng(0)
    specimens, groups = rng.standard_normal((220, 50)), np.arange(200) // 10
    replicates = specimens[groups] + 1e-3 * rng.standard_normal((200, 50))
    bars = measure_error_bars(replicates, ERRORS[:200], groups=groups)
    assert np.mean(bars.novelty(specimens[20:]) > 1) < 0.2


@pytest.mark.parametrize(("count", "channels"), [(8, 30), (80, 40), (80, 400), (400, 900)])
def test_neither_training_samples_nor_new_ones_are_unusual_for_their_noise(count, channels):
    rng = np.random.default_rng(0)
    b = rng.standard_normal((2 * count, 2)) @ rng.standard_normal((2, channels))
    b += rng.standard_normal(b.shape)
    bars = measure_error_bars(b[:count], ERRORS[:count])
    assert np.mean(bars.novelty(b[:count]) > 1) <= 0.01
    assert np.mean(bars.novelty(b[count:]) > 1) <= 0.03 + 2 / count
    assert np.mean(bars.novelty(b[count:] + 3) > 1) > 0.95


@pytest.mark.parametrize("unit", [1e160, 1e-160])
def test_extreme_units_change_nothing(unit):
    plain, scaled = (measure_error_bars(B * u, ERRORS * u) for u in (1, unit))
    np.testing.assert_allclose(scaled.novelty(2 * unit * B), plain.novelty(2 * B))


def test_the_svd_has_a_fallback(monkeypatch):
    def fail(*_, **__):
        raise np.linalg.LinAlgError

    wanted = measure_error_bars(B, ERRORS).novelty(B)
    monkeypatch.setattr(np.linalg, "svd", fail)
    np.testing.assert_allclose(measure_error_bars(B, ERRORS).novelty(B), wanted)
