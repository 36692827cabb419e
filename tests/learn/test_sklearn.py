import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import estimator_checks_generator

import orim
from orim.sklearn import ORIMRegressor
from tests.oracles import pairs


# parametrize_with_checks would hand pytest a generator, which it warns about.
@pytest.mark.filterwarnings("ignore::orim.GridEdgeWarning")  # the checks' targets are noise
@pytest.mark.filterwarnings("ignore:.*may be useless")
@pytest.mark.filterwarnings("ignore:.*from a wild one")  # one check has 11 pairs of 10 channels
@pytest.mark.parametrize(
    ("estimator", "check"),
    [
        case
        for options in ({}, {"ridge": 0.01, "intercept": False}, {"rank": "cv"}, {"rank": "auto"})
        for case in estimator_checks_generator(ORIMRegressor(**options))
    ],
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_at_full_rank_it_is_ridge_regression():
    b, xi = pairs(40, 6, 5)
    wanted = Ridge(alpha=40 * 0.2).fit(b, xi).predict(b)
    np.testing.assert_allclose(ORIMRegressor(ridge=0.2).fit(b, xi).predict(b), wanted)


def test_in_a_pipeline_and_a_grid_search():
    pipeline = make_pipeline(StandardScaler(), ORIMRegressor())
    search = GridSearchCV(pipeline, {"orimregressor__rank": [1, 5]}).fit(*pairs(80, 8, 5))
    assert search.best_estimator_[-1].rank_ == 5


def test_rank_cv_is_fit_cv():
    b, xi = pairs(60, 8, 5, noise=1)
    np.testing.assert_allclose(
        ORIMRegressor("cv").fit(b, xi).predict(b), orim.fit_cv(b, xi).apply(b)
    )


@pytest.mark.parametrize("columns", [0, slice(1), slice(None)])
def test_coefficients_are_those_of_scikit_learn(columns):
    b, xi = pairs(40, 6, 5)
    found = ORIMRegressor().fit(b, xi[:, columns])
    wanted = LinearRegression().fit(b, xi[:, columns])
    np.testing.assert_allclose(found.coef_, wanted.coef_, strict=True)
    np.testing.assert_allclose(found.intercept_, wanted.intercept_, strict=True)
    assert not hasattr(ORIMRegressor(), "coef_")


@pytest.mark.parametrize("baseline", ["identity", "filter", np.arange(36.0).reshape(6, 6)])
def test_coefficients_include_the_baseline(baseline):
    b, xi = pairs(40, 6, 6)
    fitted = ORIMRegressor(2, baseline=baseline).fit(b, xi)
    np.testing.assert_allclose(b @ fitted.coef_.T + fitted.intercept_, fitted.predict(b))


def test_groups_reach_the_folds():
    b, xi = pairs(60, 8, 5)
    fitted = ORIMRegressor("cv").fit(b, xi, groups=np.arange(60) // 6)
    assert fitted.model_.info["cv_folds"] == 10


def test_frames_in_another_order_are_matched_or_refused():
    b, xi = map(pd.DataFrame, pairs(40, 6, 3))
    fitted = ORIMRegressor().fit(b, xi)
    assert fitted.score(b.iloc[:, ::-1], xi.iloc[:, ::-1]) == pytest.approx(fitted.score(b, xi))
    named = b.add_prefix("x")
    with pytest.raises(ValueError, match="same order"):
        ORIMRegressor().fit(named, xi).predict(named.iloc[:, ::-1])
    np.testing.assert_allclose(ORIMRegressor().fit(b, xi[::-1]).coef_, fitted.coef_)


def test_masks_are_not_dropped():
    b, xi = pairs(40, 6, 3)
    masked = np.ma.masked_equal(b, b[2, 1])
    with pytest.raises(ValueError, match=r"X\[2, 1\] is masked"):
        ORIMRegressor().fit(masked, xi)
    with pytest.raises(ValueError, match=r"X\[2, 1\] is masked"):
        ORIMRegressor().fit(b, xi).predict(list(masked))


def test_rank_auto_is_fit_auto():
    b, xi = pairs(40, 8, 8, noise=1)
    xi, groups = b + 0.1 * xi, np.arange(40) // 2
    fitted = ORIMRegressor("auto").fit(b, xi, groups=groups)
    np.testing.assert_allclose(fitted.predict(b), orim.fit_auto(b, xi, groups).apply(b))
    np.testing.assert_allclose(b @ fitted.coef_.T + fitted.intercept_, fitted.predict(b))
    with pytest.raises(ValueError, match="only whole numbers"):
        ORIMRegressor("auto").fit(b, xi, np.full(40, 0.5))
    with pytest.raises(ValueError, match="needs p=2"):
        ORIMRegressor("auto", p=1.5).fit(b, xi)


@pytest.mark.parametrize(
    ("estimator", "groups", "name"),
    [
        (ORIMRegressor("cv", ridge=1), None, "ridge"),
        (ORIMRegressor("auto", ridge=1, method="joint"), None, "ridge and method"),
        (ORIMRegressor(2), np.arange(60) // 2, "groups"),
    ],
)
def test_a_parameter_that_the_rank_makes_idle_is_named(estimator, groups, name):
    with pytest.warns(orim.IgnoredOptionWarning, match=f"ignores {name}$"):
        estimator.fit(*pairs(60, 5, 3), groups=groups)
