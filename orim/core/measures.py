"""Separable error measures ρ(e) = Σᵢ φ(eᵢ)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array, number
from orim.core.pairs import CACHE_VALUES, row_blocks


@dataclass(frozen=True)
class Measure:
    """A way to measure a reconstruction's error e, as a sum ρ(e) = Σᵢ φ(eᵢ) over its values.

    `p_norm` and `huber` make the usual measures. For one of your own, φ must be convex and
    non-negative, with φ(0) = 0. Such a measure can be pickled if its functions can.

    Parameters
    ----------
    name : str
        The name for messages and for the model's ``info``.
    terms : callable
        Takes an array of errors, and returns the two arrays φ(e) and φ′(e). They are computed
        together because they usually share their costly part.
    curvature : callable, optional
        Takes an array of errors, and returns φ″(e). With it, the paper's Algorithm 2 takes
        Gauss-Newton steps. Without it, it takes quasi-Newton steps.
    smoothed : callable, optional
        Takes a width ε, and returns a differentiable measure that the solvers minimise in place of
        this one.
    p : float, optional
        The exponent, which only the p-norms have.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> def log_cosh(errors):
    ...     return np.logaddexp(errors, -errors) - np.log(2), np.tanh(errors)
    >>> measure = orim.Measure("log-cosh", log_cosh)
    >>> measure(np.array([[0.0, 1.0]])).round(3)
    array([0.434])
    """

    name: str
    terms: Callable[[Array], tuple[Array, Array]]
    curvature: Callable[[Array], Array] | None = None
    smoothed: Callable[[float], Measure] | None = None
    p: float | None = None

    def __call__(self, errors: Array) -> Array:
        """Measure the error of each sample.

        Parameters
        ----------
        errors : ndarray of shape (K, n)
            One sample's errors in each row. A complex error counts by its modulus.

        Returns
        -------
        ndarray of shape (K,)
            The measure ρ of each row.
        """
        errors = np.abs(errors) if np.iscomplexobj(errors) else errors
        if self.p == 2:
            return np.einsum("kn,kn->k", errors, errors) / 2
        if isinstance(self.terms, Power) and not self.terms.width:
            return self.terms.row_sums(errors)
        return self.terms(errors)[0].sum(axis=1)

    def with_pulls(self, errors: Array) -> tuple[Array, Array]:
        """Measure each sample's error, and how fast that grows when the errors are scaled up.

        The solvers use the second result to estimate the curvature of the measure.

        Parameters
        ----------
        errors : ndarray of shape (K, n)
            One sample's real errors in each row.

        Returns
        -------
        values : ndarray of shape (K,)
            The measure ρ of each row.
        pulls : ndarray of shape (K,)
            Σᵢ eᵢ φ′(eᵢ) of each row.
        """
        if isinstance(self.terms, Power) and not self.terms.width:
            values = self(errors)
            return values, self.terms.p * values  # e φ′(e) = |e|ᵖ, so φ′ is not needed
        terms, slopes = self.terms(errors)
        return terms.sum(axis=1), np.vecdot(errors, slopes)


@dataclass(frozen=True)
class Power:
    """The `terms` of φ(e) = (e² + width²)^(p/2) / p, for which the solvers have a fast path."""

    p: float
    width: float = 0.0

    def __call__(self, errors: Array) -> tuple[Array, Array]:
        if self.width:
            squares = errors * errors + self.width**2
            weights = squares ** (self.p / 2 - 1)
            return squares * weights / self.p, weights * errors
        if self.p < 2:
            slope = np.sign(errors) * np.abs(errors) ** (self.p - 1)
        else:
            slope = errors * _size_power(errors, self.p - 2)
        value = slope * errors
        value *= 1 / self.p
        return value, slope

    def row_sums(self, errors: Array) -> Array:
        """ρ of each row in double precision, without the work for φ′. The width must be zero."""
        sums = np.empty(len(errors))
        for block in row_blocks(errors, CACHE_VALUES):
            piece = np.asarray(errors[block], float)
            sums[block] = _size_power(piece, self.p).sum(axis=1)
        return sums / self.p

    def curvature(self, errors: Array) -> Array:
        """φ″, for p ≥ 2 and no width."""
        return (self.p - 1) * _size_power(errors, self.p - 2)

    def smoothed(self, width: float) -> Measure:
        """The p-norm in which |e| is replaced by the differentiable √(e² + width²)."""
        return Measure(f"smoothed {self.p:g}-norm", Power(self.p, float(width)))

    def sweep(self, errors: Array, squares: Array, ratios: Array) -> Array:
        """Return ρ of each row. Overwrite `errors` with φ′(e), and `ratios` with φ′(e)/e.

        All three come from computing one power. Below p = 2 the width must not be zero. If it is
        zero, φ″ is p − 1 times `ratios`. `squares` is scratch space. The caller provides these
        arrays because newly allocated ones would not be in the processor's cache.
        """
        np.square(errors, out=squares)
        if self.width:
            squares += self.width**2
            _power(squares, self.p / 2 - 1, out=ratios)
        else:
            _size_power(errors, self.p - 2, squares, out=ratios)
        errors *= ratios
        return np.vecdot(ratios, squares) / self.p


@dataclass(frozen=True)
class Huber:
    """The `terms` of Huber's loss. This is a class because a closure could not be pickled."""

    delta: float

    def __call__(self, errors: Array) -> tuple[Array, Array]:
        slope = np.clip(errors, -self.delta, self.delta)
        return slope * (errors - slope / 2), slope


def p_norm(p: float) -> Measure:
    """Make the error measure ρ(e) = (1/p)‖e‖ₚᵖ.

    Below p = 2, the solvers minimise a smoothed form, in which √(e² + ε²) replaces each magnitude.
    Reported errors are never smoothed.

    Parameters
    ----------
    p : float
        The exponent, at least 1.

    Returns
    -------
    Measure
        The measure. Passing it to `fit` is the same as passing `p`.

    Raises
    ------
    ValueError
        If `p` is below 1 or is not finite.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> orim.p_norm(1)(np.array([[3.0, -4.0]]))
    array([7.])
    """
    p = number(p, "p", 1)
    name, exact = f"{p:g}-norm", Power(p)
    if p < 2:
        return Measure(name, exact, smoothed=exact.smoothed, p=p)
    return Measure(name, exact, exact.curvature, p=p)


def huber(delta: float) -> Measure:
    """Make Huber's error measure, which is quadratic for small errors and linear for large ones.

    An error e of magnitude a counts as a²/2 up to a = δ, and as δ(a − δ/2) beyond. So outliers
    pull at the fit much less than in the 2-norm.

    Parameters
    ----------
    delta : float
        The positive threshold δ, in the units of the solutions.

    Returns
    -------
    Measure
        The measure, to be passed to `fit` as `measure`.

    Raises
    ------
    ValueError
        If `delta` is not positive and finite.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> orim.huber(1.0)(np.array([[0.5], [10.0]]))
    array([0.125, 9.5  ])
    """
    delta = number(delta, "delta", 0, strict=True)
    return Measure(f"Huber({delta:g})", Huber(delta))


def as_measure(p: float, measure: Measure | None) -> Measure:
    """Resolve the `p` and `measure` arguments of a public function."""
    if measure is None:
        return p_norm(p)
    if not isinstance(measure, Measure):
        raise ValueError(f"measure must be an orim.Measure, such as huber(0.1); got {measure!r}")
    if p != 2:
        raise ValueError(f"give p or measure, not both; got p={p} and {measure.name}")
    return measure


def _size_power(
    errors: Array, exponent: float, squares: Array | None = None, out: Array | None = None
) -> Array:
    """|e|^exponent. A few multiplications are several times faster than the general power."""
    if exponent not in range(1, 9):
        return _power(np.abs(errors), exponent, out)
    squares = np.square(errors) if squares is None else squares
    result = np.abs(errors if exponent % 2 else squares, out=out)
    for _ in range((int(exponent) - 1) // 2):
        result *= squares
    return result


def _power(size: Array, exponent: float, out: Array | None = None) -> Array:
    if size.dtype != np.float32 or exponent == 0:
        return np.power(size, exponent, out=out)
    # In single precision, exp(exponent · log(size)) is faster than `np.power`. NumPy vectorises
    # that function only with AVX-512, and even there it is slower.
    with np.errstate(divide="ignore"):
        result = np.log(size, out=out)
    result *= exponent
    return np.exp(result, out=result)
