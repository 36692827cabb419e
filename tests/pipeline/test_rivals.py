"""Our rivals, each against an independent solve."""

import numpy as np
import pytest
from scipy import optimize, sparse

from orim.problems import Blur, Noise, Stream, discs, heat, motion, signals
from tests.oracles import objective
from workflow.methods import lmmse, optimal_filter, tikhonov_gradient, tv, tv_estimated
from workflow.scripts.train.operators import ImageBlur


def problem(name, count=200, seed=0, level=0.02):
    """The operator as a method gets it and as a matrix, the differences, and some pairs."""
    stream = Stream(seed)
    if name == "heat":
        xi, d = signals(count, stream, length=24, jumps=(2, 4)), np.diff(np.eye(24), axis=0)
        operator = a = heat(24)[::-1][:20]  # wide
    else:
        xi, steps = discs(count, stream, size=6, radius=(1, 3)), np.diff(np.eye(6), axis=0)
        d = np.vstack([np.kron(steps, np.eye(6)), np.kron(np.eye(6), steps)])
        operator = motion(6, 3) if name == "motion" else ImageBlur(Blur((6, 6), 0.8))
        a = operator.toarray() if sparse.issparse(operator) else operator.blur.matrix()
    b = Noise(level, "ratio").add(xi.reshape(count, -1) @ a.T, stream)
    return operator, a, d, b if name == "heat" else b.reshape(xi.shape), xi


def rows(samples):
    return samples.reshape(len(samples), -1)


NAMES = pytest.mark.parametrize("name", ["heat", "motion", "blur"])


@NAMES
def test_tikhonov_gradient(name):
    operator, a, d, b, xi = problem(name)
    model = tikhonov_gradient.fit(b, xi, operator)
    solves = [
        np.linalg.solve(a.T @ a + (f * model.info["alpha"]) ** 2 * d.T @ d, a.T)
        for f in (0.9, 1, 1.1)
    ]
    np.testing.assert_allclose(rows(model.apply(b)), rows(b) @ solves[1].T, atol=1e-7)
    assert np.argmin([objective(z, 0, rows(b), rows(xi), 2) for z in solves]) == 1


@NAMES
def test_lmmse(name):
    operator, a, _, b, xi = problem(name)
    found, b, xi = lmmse.fit(b, xi, operator).apply(b), rows(b), rows(xi)
    mu, gamma, noise = xi.mean(axis=0), np.cov(xi.T, bias=True), np.mean((b - xi @ a.T) ** 2)
    gain = gamma @ a.T @ np.linalg.inv(a @ gamma @ a.T + noise * np.eye(len(a)))
    np.testing.assert_allclose(rows(found), mu + (b - a @ mu) @ gain.T, atol=1e-8)


def test_the_optimal_filter_is_least_squares_over_the_gains():
    operator, a, _, b, xi = problem("heat")
    u, _, vt = np.linalg.svd(a, full_matrices=False)
    terms = np.array([np.outer(b @ u[:, i], vt[i]).ravel() for i in range(20)]).T
    wanted = terms @ np.linalg.lstsq(terms, xi.ravel())[0]
    np.testing.assert_allclose(optimal_filter.fit(b, xi, operator).apply(b).ravel(), wanted)


def tv_objective(x, a, d, b, weight):
    return np.sum((a @ x - b) ** 2) / 2 + weight * np.abs(d @ x).sum()


@NAMES
def test_total_variation_reaches_the_minimum_that_another_solver_finds(name):
    operator, a, d, b, xi = problem(name)
    solver, n = tv.fit(b, xi, operator), a.shape[1]
    weight, bounds = solver.info["lambda"], np.block([[d, np.eye(len(d))], [-d, np.eye(len(d))]])
    for row, found in zip(rows(b)[:3], solver.predict(rows(b)[:3]), strict=True):
        # The same problem as a quadratic programme in x and in bounds t ≥ |D x|.
        reached = tv_objective(found, a, d, row, weight)
        other = optimize.minimize(
            lambda v, row=row, scale=reached: (
                (np.sum((a @ v[:n] - row) ** 2) / 2 + weight * v[n:].sum()) / scale
            ),
            np.zeros(n + len(d)),
            method="SLSQP",
            constraints=optimize.LinearConstraint(bounds, 0),
            options={"ftol": 1e-10, "maxiter": 1000},
        )
        assert other.fun == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("units", [1e-9, 1e9])
def test_total_variation_ignores_units_and_the_other_samples(units):
    _, a, _, b, xi = problem("heat")
    found = tv.fit(b / units, xi * units, a / units**2).predict(b[:1] / units)
    np.testing.assert_allclose(found / units, tv.fit(b, xi, a).predict(b)[:1], atol=5e-3)


def test_a_learned_operator_does_nearly_as_well_even_with_a_background():
    operator, _, _, b, xi = problem("motion", 1500)
    *_, fresh, truth = problem("motion", seed=1)
    known = tv.fit(b, xi, operator).predict(rows(fresh))
    learned = tv_estimated.fit(b + 3, xi, None).predict(rows(fresh) + 3)
    linear = lmmse.fit(b, xi, operator).apply(fresh)
    errors = [np.sum((rows(x) - rows(truth)) ** 2) for x in (known, learned, linear)]
    assert errors[1] < min(1.2 * errors[0], 0.8 * errors[2])


@pytest.mark.parametrize("method", [tv, tikhonov_gradient, lmmse, optimal_filter])
def test_without_noise_a_well_posed_problem_is_solved(method):
    operator, _, _, b, xi = problem("blur", level=0)
    fitted = method.fit(b, xi, operator)
    found = fitted.predict(rows(b).copy()) if hasattr(fitted, "predict") else fitted.apply(b)
    np.testing.assert_allclose(rows(found), rows(xi), atol=1e-3)


def test_one_target_has_no_differences():
    xi = np.random.default_rng(0).random((40, 1))
    b = xi * [1, 2, 3] + 0.01 * np.random.default_rng(1).standard_normal((40, 3))
    np.testing.assert_allclose(tv_estimated.fit(b, xi, None).predict(b), xi, atol=0.02)
