"""Separable error measures ρ(e) = Σᵢ φ(eᵢ)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array, number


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
        return self.terms(errors)[0].sum(axis=1)


def p_norm(p: float) -> Measure:
    """ρ(e) = (1/p)‖e‖ₚᵖ. Below p = 2 the solvers smooth |e| to √(e² + ε²)."""
    p = number(p, "p", 1)
    name = f"{p:g}-norm"

    def steep(errors: Array) -> tuple[Array, Array]:
        slope = (
            errors * _power(errors, p - 2) if p >= 2 else np.sign(errors) * _power(errors, p - 1)
        )
        value = slope * errors
        value *= 1 / p
        return value, slope

    def smoothed(width: float) -> Measure:
        def terms(errors: Array) -> tuple[Array, Array]:
            value = errors * errors
            value += width**2
            slope = value ** (p / 2 - 1)
            value *= slope
            value *= 1 / p
            slope *= errors
            return value, slope

        return Measure(f"smoothed {name}", terms)

    if p < 2:
        return Measure(name, steep, smoothed=smoothed, p=p)
    return Measure(name, steep, lambda errors: (p - 1) * _power(errors, p - 2), p=p)


def huber(delta: float) -> Measure:
    """φ(e) = e²/2 up to |e| = δ, and δ(|e| − δ/2) beyond. δ is in the solutions' units."""
    delta = number(delta, "delta", 0, strict=True)

    def terms(errors: Array) -> tuple[Array, Array]:
        slope = np.clip(errors, -delta, delta)
        return slope * (errors - slope / 2), slope

    return Measure(f"Huber({delta:g})", terms)


def as_measure(p: float, measure: Measure | None) -> Measure:
    """Resolve the `p` and `measure` arguments of a public function."""
    if measure is None:
        return p_norm(p)
    if not isinstance(measure, Measure):
        raise ValueError(f"measure must be an orim.Measure, such as huber(0.1); got {measure!r}")
    if p != 2:
        raise ValueError(f"give p or measure, not both; got p={p} and {measure.name}")
    return measure


def _power(errors: Array, exponent: float) -> Array:
    """|e|^exponent. A few multiplications are several times faster than the general power."""
    size = np.abs(errors)
    if exponent not in (2, 3, 4):
        return size**exponent
    result = size * size
    for _ in range(int(exponent) - 2):
        result *= size
    return result
