"""The joint solver, and Algorithms 1 and 2."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize

import orim
from orim import SolverOptions
from orim.core.pairs import as_pairs
from orim.numerics import minimisers
from orim.numerics.objective import Factors, Problem, whitened
from orim.numerics.rows import as_rows
from orim.problems import Blur, Noise, Stream, signals
from tests.oracles import dense, distance, objective, pairs

BOTH = pytest.mark.parametrize("method", ["joint", "rank_update"])
LOG_COSH = orim.Measure("log cosh", lambda e: (np.logaddexp(e, -e) - np.log(2), np.tanh(e)))


@pytest.mark.parametrize(
    "measure", [orim.p_norm(1.2).smoothed(0.1), *map(orim.p_norm, (2.5, 4, 5, 6)), orim.huber(0.7)]
)
def test_measures_match_finite_differences(measure):
    errors, h = np.linspace(-2.03, 2, 40), 1e-6
    above, below = measure.terms(errors + h), measure.terms(errors - h)
    np.testing.assert_allclose(measure.terms(errors)[1], (above[0] - below[0]) / (2 * h), atol=1e-6)
    if measure.curvature:
        np.testing.assert_allclose(
            measure.curvature(errors), (above[1] - below[1]) / (2 * h), atol=1e-6
        )


@pytest.mark.parametrize("p", [1, 1.2, 2, 2.5, 3, 4, 5, 8, 9])
def test_p_norms_match_the_formula(p):
    errors = np.random.default_rng(0).standard_normal((900, 50)).round(1)  # some are zero
    np.testing.assert_allclose(orim.p_norm(p)(errors), np.sum(abs(errors) ** p, 1) / p, rtol=1e-14)


@pytest.mark.parametrize("rank", [1, 4])
def test_the_objective_and_its_gradients(rank):
    b, xi = pairs(30, 5, 4)
    rng = np.random.default_rng(0)
    data = as_pairs(b, xi, rng.uniform(0.5, 2, 30))
    rows = as_rows(data, intercept=True)
    function = whitened(Problem(data, rows, orim.p_norm(3), 0.2), orim.p_norm(3), 1.7)

    def split(flat):
        x, y, c = np.split(flat, [4 * rank, 9 * rank])
        return x.reshape(4, rank), y.reshape(5, rank), c

    def literal(flat):
        x, y, c = split(flat)
        z = x @ (function.basis @ y).T
        return objective(z, rows.offset + c - z @ rows.center, b, xi, 3, 0.2, data.weights)

    point = 0.3 * rng.standard_normal(9 * rank + 4)
    value, *gradients, _, _ = function(Factors(*split(point)))
    assert value == pytest.approx(literal(point))
    assert (
        distance(np.concatenate([g.ravel() for g in gradients]), approx_fprime(point, literal))
        < 1e-5
    )


@pytest.mark.parametrize("shape", [(60, 8, 9), (7, 12, 9)])
@pytest.mark.parametrize("options", [{}, {"ridge": 0.2, "intercept": True}])
@pytest.mark.parametrize(
    ("method", "step"),
    [("joint", 1), ("rank_update", 1), ("rank_update", 2), ("rank_update", [3, 1])],
)
def test_in_the_two_norm_they_agree_with_the_closed_form(method, shape, options, step):
    b, xi = pairs(*shape)
    model = orim.fit(b, xi, 5, method=method, options=SolverOptions(step=step), **options)
    exact = orim.fit(b, xi, 5, **options)
    assert distance(dense(model), dense(exact)) < 1e-7
    assert distance(model.apply(b), exact.apply(b)) < 1e-7


def test_the_iterative_start_for_large_problems_agrees_too():
    b, xi = pairs(520, 510, 505)
    model = orim.fit(b, xi, 2, method="rank_update")
    assert distance(model.apply(b), orim.fit(b, xi, 2).apply(b)) < 1e-5


@pytest.mark.parametrize(("method", "step"), [("joint", 1), ("rank_update", 3)])
@pytest.mark.parametrize("p", [1.5, 3, 5])
@pytest.mark.parametrize("ridge", [0, 0.05])
def test_at_full_rank_they_reach_the_convex_optimum(method, step, p, ridge):
    b, xi = pairs(50, 4, 3, noise=1)
    weights = np.random.default_rng(2).uniform(0.2, 2, 50)

    def literal(flat):
        return objective(flat[:12].reshape(3, 4), flat[12:], b, xi, p, ridge, weights)

    best = minimize(literal, np.zeros(15), method="BFGS", options={"gtol": 1e-9}).fun
    tight = SolverOptions(tolerance=1e-12, max_iterations=5000, step=step)
    model = orim.fit(
        b, xi, 3, p=p, ridge=ridge, intercept=True, weights=weights, method=method, options=tight
    )
    assert literal(np.append(dense(model), model.intercept)) == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_joint_is_never_above_the_closed_form(seed):
    rng = np.random.default_rng(seed)
    b, xi = pairs(*rng.integers(5, 30, 3), seed=seed)
    p, ridge = rng.choice([1, 1.2, 3, 8]), rng.choice([0, 0.01])
    joint, plain = (dense(orim.fit(b, xi, 3, p=q, ridge=ridge)) for q in (p, 2))
    assert objective(joint, 0, b, xi, p, ridge) < objective(plain, 0, b, xi, p, ridge)


@BOTH
@pytest.mark.parametrize("p", [1.2, 5])
@pytest.mark.parametrize(("s", "t"), [(1e-6, 1e-6), (1e6, 1e6), (1e6, 1e-6)])
def test_results_do_not_depend_on_units(method, p, s, t):
    b, xi = pairs(120, 10, 8, noise=0.5)
    plain = orim.fit(b, xi, 3, p=p, method=method, intercept=True)
    scaled = orim.fit(s * b, t * xi, 3, p=p, method=method, intercept=True)
    assert distance(scaled.apply(s * b) / t, plain.apply(b)) < 1e-5


@BOTH
@pytest.mark.parametrize("measure", [orim.huber(0.1), orim.p_norm(1), LOG_COSH])
def test_robust_measures_resist_outliers(method, measure):
    rng = np.random.default_rng(0)
    b, z = rng.standard_normal((300, 6)), np.outer(rng.standard_normal(5), rng.standard_normal(6))
    xi = b @ z.T + 0.01 * rng.standard_normal((300, 5)) + 20 * (rng.random((300, 5)) < 0.03)
    robust = orim.fit(b, xi, 1, measure=measure, method=method)
    assert distance(dense(robust), z) < 0.2 * distance(dense(orim.fit(b, xi, 1)), z)


def test_remembering_a_halved_step_spares_evaluations_and_not_accuracy(monkeypatch):
    xi = signals(1500, Stream(0), length=40, jumps=(1, 4))
    b = Noise(0.01).add(Blur((40,), 1, "zero").apply(xi), Stream(0))
    calls, smoothed = [], orim.p_norm(1.2).smoothed(1e-3)

    def terms(errors):
        calls[-1] += 1
        return smoothed.terms(errors)

    def run():
        calls.append(0)
        model = orim.fit(b, xi, 30, measure=orim.Measure("counted", terms), method="rank_update")
        return model.info["errors"]

    remembered = run()
    monkeypatch.setattr(minimisers, "NEARLY_SOLVED", -np.inf)
    np.testing.assert_allclose(remembered, run(), rtol=5e-3)
    assert calls[0] < 0.9 * calls[1]


@pytest.mark.parametrize("p", [1.5, 4])
def test_algorithm_two_ends_where_neither_factor_can_improve(p):
    b, xi = pairs(60, 6, 5, noise=1)
    options = SolverOptions(step=2, tolerance=1e-12, max_iterations=5000)
    model = orim.fit(b, xi, 2, p=p, method="rank_update", options=options)
    x, y = model.left, model.right

    def f(x, y):
        return objective(x.reshape(5, 2) @ y.reshape(6, 2).T, 0, b, xi, p)

    best_y = minimize(lambda flat: f(x, flat), np.zeros(12)).fun
    best_x = minimize(lambda flat: f(flat, y), np.zeros(10)).fun
    assert [best_y, best_x] == pytest.approx([f(x, y)] * 2, rel=1e-6)
    np.testing.assert_allclose(np.linalg.norm(x, axis=0), 1)


def test_algorithm_one_reports_each_update():
    b, xi = pairs(80, 10, 10)
    model = orim.fit(b, xi, 7, p=3, method="rank_update", options=SolverOptions(step=[3, 1, 2]))
    assert model.info["ranks"] == [3, 4, 6, 7]
    wanted = [objective(dense(model.truncate(r)), 0, b, xi, 3) for r in (3, 4, 6, 7)]
    np.testing.assert_allclose(model.info["errors"], wanted)
    np.testing.assert_allclose(np.linalg.norm(model.left, axis=0), 1)
    assert "maximal rank" in model.info["stopped"]


def test_algorithm_one_stops_on_each_criterion():
    b, xi = pairs(80, 10, 10, noise=2)

    def run(**options):
        return orim.fit(b, xi, 10, method="rank_update", options=SolverOptions(**options))

    curve = orim.error_by_rank(orim.fit(b, xi, 10), b, xi)
    reached = run(target_error=curve[4] * 1.0001)
    assert (reached.rank, "target_error" in reached.info["stopped"]) == (4, True)
    stalled = run(min_improvement=0.05)
    assert stalled.rank == 1 + np.argmax(1 - curve[1:] / curve[:-1] < 0.05)
    assert "min_improvement" in stalled.info["stopped"]
    with pytest.warns(orim.RankWarning):
        vanished = run(min_update=0.2)
    assert 0 < vanished.rank < 10
    assert "min_update" in vanished.info["stopped"]


@BOTH
def test_running_out_of_iterations_warns(method):
    options = SolverOptions(max_iterations=1, tolerance=1e-14)
    with pytest.warns(orim.ConvergenceWarning):
        orim.fit(*pairs(50, 8, 8), 3, p=5, method=method, options=options)
