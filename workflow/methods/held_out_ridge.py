"""ORIM₂ or TSVD-Â, with the ridge and the rank that do best on held-out training pairs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.model import Model
from orim.learn.evaluation import error_by_rank
from orim.learn.fit import fit as fit_orim
from orim.learn.tsvd import tsvd_estimated
from workflow.scripts.job import progress

NESTED = True
ARRAYS = {"pairs": 2, "grams": 5.5, "factors": 4.5}
Fit = Callable[..., Model]
FITS: dict[str, Fit] = {"orim": fit_orim, "tsvd_estimated": tsvd_estimated}


def coordinates(samples: Array) -> Array:
    """The coordinates of K samples in an orthonormal basis of their span.

    The basis comes from a QR factorisation, so only the first k coordinates of sample k are
    nonzero.
    """
    columns = samples.reshape(len(samples), -1).T
    return scipy.linalg.qr(columns, mode="raw", check_finite=False)[1].T


def held_out_curves(
    method: Fit, b: Array, xi: Array, held: int, rank: int, ridges: list[float]
) -> dict[float, Array]:
    """For each ridge, the mean error on the last `held` pairs at the ranks 1, 2, ….

    An orthogonal change of basis affects neither the fits nor their errors. So we fit the samples'
    coordinates in their own span, which for images are far fewer than the pixels.
    """
    count, b, xi = len(b) - held, coordinates(b), coordinates(xi)
    # No fit to the first pairs can reach the part of a solution that lies outside their span.
    out_of_reach = np.sum(xi[count:, count:] ** 2) / (2 * held)
    b, xi = (np.ascontiguousarray(each[:, :count]) for each in (b, xi))
    curves = {}
    for ridge in ridges:
        progress(f"trying the ridge {ridge:g}")
        model = method(b[:count], xi[:count], min(rank, count), ridge=ridge)
        curves[ridge] = error_by_rank(model, b[count:], xi[count:])[1:] + out_of_reach
    return curves


def fit(b: Array, xi: Array, rank: int, of: str, held_out: float, ridges: list[float]) -> Model:
    """Choose on the last share `held_out` of the pairs, and then fit all with the chosen ridge."""
    K = len(b)
    held = min(max(1, round(held_out * K)), K - 1)
    curves = held_out_curves(FITS[of], b, xi, held, rank, ridges)
    best = min(ridges, key=lambda ridge: curves[ridge].min())
    progress(f"fitting all pairs with the ridge {best:g}")
    model = FITS[of](b, xi, min(rank, K), ridge=best)
    trials = {
        "ridge": ridges,
        "chosen": [ridge == best for ridge in ridges],
        "rank": [1 + int(curve.argmin()) for curve in curves.values()],
        "held_out_mean": [float(curve.min()) for curve in curves.values()],
    }
    found = {"trials": trials, "held_out_rank": 1 + int(curves[best][: model.rank].argmin())}
    return replace(model, info=model.info | found)
