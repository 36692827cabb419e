"""The sums by FFT and both solvers, against the block-Toeplitz matrix written out in full."""

import numpy as np
import pytest

from orim.filters import ridges, stretches
from orim.filters.growth import choose
from orim.filters.prediction import learn_predictors
from orim.filters.stretches import Signals, Stretch
from tests.oracles import distance

# The shape of the observations, the factors of the grid, and the kernel's first lag and size.
CASES = [
    ((1, 700, 2), (1,), (-4,), (9,)),
    ((3, 60, 1), (2,), (3,), (5,)),
    ((2, 90, 3), (1,), (0,), (1,)),
    ((2, 11, 30, 2), (2, 3), (-2, -1), (3, 5)),
]


def signals_of(shape, factors, kind):
    rng = np.random.default_rng(0)
    fine = (shape[0], *np.multiply(shape[1:-1], factors), 2)
    b, xi = (3 + rng.standard_normal((*each, 2)) @ [1, kind] for each in (shape, fine))
    cuts = np.linspace(0, shape[-2], 4).astype(int).tolist()
    return Signals(b, xi, [[Stretch(np.arange(len(b)), *cuts[f : f + 2])] for f in range(3)])


def written_out(signals, first, taps):
    """X, ξ and the fold, with a row for each place whose lags all lie inside the sample."""
    b = (signals.b - signals.b_origin) / signals.b_unit
    xi, rows = (signals.xi - signals.xi_origin) / signals.xi_unit, []
    for k, *place in np.ndindex(b.shape[:-1]):
        start = np.add(place, first)
        if start.min() >= 0 and np.all(start + taps <= signals.extent):
            patch = b[k][*map(slice, start, start + taps)]
            fine = np.multiply(place, signals.factors)
            fold = sum(place[-1] >= each.stop for (each,) in signals.folds)
            wanted = xi[k][*map(slice, fine, fine + signals.factors)]
            rows.append((np.moveaxis(patch, -1, 0).ravel(), wanted.ravel(), fold))
    return map(np.array, zip(*rows, strict=True))


@pytest.mark.parametrize("dense", [True, False], ids=["Cholesky", "conjugate gradients"])
@pytest.mark.parametrize("kind", [0, 1j], ids=["real", "complex"])
@pytest.mark.parametrize(("shape", "factors", "first", "taps"), CASES)
def test_each_fold_is_a_dense_ridge_solve(shape, factors, first, taps, kind, dense, monkeypatch):
    monkeypatch.setattr(stretches, "PIECE_VALUES", 200)  # so that lines are cut into blocks
    monkeypatch.setattr(ridges, "CONVERGED", 1e-22)
    monkeypatch.setattr(ridges, "ITERATIONS", 100)
    signals = signals_of(shape, factors, kind)
    x, xi, fold = written_out(signals, first, taps)
    folds = signals.covariances(first, taps)
    assert distance(ridges.without(folds, 3).gram(), x.conj().T @ x) < 1e-13

    rng = np.random.default_rng(1)
    priors = rng.standard_normal((4, *folds[0].cross.shape)).astype(x.dtype)
    weights = rng.uniform(0.5, 2, priors[:, 0].shape)
    found = ridges.fit_folds(folds, priors, weights, np.array([0.1, 30]), dense=dense)
    errors = ridges.held_out_errors(folds, found, dense=dense)
    with_ones = np.column_stack([x, np.ones(len(x))])
    for (r, ridge), f in zip([(0, 0.1), (1, 30)] * 2, range(4), strict=True):
        roots = np.sqrt(ridge * ridges.without(folds, f).variances[:, None] * weights[f]).ravel()
        matrix = np.vstack(
            [with_ones[fold != f], np.eye(len(roots), len(roots) + 1) * roots[:, None]]
        )
        right = np.vstack([xi[fold != f], roots[:, None] * priors[f].reshape(-1, len(roots)).T])
        wanted = np.linalg.lstsq(matrix, right)[0]
        assert distance(found[r, f].reshape(-1, len(roots)), wanted[:-1].T) < 1e-8
        if f < 3:
            left = with_ones[fold == f] @ wanted - xi[fold == f]
            np.testing.assert_allclose(errors[r, f], np.sum(np.abs(left) ** 2, axis=0))


def test_a_fold_has_no_say_in_the_choice_for_its_own_kernel():
    errors = np.array(
        [[1.0, 1, 9], [2, 2, 1]]
    )  # the second option wins through the last fold alone
    assert choose(errors, 0).tolist() == [1, 1, 0, 1]


@pytest.mark.parametrize("pole", [0.8, 0.8j])
def test_the_predictor_of_an_autoregression_is_its_pole(pole):
    x = np.random.default_rng(0).standard_normal(8000) + 0 * pole
    for t in range(1, len(x)):
        x[t] += pole * x[t - 1]
    beside_noise = np.column_stack([x + 5, np.random.default_rng(1).standard_normal(8000)])
    found = learn_predictors([beside_noise[None]], np.array([5.0, 0]), gains=np.array([1, 0.01]))
    np.testing.assert_allclose(found[0], pole * np.eye(32)[0], atol=0.06)
