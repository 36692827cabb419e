import numpy as np
import pytest
from scipy import stats

import orim
from orim.core.pairs import as_pairs
from orim.filters.frames import fit_frames
from orim.learn import evaluation
from orim.learn.evaluation import sample_curves
from orim.problems import Blur, Noise, Stream, discs, signals
from tests.oracles import dense, distance, objective, pairs


@pytest.mark.parametrize(
    ("kind", "options"),
    [(float, {}), (complex, {"intercept": True}), (float, {"p": 3, "method": "rank_update"})],
)
@pytest.mark.parametrize("p", [1.2, 2])
def test_the_curve_matches_each_truncation(kind, options, p):
    b, xi = pairs(60, 9, 8, kind=kind)
    model = orim.fit(b[:30], xi[:30], 6, **options)
    cuts = [model.truncate(rank) for rank in range(1, 7)]
    wanted = [objective(dense(cut), cut.intercept, b, xi, p) for cut in cuts]
    np.testing.assert_allclose(orim.error_by_rank(model, b, xi, p)[1:], wanted)


def test_the_curve_does_not_cancel_near_zero():
    b, xi = pairs(5, 9, 8)
    assert 0 <= orim.error_by_rank(orim.fit(b, xi, 5), b, xi)[-1] < 1e-22


def test_statistics():
    b, xi = pairs(30, 6, 4)
    model = orim.fit(b, xi, 2)
    residuals, found = b @ dense(model).T - xi, orim.evaluate(model, b, xi, p=3)
    errors = np.sum(np.abs(residuals) ** 3, axis=1) / 3
    interval = stats.ttest_1samp(errors, 0).confidence_interval()
    assert (found["mean_low"], found["mean_high"]) == pytest.approx(interval)
    assert found["median"] == pytest.approx(np.median(errors))
    assert found["rmse"] == pytest.approx(np.sqrt(np.mean(residuals**2)))
    with pytest.raises(ValueError, match=r"solutions has samples of shape \(1,\)"):
        orim.evaluate(model, b, xi[:, :1])


def test_blocks_and_types_do_not_change_the_errors(monkeypatch):
    b, xi = np.random.default_rng(0).integers(0, 256, (2, 50, 8), dtype=np.uint8)
    model = orim.fit(b, xi, 3, intercept=True, baseline="identity")
    z, exact = np.eye(8) + dense(model), (b.astype(float), xi.astype(float))
    monkeypatch.setattr(evaluation, "BLOCK_VALUES", 56)
    for p in (2, 3):
        wanted = objective(z, model.intercept, *exact, p)
        assert orim.error_by_rank(model, b, xi, p)[-1] == pytest.approx(wanted)
        assert orim.evaluate(model, b, xi, p)["mean"] == pytest.approx(wanted)
    wanted = distance(model.apply(b), exact[1])
    assert orim.evaluate(model, b, xi)["relative_error"] == pytest.approx(wanted)


def test_a_filter_alone_is_evaluated_on_frames_of_another_size():
    rng = np.random.default_rng(0)
    b, larger = rng.standard_normal((6, 24, 24)), rng.standard_normal((2, 30, 40))
    model = orim.fit(b, 2 * b, 0, baseline="local")
    assert orim.evaluate(model, larger, 3 * larger)["rmse"] == pytest.approx(1, abs=0.05)
    with pytest.raises(ValueError, match=r"calibrate needs .* \(24, 24\)"):
        orim.calibrate(model, larger, larger)


@pytest.mark.parametrize("frames", [False, True])
def test_calibrating_keeps_widths_that_follow_the_sample(frames):
    xi = (
        discs(30, Stream(0), size=32, radius=(2, 8))
        if frames
        else signals(900, Stream(0), length=60)
    )
    b = Noise(0.01).add(Blur(xi.shape[1:], 1.5).apply(xi), Stream(0))
    training, calibration, new = zip(np.split(b, 3), np.split(xi, 3), strict=True)
    fitted = fit_frames(as_pairs(*training)) if frames else orim.fit_auto(*training)
    model = orim.calibrate(fitted, *calibration)
    assert model.error_bars.frame_shape == ((32, 32) if frames else None)
    lower, upper = model.interval(new[0])
    assert np.ptp(upper - lower, axis=0).mean() > 0.1 * np.mean(upper - lower)
    assert np.mean((lower <= new[1]) & (new[1] <= upper)) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("p", [2, 3])
def test_each_samples_curve_is_its_error_at_each_rank_even_beside_an_exact_fit(p):
    rng = np.random.default_rng(0)
    left, right, b = (rng.standard_normal(shape) for shape in ((6, 3), (5, 3), (9, 5)))
    xi = b @ right @ left.T + rng.standard_normal((9, 6)) * np.c_[[1e-9, *[1] * 8]]
    (found,) = sample_curves(orim.Model(left, right, (5,), (6,)), b, xi, orim.p_norm(p))
    wanted = [
        np.sum(np.abs(b @ right[:, :r] @ left[:, :r].T - xi) ** p, axis=1) / p for r in range(4)
    ]
    np.testing.assert_allclose(found.T, wanted, rtol=1e-5)
