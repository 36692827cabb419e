"""The fused pass over the data, and its use of single precision."""

from dataclasses import replace

import numpy as np
import pytest

import orim
from orim import SolverOptions
from orim.numerics import misfit
from orim.numerics.misfit import Misfit
from orim.numerics.objective import Factors, Objective
from orim.numerics.quasi_newton import backtrack
from tests.oracles import dense, distance, objective, pairs

BOTH = pytest.mark.parametrize("method", ["joint", "rank_update"])
SHAPE = (3000, 12, 24)  # just enough values for single precision
CUBIC = orim.Measure("cubic", lambda e: (abs(e) ** 3 / 3, e * abs(e)), lambda e: 2 * abs(e))


def problem(measure, rank, *, weighted=True, intercept=True):
    rng, (count, q, n) = np.random.default_rng(0), SHAPE
    weights = rng.uniform(0.1, 2, count) if weighted else np.ones(count)
    features, targets = rng.standard_normal((count, q)), rng.standard_normal((count, n))
    point = [0.3 * rng.standard_normal(shape) for shape in ((n, rank), (q, rank), n)]
    point[2] *= intercept
    return Misfit(features, targets, weights / weights.sum(), measure, intercept), point


def in_double(monkeypatch, *args, **options):
    with monkeypatch.context() as patch:
        patch.setattr(misfit, "SINGLE_VALUES", np.inf)
        return orim.fit(*args, **options)


@pytest.mark.parametrize(
    "measure", [orim.p_norm(1.2).smoothed(0.01), *map(orim.p_norm, (2.5, 3, 4, 5, 8)), CUBIC]
)
@pytest.mark.parametrize("rank", [1, 3, 12])
@pytest.mark.parametrize("plain", [True, False])
def test_one_pass_gives_the_literal_sums(measure, rank, plain, monkeypatch):
    monkeypatch.setattr(misfit, "CACHE_BYTES", 2**12)
    exact, (x, y, c) = problem(measure, rank, weighted=not plain, intercept=not plain)
    scores, shares = exact.features @ y, exact.shares[:, None]
    errors = scores @ x.T + c - exact.targets
    terms, slopes = (shares * part for part in measure.terms(errors))
    wanted = {"value": terms.sum(), "x": slopes.T @ scores, "y": exact.features.T @ slopes @ x}
    if not plain:
        wanted["c"] = slopes.sum(axis=0)
    curved = measure.curvature is not None
    if curved:
        d = shares * measure.curvature(errors)
        g = np.column_stack([scores, np.full(len(d), float(not plain))])
        wanted["by_output"] = np.einsum("ki,ka,kb->iab", d, g, g, optimize=True)
        wanted["by_sample"] = np.einsum("ki,ia,ib->kab", d, x, x, optimize=True)
    single = exact.in_single(0.7, 1, 1e-4)
    assert (single is None) == (measure is CUBIC)  # a user's measure sees double precision only
    for function, accuracy in ((exact, 1e-12), (single or exact, 2e-5)):
        found = function(x, y, c, curved=curved)
        for name, value in wanted.items():
            assert distance(getattr(found, name), value) < accuracy, name
        if curved:
            product = exact.features.T @ (d * (scores @ x.T)) @ x
            assert distance(function.hessian_in_y(found.by_sample)(y), product) < accuracy


def test_normalising_keeps_the_evaluation_right():
    exact, (x, y, c) = problem(orim.p_norm(5), 3)
    kept, fresh = (Objective(exact, np.eye(len(y)), np.full((len(y), 1), 0.1)) for _ in range(2))
    for function in (kept, fresh):
        function.prepare(0, 1, 1e-4, newton=True)
    point = kept.rescaled(Factors(x, y, c), np.linalg.norm(x, axis=0))
    np.testing.assert_allclose(np.linalg.norm(point.x, axis=0), 1)
    for ours, theirs in zip(kept(point), fresh(point), strict=True):
        assert distance(ours, theirs) < 1e-12


def test_a_value_beyond_single_precision_is_computed_in_double():
    exact, (x, y, c) = problem(orim.p_norm(8), 1)
    function = Objective(exact, np.eye(len(y)), np.zeros((len(y), 1)))
    function.prepare(1, 1, 1e-4, newton=False)
    assert function.resolution > 0
    assert function(Factors(x, 1e9 * y, c)).value == exact(x, 1e9 * y, c, curved=False).value


def test_a_gain_hidden_by_rounding_is_read_from_the_gradients():
    def rounded(point):
        return float(np.float32(1 + point @ point / 2)), point

    start = np.array([1e-5])
    assert backtrack(rounded, start, start, *rounded(start), 0) is None
    length, gain, _, _ = backtrack(rounded, start, 4 * start, *rounded(start), 1e-6)
    assert (length, gain) == (0.25, pytest.approx(5e-11, rel=1e-9, abs=0))


@BOTH
@pytest.mark.parametrize("p", [1.2, 5, 10, 30])
@pytest.mark.parametrize("case", ["plain", "outliers", "weights", "ridge", "columns"])
@pytest.mark.filterwarnings("ignore:value .* of the solutions varies")
def test_single_precision_reaches_the_same_error(method, p, case, monkeypatch):
    b, xi = pairs(*SHAPE, noise=0.5)
    rng, options = np.random.default_rng(1), {"p": p, "method": method}
    if case == "outliers":
        xi += 1e4 * (rng.random(xi.shape) < 1e-3)
    elif case == "weights":
        options["weights"] = 10 ** rng.uniform(-60, 0, len(b))
    elif case == "ridge":
        options["ridge"] = 0.1
    elif case == "columns":
        xi *= np.geomspace(1, 1e-12, xi.shape[1])
    ours, theirs = (
        objective(dense(model), 0, b, xi, p, options.get("ridge", 0), options.get("weights"))
        for model in (orim.fit(b, xi, 2, **options), in_double(monkeypatch, b, xi, 2, **options))
    )
    assert ours == pytest.approx(theirs, rel=1e-4, abs=0)


@BOTH
@pytest.mark.parametrize("p", [1.2, 5])
@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_single_precision_does_not_depend_on_units(method, p, scale):
    b, xi = pairs(*SHAPE, noise=0.5)
    plain = orim.fit(b, xi, 3, p=p, method=method, intercept=True)
    scaled = orim.fit(b / scale, scale * xi, 3, p=p, method=method, intercept=True)
    assert distance(scaled.apply(b / scale) / scale, plain.apply(b)) < 1e-5


@BOTH
@pytest.mark.parametrize("p", [1.2, 5])
@pytest.mark.parametrize(("noise", "tolerance"), [(1e-9, None), (1e-4, None), (1, 1e-9)])
def test_close_fits_and_tight_tolerances_stay_in_double(method, p, noise, tolerance, monkeypatch):
    rng, (count, m, n) = np.random.default_rng(0), SHAPE
    b = rng.standard_normal((count, m))
    xi = np.outer(b[:, 0], rng.standard_normal(n)) + noise * rng.standard_normal((count, n))
    options = {"p": p, "method": method, "options": SolverOptions(tolerance=tolerance)}
    ours, theirs = orim.fit(b, xi, 1, **options), in_double(monkeypatch, b, xi, 1, **options)
    np.testing.assert_array_equal(dense(ours), dense(theirs))


@pytest.mark.parametrize("p", [1.2, 5])
def test_reported_errors_are_exact(p):
    b, xi = pairs(*SHAPE, noise=0.5)
    model = orim.fit(b, xi, 3, p=p, method="rank_update")
    wanted = [objective(dense(model.truncate(rank)), 0, b, xi, p) for rank in (1, 2, 3)]
    np.testing.assert_allclose(model.info["errors"], wanted, rtol=1e-12)


def test_a_changed_p_norm_is_minimised_as_changed():
    b, xi = pairs(*SHAPE, noise=0.5)
    changed = replace(orim.p_norm(5), terms=CUBIC.terms, curvature=CUBIC.curvature)
    ours, theirs = (
        orim.fit(b, xi, 2, measure=measure, method="rank_update") for measure in (changed, CUBIC)
    )
    np.testing.assert_array_equal(dense(ours), dense(theirs))
