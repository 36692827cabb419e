"""The dimensions of an xarray `DataArray`, which are matched by name and by coordinate."""

import re
from typing import Any

import numpy as np

from orim.core.tables import is_data_array

# For each dimension of a sample, in order: "ascending" or "descending" if its coordinate runs one
# way, else the coordinate's labels, or None if it has no coordinate.
Dimensions = dict[str, str | list[str] | None]
_UNNAMED = re.compile(r"dim_\d+")


def sample_dimensions(values: Any) -> Dimensions | None:
    """The dimensions after the first, or None if the values are not a `DataArray` that has any."""
    if not is_data_array(values) or values.ndim < 2:
        return None
    # The columns of a table are matched by their labels, so we need only the name of that axis.
    coordinates = values.indexes if values.ndim > 2 else {}
    return {str(name): _arrangement(coordinates.get(name)) for name in values.dims[1:]}


def in_fitted_dimensions(values: Any, fitted: Dimensions | None, role: str) -> Any:
    """Transpose and sort a `DataArray` as the training samples were. Anything else is kept."""
    if not fitted or not is_data_array(values):
        return values
    own = {str(name): name for name in values.dims}
    if not own.keys() >= fitted.keys():
        is_unnamed = any(all(map(_UNNAMED.fullmatch, names)) for names in (own, fitted))
        if len(fitted) == 1 or is_unnamed:
            return values
        raise ValueError(
            f"{role} has the dimensions {tuple(own)}, but a training sample had {tuple(fitted)}; "
            "rename them, or pass a plain array to take the values as they stand"
        )
    last = tuple(own[name] for name in fitted)
    if values.dims[-len(last) :] != last:
        values = values.transpose(..., *last)
    for name, wanted in fitted.items():
        coordinate = values.indexes.get(own[name])
        if wanted and coordinate is not None and _arrangement(coordinate) != wanted:
            values = values.isel({own[name]: _order(coordinate, wanted, f"{role}'s {name!r}")})
    return values


def refuse_unlike(observations: Any, solutions: Any) -> None:
    """Refuse two `DataArray`s that arrange the dimensions which they share in different ways.

    We could rearrange one of them, but the model would then take or give plain arrays in another
    layout than the caller's.
    """
    if not (is_data_array(observations) and is_data_array(solutions)):
        return
    shared = [name for name in observations.dims if name in solutions.dims]
    if shared != [name for name in solutions.dims if name in shared]:
        raise ValueError(
            f"observations has the dimensions {observations.dims}, but solutions has "
            f"{solutions.dims}; transpose one of them, with the samples first"
        )
    seen, wanted = (sample_dimensions(each) or {} for each in (observations, solutions))
    for name in seen.keys() & wanted.keys():
        if {str(seen[name]), str(wanted[name])} == {"ascending", "descending"}:
            raise ValueError(
                f"the coordinate {name!r} is {seen[name]} in observations, but {wanted[name]} in "
                f"solutions; use sortby({name!r}) on both"
            )


def _arrangement(coordinate: Any) -> str | list[str] | None:
    if coordinate is None:
        return None
    if coordinate.dtype.kind in "iufmM":
        if coordinate.is_monotonic_increasing:
            return "ascending"
        if coordinate.is_monotonic_decreasing:
            return "descending"
    return list(map(str, coordinate))


def _order(coordinate: Any, wanted: str | list[str], what: str) -> Any:
    """The positions that arrange a coordinate as wanted."""
    if isinstance(wanted, str):
        return np.argsort(np.asarray(coordinate))[:: 1 if wanted == "ascending" else -1]
    labels = list(map(str, coordinate))
    if labels == wanted:
        return slice(None)
    if len(set(labels)) < len(labels) or sorted(labels) != sorted(wanted):
        raise ValueError(
            f"the labels of {what} are not those of the training data; correct them, or pass a "
            "plain array to take the values as they stand"
        )
    return [labels.index(label) for label in wanted]
