"""The scikit-learn estimator. Needs the extra `orim[sklearn]`."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array
from orim.core.messages import RankWarning
from orim.learn.fit import fit
from orim.learn.selection import fit_cv

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "orim.sklearn needs scikit-learn 1.6 or later: install the extra orim[sklearn]"
    ) from error

__all__ = ["ORIMRegressor"]


class ORIMRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Reduced-rank regression in any p-norm; X holds the observations and y the solutions.

    `rank` is an integer, None for no limit, or "cv" to choose rank and ridge by `orim.fit_cv`
    (`ridge` is then unused). The other parameters are those of `orim.fit`, except that there
    is an intercept by default. After `fit`, `model_` is the `orim.Model`.
    """

    def __init__(
        self,
        rank: int | str | None = None,
        *,
        p: float = 2,
        ridge: float = 0.0,
        intercept: bool = True,
        method: str = "auto",
        baseline: str | ArrayLike | None = None,
    ) -> None:
        self.rank = rank
        self.p = p
        self.ridge = ridge
        self.intercept = intercept
        self.method = method
        self.baseline = baseline

    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        X, y = validate_data(
            self, X, y, multi_output=True, y_numeric=True, dtype=[np.float64, np.float32]
        )
        options = self.get_params() | {"weights": sample_weight}
        rank, ridge = options.pop("rank"), options.pop("ridge")
        if rank == "cv":
            self.model_ = fit_cv(X, y, **options)
        else:
            with warnings.catch_warnings():
                if rank is None:
                    rank = X.shape[1]
                    warnings.simplefilter("ignore", RankWarning)
                self.model_ = fit(X, y, rank, ridge=ridge, **options)
        self.rank_, self.ridge_ = self.model_.rank, self.model_.info["ridge"]
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        return self.model_.apply(validate_data(self, X, reset=False))
