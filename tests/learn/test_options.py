"""An option changes the fit, or the caller is told that it does not."""

import warnings
from dataclasses import fields
from functools import partial

import numpy as np
import pytest

import orim
from orim import IgnoredOptionWarning, SolverOptions
from tests.oracles import dense, pairs

B, XI = pairs(60, 8, 8, noise=1)
FITS = {
    "fit": partial(orim.fit, B, XI, 6),
    "fit_cv": partial(orim.fit_cv, B, XI, ranks=[6], ridges=[0], folds=2),
    "tsvd_estimated": partial(orim.tsvd_estimated, B, XI, 6),
}
# Each is far enough from its default to change any fit that heeds it.
CHANGED = {
    "tolerance": 0.5,
    "max_iterations": 1,
    "step": 3,
    "target_error": 1e9,
    "min_improvement": 0.999,
    "min_update": 0.3,
}


def run(fit, **arguments):
    """The fitted matrix, and what the caller was told of ignored options."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        matrix = dense(fit(**arguments))
    return matrix, [str(each.message) for each in caught if each.category is IgnoredOptionWarning]


@pytest.mark.parametrize("name", [option.name for option in fields(SolverOptions)])
@pytest.mark.parametrize(
    ("method", "p"),
    [("auto", 2), ("closed_form", 2), ("auto", 1.5), ("joint", 5), ("rank_update", 5)],
)
@pytest.mark.parametrize("fit", FITS)
def test_a_solver_option_is_heeded_or_named_once(fit, method, p, name):
    plain, told_of_none = run(FITS[fit], p=p, method=method)
    options = SolverOptions(**{name: CHANGED[name]})
    changed, told = run(FITS[fit], p=p, method=method, options=options)
    assert told_of_none == []
    assert [name in message for message in told] == [True] * np.array_equal(plain, changed)


@pytest.mark.parametrize("fit", ["fit", "tsvd_estimated"])
@pytest.mark.parametrize("solver", [{}, {"p": 3}, {"p": 3, "method": "rank_update"}])
@pytest.mark.parametrize("option", [{"ridge": 0.5}, {"weights": np.linspace(0, 2, 60)}])
def test_every_solver_heeds_the_ridge_and_the_weights(fit, solver, option):
    assert not np.allclose(dense(FITS[fit](**solver)), dense(FITS[fit](**solver, **option)))


@pytest.mark.parametrize("step", [1, [1], (1, 1), np.array([1])])
def test_defaults_that_are_spelt_out_give_no_warning(step):
    assert run(FITS["fit"], options=SolverOptions(step=step, target_error=0))[1] == []


def test_options_of_another_type_are_named():
    with pytest.warns(IgnoredOptionWarning, match="must be an orim.SolverOptions"):
        FITS["fit"](options={"step": 2})
    with pytest.raises(ValueError, match=r"must be an orim\.SolverOptions"):
        FITS["fit"](p=3, options={"step": 2})


@pytest.mark.parametrize(
    ("option", "name"),
    [
        ({"p": 1.2}, "1.2-norm"),
        ({"measure": orim.huber(1)}, "Huber"),
        ({"method": "joint"}, "method"),
        ({"p": 3, "options": SolverOptions(tolerance=0.1)}, "options"),
    ],
)
@pytest.mark.parametrize("baseline", ["identity", "filter"])
def test_rank_zero_names_what_it_ignores(option, name, baseline):
    with pytest.warns(IgnoredOptionWarning, match=name):
        orim.fit(B, XI, 0, baseline=baseline, intercept=True, **option)
