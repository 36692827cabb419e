import numpy as np
import pytest

from orim.tuning.auto.leave_out import LeaveOut, centred_spectrum
from orim.tuning.auto.ridge import damping_grid
from orim.tuning.auto.views import is_ordered, views


def refitted(b, xi, held, penalty):
    """The residuals of the held samples, from a dense ridge fit to the others."""
    known, truth = np.delete(b, held, 0), np.delete(xi, held, 0)
    stacked = np.vstack([known - known.mean(0), np.sqrt(penalty) * np.eye(b.shape[1])])
    padded = np.pad(truth - truth.mean(0), [(0, b.shape[1]), (0, 0)])
    z = np.linalg.lstsq(stacked, padded)[0]
    return xi[held] - truth.mean(0) - (b[held] - known.mean(0)) @ z


@pytest.mark.parametrize("sizes", [[1] * 18, [3, 1, 2, 9]], ids=["samples", "groups"])
@pytest.mark.parametrize("size", [4, 19, 20, 50])
@pytest.mark.parametrize("kind", ["plain", "complex", "repeats", "one-hot"])
def test_residuals_are_those_of_refitting(sizes, size, kind):
    rng = np.random.default_rng(0)
    b, xi = 5 + rng.normal(size=(20, size)), rng.normal(size=(20, 3))
    probes, sizes = rng.permutation(20)[: sum(sizes)], np.array(sizes)
    if kind == "complex":
        b, xi = b + 1j * rng.normal(size=b.shape), xi + 1j * rng.normal(size=xi.shape)
    elif kind == "repeats":
        b[probes[1]] = b[probes[0]]
    elif kind == "one-hot":
        b[:, 0] = np.arange(20) == probes[0]
    spectrum, centred = centred_spectrum(b - b.mean(0), exact=True), xi - xi.mean(0)
    penalties = np.array([1e-7, 1e-2, 10])
    leave_out = LeaveOut(spectrum, 20, probes, sizes)
    projected = spectrum.project(centred)
    unreached = leave_out.unreached(centred[probes], projected)
    dampings = penalties / (spectrum.values[:, None] ** 2 + penalties)
    runs = np.split(probes, np.cumsum(sizes)[:-1])
    expected = np.array([np.vstack([refitted(b, xi, held, p) for held in runs]) for p in penalties])
    shared = leave_out.residuals(unreached, projected, dampings.T[:, :, None])
    np.testing.assert_allclose(shared, expected, rtol=1e-4, atol=1e-5)
    # Target j has penalty j.
    (own,) = leave_out.residuals(unreached, projected, dampings[None])
    np.testing.assert_allclose(own, np.einsum("jpj->pj", expected), rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("faint", [1e-3, 1e-6])
def test_a_group_that_leaves_one_sample_is_predicted_by_it_at_any_damping(faint):
    rng = np.random.default_rng(0)
    b = rng.normal(size=(4, 1)) * rng.normal(size=3) + faint * rng.normal(size=(4, 3))
    xi = rng.normal(size=(4, 2))
    spectrum, centred = centred_spectrum(b - b.mean(0), exact=True), xi - xi.mean(0)
    leave_out = LeaveOut(spectrum, 4, np.arange(4), np.array([1, 3]))
    projected = spectrum.project(centred)
    dampings = damping_grid(spectrum.values)[:, :, None]
    found = leave_out.residuals(leave_out.unreached(centred, projected), projected, dampings)
    np.testing.assert_allclose(found[:, 1:] - (xi[1:] - xi[0]), 0, atol=1e-4)


@pytest.mark.parametrize("shape", [(40,), (5, 8)])
def test_a_view_pulls_coefficients_back_to_the_observations(shape):
    rng = np.random.default_rng(0)
    b = rng.normal(size=(9, 40)) * rng.uniform(0.1, 10, 40) * (np.arange(40) > 0)
    found = list(views(b, shape, ordered=True))
    assert len(found) == (5 if len(shape) == 1 else 3)
    for view, features in found:
        coefficients = rng.normal(size=(features.shape[1], 2))
        np.testing.assert_allclose(b @ view.pull_back(coefficients), features @ coefficients)


def test_order_is_more_than_correlation():
    rng = np.random.default_rng(0)
    spectra = 30 * rng.normal(size=(50, 1)) + rng.normal(size=(50, 60)).cumsum(axis=1)
    assert is_ordered(spectra, (60,))
    assert not is_ordered(spectra[:, rng.permutation(60)], (60,))
    assert not is_ordered(spectra * 10 ** rng.uniform(-3, 3, 60), (60,))
