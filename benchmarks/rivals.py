"""What a chemometrician would try in place of `fit_auto`, each tuned on its training pairs alone.

A rival takes K × m observations b and K × n solutions xi, and returns the function that predicts.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import KFold

from orim.core.checks import Array

Predict = Callable[[Array], Array]
Rival = Callable[[Array, Array], Predict]

MOST_COMPONENTS = 20  # of PLS
WINDOWS = (1, 3, 5, 11, 21)  # channels, of piecewise direct standardisation
MOST_LOCAL_COMPONENTS = 4  # in each window


def nothing(b: Array, xi: Array) -> Predict:
    """The observation itself, or the mean solution where their shapes differ."""
    if b.shape == xi.shape:
        return lambda new: new
    return lambda new: np.tile(xi.mean(axis=0), (len(new), 1))


def offset(b: Array, xi: Array) -> Predict:
    return lambda new: new + np.mean(xi - b, axis=0)


def ridge(b: Array, xi: Array, *, standardise: bool = False, each_target: bool = False) -> Predict:
    """scikit-learn's leave-one-out `RidgeCV`, on 25 penalties that follow the data's units."""
    scale = np.where(np.ptp(b, axis=0) > 0, b.std(axis=0), 1) if standardise else 1
    features = b / scale
    penalties = np.geomspace(1e-8, 1e4, 25) * len(b) * features.var(axis=0).mean()
    model = RidgeCV(penalties, alpha_per_target=each_target).fit(features, xi)
    return lambda new: model.predict(new / scale).reshape(len(new), -1)


def pls(b: Array, xi: Array) -> Predict:
    """Partial least squares, with as many components as five folds pick."""
    most = min(MOST_COMPONENTS, b.shape[1], _fold_size(b) - 1)

    def by_components(b: Array, xi: Array, new: Array) -> Array:
        return pls_path(b[None], xi[None], new[None], most)[:, 0]

    best = _fold_errors(by_components, b, xi).argmin()
    return lambda new: by_components(b, xi, new)[best]


def pds(b: Array, xi: Array) -> Predict:
    """Piecewise direct standardisation: PLS from a window of channels to its middle one.

    Five folds pick the window and the number of components.
    """

    def by_components(width: int, b: Array, xi: Array, new: Array) -> Array:
        most = min(MOST_LOCAL_COMPONENTS, width, _fold_size(b) - 1)
        path = pls_path(_windows(b, width), xi.T[:, :, None], _windows(new, width), most)
        return path[..., 0].transpose(0, 2, 1)

    errors = {width: _fold_errors(partial(by_components, width), b, xi) for width in WINDOWS}
    width = min(errors, key=lambda width: errors[width].min())
    return lambda new: by_components(width, b, xi, new)[errors[width].argmin()]


def pls_path(x: Array, y: Array, new: Array, most: int) -> Array:
    """PLS predictions with 1 to `most` components, for a stack of problems at once.

    scikit-learn gives the same, but would refit for each count and each window.
    x: problems × K × m. y: problems × K × n. new: problems × N × m.
    Returns most × problems × N × n.
    """
    x_mean, y_mean = x.mean(axis=1, keepdims=True), y.mean(axis=1, keepdims=True)
    x, y, new = x - x_mean, y - y_mean, new - x_mean
    prediction, path = y_mean, []
    rounding = 1e-24 * np.sum(x**2, axis=(1, 2), keepdims=True)
    # Yᵀ = Q R leaves the leading direction of XᵀY that of the narrower XᵀRᵀ.
    narrow = np.asarray(np.linalg.qr(y.mT, "r")).mT
    for _ in range(most):
        cross = x.mT @ narrow
        direction = cross @ np.linalg.eigh(cross.mT @ cross).eigenvectors[:, :, -1:]
        scores, new_scores = x @ direction, new @ direction
        size = scores.mT @ scores
        # A window at either end runs out of channels, and then only rounding is left.
        regress = scores.mT / np.where(size > rounding * (direction.mT @ direction), size, np.inf)
        loadings = regress @ x
        prediction = prediction + new_scores @ (regress @ y)
        x, new = x - scores @ loadings, new - new_scores @ loadings
        path.append(prediction)
    return np.array(path)


def _windows(rows: Array, width: int) -> Array:
    """m × K × width. The zeros beyond either end get no weight."""
    padded = np.pad(rows, [(0, 0), (width // 2, width // 2)])
    return sliding_window_view(padded, width, axis=1).transpose(1, 0, 2)


def _fold_size(b: Array) -> int:
    return len(b) * 4 // 5


def _fold_errors(path: Callable[[Array, Array, Array], Array], b: Array, xi: Array) -> Array:
    """The held-out squared error at each step of a path of predictions."""
    errors = [
        np.sum((path(b[known], xi[known], b[held]) - xi[held]) ** 2, axis=(1, 2))
        for known, held in KFold(5).split(b)
    ]
    steps = min(map(len, errors))
    return np.sum([error[:steps] for error in errors], axis=0)


RIVALS: dict[str, Rival] = {
    "Nothing": nothing,
    "Offset": offset,
    "Ridge": ridge,
    "Ridge, standardised": partial(ridge, standardise=True),
    "Ridge for each target": partial(ridge, each_target=True),
    "Ridge for each target, standardised": partial(ridge, standardise=True, each_target=True),
    "PLS": pls,
    "PDS": pds,
}
TRANSFER_ONLY = ("Offset", "PDS")  # these need observations and solutions of one shape


def rivals_for(b: Array, xi: Array) -> dict[str, Rival]:
    transfer = b.shape == xi.shape
    return {name: fit for name, fit in RIVALS.items() if transfer or name not in TRANSFER_ONLY}
