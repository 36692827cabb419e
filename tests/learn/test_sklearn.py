import numpy as np
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import orim
from orim.sklearn import ORIMRegressor
from tests.oracles import pairs


@parametrize_with_checks([ORIMRegressor(), ORIMRegressor(ridge=0.01, intercept=False)])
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
