import numpy as np

import orim
from orim.problems import Stream, VaryingBlur, discs


def test_fit_cv_with_a_local_filter_does_not_memorise_a_few_frames():
    xi = discs(16, Stream(0), size=32, radius=(2, 8))
    b = VaryingBlur(32, (0.7, 1.5)).apply(xi)
    model = orim.fit_cv(b[:6], xi[:6], baseline="local")
    assert orim.evaluate(model, b[6:], xi[6:])["rmse"] < 0.8 * np.std(b[6:] - xi[6:])
    assert model.offset is None
    assert model.error_bars is not None
