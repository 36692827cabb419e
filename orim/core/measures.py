"""Separable error measures ρ(e) = Σᵢ φ(eᵢ)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array, number
from orim.core.pairs import CACHE_VALUES, row_blocks


@dataclass(frozen=True)
class Measure:
    """A convex φ ≥ 0 with φ(0) = 0, applied to each entry of an array of errors.

    terms: returns φ(e) and φ′(e), together because they usually share their costly part.
    curvature: returns φ″(e). With it Algorithm 2 takes Gauss-Newton steps; without, quasi-Newton.
    smoothed: given a width ε, returns the differentiable measure to minimise in this one's place.
    p: set for the p-norms.
    """

    name: str
    terms: Callable[[Array], tuple[Array, Array]]
    curvature: Callable[[Array], Array] | None = None
    smoothed: Callable[[float], "Measure"] | None = None
    p: float | None = None

    def __call__(self, errors: Array) -> Array:
        """ρ of each row of a K × n array."""
        errors = np.abs(errors) if np.iscomplexobj(errors) else errors
        if self.p == 2:
            return np.einsum("kn,kn->k", errors, errors) / 2
        if isinstance(self.terms, Power) and not self.terms.width:
            return self.terms.row_sums(errors)
        return self.terms(errors)[0].sum(axis=1)

    def with_pulls(self, errors: Array) -> tuple[Array, Array]:
        """ρ and Σ e φ′(e) of each row of a real K × n array."""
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
        """ρ of each row in double precision, for no width. It spares the work for φ′."""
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
        """ρ of each row, from one power. Overwrites `errors` with φ′, and `ratios` with φ′(e)/e.

        Below p = 2 it needs a width. Without one, φ″ is p − 1 times `ratios`. The caller lends the
        arrays, `squares` as scratch, since fresh ones would not be in the cache.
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
    """ρ(e) = (1/p)‖e‖ₚᵖ. Below p = 2 the solvers smooth |e| to √(e² + ε²)."""
    p = number(p, "p", 1)
    name, exact = f"{p:g}-norm", Power(p)
    if p < 2:
        return Measure(name, exact, smoothed=exact.smoothed, p=p)
    return Measure(name, exact, exact.curvature, p=p)


def huber(delta: float) -> Measure:
    """φ(e) = e²/2 up to |e| = δ, and δ(|e| − δ/2) beyond. δ is in the solutions' units."""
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
    # NumPy vectorises its own power only with AVX-512, and even there this is faster.
    with np.errstate(divide="ignore"):
        result = np.log(size, out=out)
    result *= exponent
    return np.exp(result, out=result)
