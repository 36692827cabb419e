"""The scikit-learn estimator. Needs the extra `orim[sklearn]`."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array, refuse_masked
from orim.core.labels import as_fitted, column_labels
from orim.core.messages import IgnoredOptionWarning, RankWarning, warn
from orim.core.model import Model
from orim.core.names import groups_by_name, in_same_order, sample_names
from orim.core.pairs import as_pairs
from orim.core.tables import without_index
from orim.learn.fit import fit
from orim.tuning.auto import fit_auto
from orim.tuning.selection import fit_cv
from orim.tuning.structure import with_groups

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "orim.sklearn needs scikit-learn 1.6 or later: install the extra orim[sklearn]"
    ) from error

__all__ = ["ORIMRegressor"]

MOST_REPEATS = 100  # of a sample, to stand for its weight; more would only swell the data


class ORIMRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Reduced-rank regression in any p-norm, as a scikit-learn estimator.

    X holds the observations and y the solutions. The estimator needs the extra ``orim[sklearn]``.

    Parameters
    ----------
    rank : int, "cv", "auto" or None, default None
        The highest rank, or None for no limit. "cv" chooses the rank and the ridge by
        `orim.fit_cv`. "auto" leaves every choice to `orim.fit_auto`, and needs the defaults of
        `p`, `intercept` and `baseline`.
    p : float, default 2
        The error is measured by (1/p)‖e‖ₚᵖ, for p ≥ 1.
    ridge : float, default 0
        The weight of the penalty, as in `orim.fit`. It is unused if the rank is "cv" or "auto".
    intercept : bool, default True
        Whether to fit a constant, which is not penalised.
    method : {"auto", "closed_form", "joint", "rank_update"}, default "auto"
        The solver, as in `orim.fit`.
    baseline : {"identity", "filter", "local"} or array_like of shape (n, m), optional
        The matrix that the low-rank term corrects, as in `orim.fit`.
    ordered : bool, optional
        Whether the rows are in time order, as in `orim.fit_cv` and `orim.fit_auto`.

    Attributes
    ----------
    model_ : orim.Model
        The fitted model.
    rank_ : int
        Its rank.
    ridge_ : float
        Its ridge.

    Examples
    --------
    >>> import numpy as np
    >>> from orim.sklearn import ORIMRegressor
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 8))
    >>> y = X[:, :2] @ rng.standard_normal((2, 4))  # four targets that depend on two features
    >>> regressor = ORIMRegressor(rank=2).fit(X[:80], y[:80])
    >>> round(regressor.score(X[80:], y[80:]), 3)
    1.0
    """

    ordered: bool | None = None  # an estimator that an earlier release pickled has none of its own

    def __init__(
        self,
        rank: int | str | None = None,
        *,
        p: float = 2,
        ridge: float = 0.0,
        intercept: bool = True,
        method: str = "auto",
        baseline: str | ArrayLike | None = None,
        ordered: bool | None = None,
    ) -> None:
        self.rank = rank
        self.p = p
        self.ridge = ridge
        self.intercept = intercept
        self.method = method
        self.baseline = baseline
        self.ordered = ordered

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Learn the map from X to y.

        Parameters
        ----------
        X : array_like of shape (K, m)
            The observations.
        y : array_like of shape (K, n) or (K,)
            The solutions.
        sample_weight : array_like of shape (K,), optional
            A non-negative weight for each pair. With ``rank="auto"``, the weights must be whole
            numbers up to 100.
        groups : array_like of shape (K,), optional
            Samples that share a group are held out together, if the rank is "cv" or "auto". By
            default they are found as in `orim.fit_auto`.

        Returns
        -------
        ORIMRegressor
            This estimator, fitted.

        Warns
        -----
        IgnoredOptionWarning
            If an option has no effect with this `rank`.
        OrimWarning
            Any warning of the function that does the fit.
        """
        refuse_masked(X, "X")
        refuse_masked(y, "y")
        X, y, sample_weight, groups = in_same_order(
            X=X, y=y, sample_weight=sample_weight, groups=groups
        )
        self._warn_of_unused(groups)
        if groups is None and (names := sample_names(X, y)) is not None:
            groups = groups_by_name(names)
        X, y = without_index(X), without_index(y)
        labels = {"observations_labels": column_labels(X), "solutions_labels": column_labels(y)}
        X, y = validate_data(
            self, X, y, multi_output=True, y_numeric=True, dtype=[np.float64, np.float32]
        )
        model = self._fit(X, y, sample_weight, groups)
        named = {key: list(names) for key, names in labels.items() if names}
        self.model_ = replace(model, info=model.info | named)
        self.rank_, self.ridge_ = model.rank, model.info.get("ridge", 0.0)
        return self

    def _warn_of_unused(self, groups: ArrayLike | None) -> None:
        is_chosen = self.rank in ("cv", "auto")
        given = {
            "ridge": is_chosen and self.ridge != 0,
            "method": self.rank == "auto" and self.method != "auto",
            "groups": not is_chosen and groups is not None,
            "ordered": not is_chosen and self.ordered is not None,
        }
        if unused := [name for name, is_given in given.items() if is_given]:
            warn(f"rank={self.rank!r} ignores {' and '.join(unused)}", IgnoredOptionWarning)

    def _fit(
        self, X: Array, y: Array, weights: ArrayLike | None, groups: ArrayLike | None
    ) -> Model:
        options = self.get_params() | {"weights": weights}
        rank, ridge, ordered = (options.pop(name) for name in ("rank", "ridge", "ordered"))
        if rank == "cv":
            return fit_cv(X, y, groups=groups, ordered=ordered, **options)
        if rank == "auto":
            if self.p != 2 or self.baseline is not None or not self.intercept:
                raise ValueError('rank="auto" needs p=2, an intercept and no given baseline')
            return _fit_auto(X, y, weights, groups, ordered)
        if isinstance(rank, str):
            raise ValueError(f'rank must be an integer, None, "cv" or "auto"; got {rank!r}')
        with warnings.catch_warnings():
            if rank is None:
                rank = X.shape[1]
                warnings.simplefilter("ignore", RankWarning)
            return fit(X, y, rank, ridge=ridge, **options)

    def predict(self, X: Any) -> Array:
        """Estimate the solutions for new observations.

        Parameters
        ----------
        X : array_like of shape (K, m)
            The observations.

        Returns
        -------
        ndarray of shape (K, n) or (K,)
            The estimates, with as many axes as the y of `fit` had.
        """
        check_is_fitted(self)
        refuse_masked(X, "X")
        # scikit-learn refuses columns in another order, but only if it can read their names, which
        # depends on its version and on the kind of table. We match whatever it lets through.
        if hasattr(self, "feature_names_in_") and hasattr(X, "columns"):
            with warnings.catch_warnings(action="ignore"):  # The last line warns again.
                validate_data(self, without_index(X), reset=False, skip_check_array=True)
        X = as_fitted(X, self.model_.info, "observations")
        return self.model_.apply(validate_data(self, without_index(X), reset=False))

    def score(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> float:
        """Compute the coefficient of determination R² of the predictions.

        Parameters
        ----------
        X : array_like of shape (K, m)
            The observations.
        y : array_like of shape (K, n) or (K,)
            The true solutions. The columns of a data frame are matched by name.
        sample_weight : array_like of shape (K,), optional
            A weight for each pair.

        Returns
        -------
        float
            R², averaged over the n targets.
        """
        check_is_fitted(self)
        X, y, sample_weight = in_same_order(X=X, y=y, sample_weight=sample_weight)
        if column_labels(y):
            y = without_index(as_fitted(y, self.model_.info, "solutions"))
        return super().score(X, y, sample_weight)

    @property
    def coef_(self) -> Array:
        """The matrix P + Z, of shape (n, m), or (m,) for a y of one axis. It is formed anew."""
        check_is_fitted(self)
        model, shape = self.model_, self.model_.observation_shape
        matrix = model.left @ model.right.T
        if model.baseline is not None:
            # The last row is zero. A filter answers it with its offset, which is no part of P.
            impulses = np.eye(shape[0] + 1, shape[0], dtype=matrix.dtype)
            responses = model.baseline.apply(impulses, shape)
            matrix = matrix + (responses[:-1] - responses[-1]).T
        return matrix.reshape(model.solution_shape + shape)

    @property
    def intercept_(self) -> Array | float:
        """The constant term, of shape (n,), or a number for a y of one axis."""
        check_is_fitted(self)
        return self.model_.intercept.reshape(self.model_.solution_shape)[()]


def _fit_auto(
    X: Array, y: Array, weights: ArrayLike | None, groups: ArrayLike | None, ordered: bool | None
) -> Model:
    """`fit_auto` has no weights, so a sample is repeated, and held out with its repeats."""
    if weights is None:
        return fit_auto(X, y, groups, ordered=ordered)
    groups = with_groups(as_pairs(X, y, weights, groups))[0].groups
    counts = np.asarray(weights)
    if np.any(counts % 1) or counts.max() > MOST_REPEATS:
        raise ValueError(
            f'rank="auto" takes only whole numbers up to {MOST_REPEATS} as sample_weight; '
            'use rank="cv"'
        )
    counts = counts.astype(int)
    groups = np.arange(np.count_nonzero(counts)) if groups is None else groups
    return fit_auto(
        X.repeat(counts, 0), y.repeat(counts, 0), groups.repeat(counts[counts > 0]), ordered=ordered
    )
