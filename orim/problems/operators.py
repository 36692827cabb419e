"""Standard forward operators: five integral equations for signals, and two problems for images.

The integral equations are those of P. C. Hansen's Regularization Tools. We discretise all five by
the midpoint rule, whereas Hansen uses Galerkin's method for `phillips` and `deriv2`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from orim.core.checks import Array, integer, number


def _midpoint_rule(n: int, low: float, high: float, kernel: Callable[..., Array]) -> Array:
    """A[i, j] = h k(sᵢ, tⱼ), at the midpoints of n steps of length h."""
    step = (high - low) / integer(n, "n", 1)
    points = low + step * (np.arange(n) + 0.5)
    return step * kernel(points[:, None], points)


def shaw(n: int) -> Array:
    """Build Shaw's model of light that passes a slit, which is severely ill-posed.

    The kernel is (cos s + cos t)² (sin u / u)² with u = π (sin s + sin t), from −π/2 to π/2.

    Parameters
    ----------
    n : int
        The length of a signal.

    Returns
    -------
    ndarray of shape (n, n)
        The operator A.

    Examples
    --------
    >>> from orim.problems import shaw
    >>> shaw(2).round(2)
    array([[0.15, 3.14],
           [3.14, 0.15]])
    """

    def kernel(s: Array, t: Array) -> Array:
        return ((np.cos(s) + np.cos(t)) * np.sinc(np.sin(s) + np.sin(t))) ** 2

    return _midpoint_rule(n, -np.pi / 2, np.pi / 2, kernel)


def gravity(n: int, depth: float = 0.25) -> Array:
    """Build the map from a buried line of mass to the gravity above it.

    The kernel is d (d² + (s − t)²)^(−3/2), from 0 to 1.

    Parameters
    ----------
    n : int
        The length of a signal.
    depth : float, default 0.25
        The depth d of the mass. A deeper mass is harder to recover.

    Returns
    -------
    ndarray of shape (n, n)
        The operator A.
    """
    d = number(depth, "depth", 0, strict=True)
    return _midpoint_rule(n, 0, 1, lambda s, t: d * (d**2 + (s - t) ** 2) ** -1.5)


def heat(n: int) -> Array:
    """Build the inverse heat problem, in which a temperature is measured inside a body.

    The kernel is τ^(−3/2) exp(−1/(4τ)) / (2√π) for the time τ that has passed, from 0 to 1.

    Parameters
    ----------
    n : int
        The length of a signal.

    Returns
    -------
    ndarray of shape (n, n)
        The operator A, which is lower triangular.
    """

    def kernel(s: Array, t: Array) -> Array:
        tau = np.abs(s - t) + 0.5 / n  # Each step is observed at its end.
        return np.tril(tau**-1.5 * np.exp(-1 / (4 * tau))) / (2 * np.sqrt(np.pi))

    return _midpoint_rule(n, 0, 1, kernel)


def phillips(n: int) -> Array:
    """Build Phillips's test problem, a convolution with one arch of a cosine.

    The kernel is 1 + cos(π (s − t) / 3) where s and t are less than 3 apart, from −6 to 6.

    Parameters
    ----------
    n : int
        The length of a signal.

    Returns
    -------
    ndarray of shape (n, n)
        The operator A.
    """
    return _midpoint_rule(
        n, -6, 6, lambda s, t: (1 + np.cos(np.pi * (s - t) / 3)) * (np.abs(s - t) < 3)
    )


def deriv2(n: int) -> Array:
    """Build the problem of taking a second derivative, which is mildly ill-posed.

    The kernel is Green's function min(s, t) (max(s, t) − 1), from 0 to 1.

    Parameters
    ----------
    n : int
        The length of a signal.

    Returns
    -------
    ndarray of shape (n, n)
        The operator A.
    """
    return _midpoint_rule(n, 0, 1, lambda s, t: np.minimum(s, t) * (np.maximum(s, t) - 1))


def motion(size: int | tuple[int, int], length: float = 9, degrees: float = 30) -> Any:
    """Build the blur of a camera that moves along a straight line.

    Beyond the edge lies the image's mirror image.

    Parameters
    ----------
    size : int or tuple of int
        The side of a square image, or its height and width.
    length : float, default 9
        The length of the line, in pixels.
    degrees : float, default 30
        Its direction, counterclockwise from the horizontal.

    Returns
    -------
    scipy.sparse.csr_array of shape (n, n)
        The operator A, for images that are flattened row by row.
    """
    height, width = _image_shape(size)
    length, angle = number(length, "length", 0, strict=True), math.radians(degrees)
    # Each of many points along the line gives its share to the nearest pixel.
    count = 2 * math.ceil(50 * length)
    along = length * ((np.arange(count) + 0.5) / count - 0.5)
    points = np.rint(np.outer(along, [-math.sin(angle), math.cos(angle)])).astype(int)
    shifts, hits = np.unique(points, axis=0, return_counts=True)
    reach, n = np.abs(shifts).max(), height * width
    pixels = np.pad(np.arange(n).reshape(height, width), reach, "symmetric")
    sources = [pixels[i : i + height, j : j + width].ravel() for i, j in shifts + reach]
    places = np.tile(np.arange(n), len(shifts)), np.concatenate(sources)
    return scipy.sparse.csr_array((np.repeat(hits / count, n), places), (n, n))


def inpainting(size: int | tuple[int, int], missing: float = 0.5, seed: int = 0) -> Any:
    """Build the operator that sets some pixels to zero, the same ones in every image.

    Parameters
    ----------
    size : int or tuple of int
        The side of a square image, or its height and width.
    missing : float, default 0.5
        The share of the pixels that is lost.
    seed : int, default 0
        The seed with which they are chosen.

    Returns
    -------
    scipy.sparse.csr_array of shape (n, n)
        The diagonal operator A, for images that are flattened row by row.
    """
    n = math.prod(_image_shape(size))
    if not 0 <= missing < 1:
        raise ValueError(f"missing must be at least 0 and below 1, got {missing}")
    kept = np.random.default_rng(seed).permutation(n)[round(missing * n) :]
    return scipy.sparse.csr_array((np.ones(len(kept)), (kept, kept)), (n, n))


def _image_shape(size: int | tuple[int, int]) -> tuple[int, int]:
    height, width = size if isinstance(size, tuple | list) else (size, size)
    return integer(height, "size", 1), integer(width, "size", 1)
