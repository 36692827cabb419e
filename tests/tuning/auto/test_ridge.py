import numpy as np
import pytest
from scipy import linalg

from orim.core.pairs import as_pairs
from orim.tuning.auto.guard import by_held_out_error
from orim.tuning.auto.holdout import hold_out
from orim.tuning.auto.leave_out import LeaveOut, centred_spectrum
from orim.tuning.auto.ridge import Regression, damping_grid


def regression(b, xi, groups=None):
    holdout, spectrum = hold_out(as_pairs(b, xi, groups=groups)), centred_spectrum(b, exact=True)
    leave_out = LeaveOut(spectrum, len(b), holdout.probes, holdout.sizes)
    return Regression(spectrum, damping_grid(spectrum.values), leave_out, holdout, xi, False)


def centred(count, size, noise=1):
    rng = np.random.default_rng(0)
    b = rng.normal(size=(count, size))
    xi = b @ rng.normal(size=(size, 1)) + noise * rng.normal(size=(count, 1))
    return b - b.mean(axis=0), xi - xi.mean(axis=0)


@pytest.mark.parametrize("size", [5, 19, 50])
@pytest.mark.parametrize("copies", [1, 3])
def test_the_evidence_is_that_of_a_gaussian_model_and_copies_add_nothing(size, copies):
    b, xi = centred(20, size)
    which = np.arange(20).repeat(copies)
    fitted, penalties = regression(b[which], xi[which], which), np.array([[0.01], [1], [100]])
    found = fitted.negative_log_evidence(
        penalties / (fitted.spectrum.values**2 / copies + penalties)
    )[:, 0]

    contrasts, expected = linalg.null_space(np.ones((1, 20))).T, []
    x, y = contrasts @ b, contrasts @ xi[:, 0]
    for (penalty,) in penalties:
        covariance = np.eye(19) + x @ x.T / penalty
        misfit = y @ np.linalg.solve(covariance, y)
        expected.append((np.linalg.slogdet(covariance)[1] + 19 * np.log(misfit)) / 2)
    np.testing.assert_allclose(np.diff(found), np.diff(expected), rtol=1e-6)


def test_both_choices_find_the_ridge_of_the_prior_that_made_the_data():
    fitted = regression(*centred(400, 200, noise=10))
    for fit in fitted.by_evidence(), by_held_out_error(fitted):
        assert 10**2 / 2 < 400 * fit.ridge < 10**2 * 2
