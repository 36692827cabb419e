import numpy as np
import pytest
from scipy import stats

import orim
from tests.oracles import dense, objective, pairs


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
