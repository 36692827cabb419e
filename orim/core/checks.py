"""Checks of arguments, made once at the boundary. An error names the value and its place."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orim.core.tables import without_index

Array = NDArray[Any]

# A sum of squares must lie in this range, or a fit may overflow or underflow in double precision.
SQUARES = (1e-300, 1e304)
RELATIVE_ROUNDING = 1e-6  # a difference under this share of the values' size may be rounding


def numeric_array(values: ArrayLike, name: str, *, squared: bool = False) -> Array:
    """Return `values` as an array of finite numbers, without a copy where possible.

    If they are to be `squared`, they must also pass `check_range`.
    """
    refuse_masked(values, name)
    if hasattr(values, "toarray"):
        raise ValueError(f"{name} is sparse; pass {name}.toarray()")
    try:
        array = np.asarray(without_index(values))
        if array.dtype == object:
            array = np.array(array.tolist())
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype.kind not in "biufc":
        refuse_masked(array, name)  # the conversion may have turned a table's nulls into None
        raise ValueError(f"{name} must hold numbers, not values of type {array.dtype}")
    # A sum of squares in range shows that every value is finite, and takes one fast pass. Only an
    # array that fails this test is searched for the value at fault.
    if array.dtype.kind in "fc" and not SQUARES[0] <= energy(array) <= SQUARES[1]:
        bad = ~np.isfinite(array)
        if bad.any():
            place = [int(i) for i in np.unravel_index(bad.argmax(), array.shape)]
            value = array[tuple(place)]
            shown = "NaN" if np.isnan(value) else value
            raise ValueError(f"{name}{place} is {shown}; every value must be finite")
        if squared and not is_single(array):
            check_range(array, name)
    return array


def check_range(array: Array, name: str) -> None:
    """Refuse values whose squares would overflow, or all vanish, in double precision."""
    if not SQUARES[0] <= energy(array) <= SQUARES[1] and array.any():
        largest = np.abs(array).max()
        raise ValueError(
            f"{name} holds values up to {largest:.1e}, too {'large' if largest > 1 else 'small'} "
            "to square in double precision; rescale them"
        )


def energy(array: Array) -> float:
    """The squared Frobenius norm."""
    flat = array.ravel(order="K")
    return float(np.vdot(flat, flat).real)


def refuse_masked(values: object, name: str) -> None:
    """Refuse a value that is marked as absent: by a mask, or as `None` or pandas' `NA`."""
    if found := _first_absent(values):
        place, how = found
        raise ValueError(f"{name}{place} is {how}; fill it or drop the sample")


def _first_absent(values: Any) -> tuple[list[int], str] | None:
    """The place of the first absent value, and whether it is "masked" or "missing"."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        return np.argwhere(np.ma.getmaskarray(values))[0].tolist(), "masked"
    if _can_hold_na(values) and (missing := np.asarray(values.isna())).any():
        return np.argwhere(missing)[0].tolist(), "missing"
    # NumPy drops the masks of arrays inside a list, so we look at each item before it does.
    nested = isinstance(values, Sequence) and not isinstance(values, str | bytes | memoryview)
    if nested or (isinstance(values, np.ndarray) and values.dtype == object and values.ndim):
        if all(issubclass(kind, numbers.Number) for kind in set(map(type, values))):
            return None  # many times faster than a call for each number
        for index, item in enumerate(values):
            if item is None or type(item).__name__ == "NAType":
                return [index], "missing"
            if found := _first_absent(item):
                return [index, *found[0]], found[1]
    return None


def _can_hold_na(values: Any) -> bool:
    """Whether this is a pandas object with a column of objects, or of a nullable type."""
    if not hasattr(values, "isna"):
        return False
    dtypes = values.dtypes if values.ndim == 2 else [values.dtype]
    return any(not isinstance(dtype, np.dtype) or dtype.kind == "O" for dtype in dtypes)


def is_single(array: Array) -> bool:
    """Whether the array holds floating-point numbers of at most single precision."""
    return array.dtype.kind in "fc" and np.finfo(array.dtype).bits <= 32


def in_precision(array: Array, *, single: bool) -> Array:
    """Cast to single or double precision; complex stays complex."""
    if np.iscomplexobj(array):
        return array.astype(np.complex64 if single else np.complex128, copy=False)
    return array.astype(np.float32 if single else np.float64, copy=False)


def for_model(array: Array, *, single: bool) -> Array:
    """Cast a model's coefficients as `in_precision` does, but refuse those that would be lost."""
    largest, limits = np.abs(array).max(initial=0), np.finfo(np.float32 if single else np.float64)
    if largest and not limits.tiny <= largest <= limits.max:
        raise ValueError(
            f"the model's coefficients reach {largest:.1e}, outside the range of {limits.dtype}; "
            "rescale the observations or the solutions"
        )
    return in_precision(array, single=single)


def integer(value: object, name: str, minimum: int) -> int:
    """Return `value` if it is a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}, got {_shown(value)}")
    return int(value)


def number(value: object, name: str, minimum: float, *, strict: bool = False) -> float:
    """Return `value` if it is finite and at least (or, if `strict`, above) `minimum`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        real = float(value)
        if math.isfinite(real) and (real > minimum if strict else real >= minimum):
            return real
    bound = "above" if strict else "of at least"
    raise ValueError(f"{name} must be a finite number {bound} {minimum}, got {_shown(value)}")


def interval(bounds: Sequence[Any], name: str) -> tuple[Any, Any]:
    """Return `bounds` if it is (low, high) with 0 ≤ low ≤ high."""
    if np.shape(bounds) != (2,) or number(bounds[0], name, 0) > number(bounds[1], name, 0):
        raise ValueError(f"{name} must be (low, high) with low ≤ high, got {bounds}")
    return bounds[0], bounds[1]


def choice(value: object, name: str, options: Sequence[str]) -> None:
    """Require `value` to be one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}; got {_shown(value)}")


def _shown(value: object) -> str:
    return repr(value.item() if isinstance(value, np.generic) else value)
