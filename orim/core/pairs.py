"""Calibration pairs, checked and flattened to two matrices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array, in_precision, is_single, numeric_array
from orim.core.dimensions import Dimensions, refuse_unlike, sample_dimensions
from orim.core.labels import Labels, column_labels
from orim.core.names import in_same_order, numbered, sample_names
from orim.core.tables import without_index

# A block of this many doubles stays in the processor's cache while several steps go over it.
CACHE_VALUES = 2**15
# If a column's mean is relatively this close to one of its values, the mean's rounding error may
# exceed the column's variation. `mean_row` then computes it again, more carefully.
NEARLY_CONSTANT = 1e-6


@dataclass(frozen=True)
class Layout:
    """The shapes, precision and labels of the caller's arrays, which the model must keep."""

    observation_shape: tuple[int, ...]
    solution_shape: tuple[int, ...]
    single_observations: bool = False
    single_solutions: bool = False
    single_result: bool = False
    observations_labels: Labels | None = field(default=None, compare=False, repr=False)
    solutions_labels: Labels | None = field(default=None, compare=False, repr=False)
    observations_dimensions: Dimensions | None = field(default=None, compare=False, repr=False)
    solutions_dimensions: Dimensions | None = field(default=None, compare=False, repr=False)

    @property
    def labels(self) -> dict[str, Any]:
        """The entries of `Model.info` that name the columns or the dimensions of labelled data."""
        found: dict[str, Any] = {}
        for role in "observations", "solutions":
            found[f"{role}_labels"] = list(getattr(self, f"{role}_labels") or ())
            found[f"{role}_dimensions"] = getattr(self, f"{role}_dimensions")
        return {key: names for key, names in found.items() if names}


@dataclass(frozen=True)
class Pairs:
    """K pairs, usually in double precision. The arrays may be the caller's: never write to them."""

    observations: Array  # K × m
    solutions: Array  # K × n
    weights: Array | None  # K, positive
    layout: Layout
    groups: Array | None = None  # K whole numbers; replicates of one specimen share theirs
    names: Array | None = None  # K names of the samples, if the caller's tables have any
    places: Array | None = None  # the rows in the caller's arrays, if some rows were dropped

    def __len__(self) -> int:
        return len(self.observations)

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.observations) or np.iscomplexobj(self.solutions)

    @property
    def specimens(self) -> int:
        """The number of groups, or of samples if there are none."""
        return len(self) if self.groups is None else len(np.unique(self.groups))

    @property
    def weight(self) -> float:
        """The sum of the weights, which is K if there are none."""
        return len(self) if self.weights is None else float(self.weights.sum())

    @property
    def shares(self) -> Array:
        """The weights, scaled to sum to 1."""
        weights = np.ones(len(self)) if self.weights is None else self.weights
        return weights / weights.sum()

    def in_double(self) -> Self:
        b, xi = (in_precision(rows, single=False) for rows in (self.observations, self.solutions))
        return replace(self, observations=b, solutions=xi)

    def take(self, index: Array | slice) -> Self:
        return replace(
            self,
            observations=self.observations[index],
            solutions=self.solutions[index],
            weights=None if self.weights is None else self.weights[index],
            groups=None if self.groups is None else self.groups[index],
            names=None if self.names is None else self.names[index],
            places=None if self.places is None else self.places[index],
        )


def as_pairs(
    observations: ArrayLike,
    solutions: ArrayLike,
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    *,
    convert: bool = True,
) -> Pairs:
    """Check the caller's arrays, and flatten each sample. Samples of zero weight are dropped.

    Tables that name their rows are paired by those names. The result is in double precision. With
    `convert=False` it keeps the arrays' own type, for work that converts a few samples at a time.
    """
    refuse_unlike(observations, solutions)
    observations, solutions, weights, groups = in_same_order(
        observations=observations, solutions=solutions, weights=weights, groups=groups
    )
    b, xi = _samples(observations, "observations"), _samples(solutions, "solutions")
    if len(b) != len(xi):
        raise ValueError(
            f"observations has {len(b)} samples (shape {b.shape}) but solutions has {len(xi)} "
            f"(shape {xi.shape}); samples are rows"
        )
    labels = column_labels(observations), column_labels(solutions)
    dimensions = sample_dimensions(observations), sample_dimensions(solutions)
    floats = [array for array in (b, xi) if array.dtype.kind in "fc"]
    single = bool(floats) and all(map(is_single, floats))
    layout = Layout(
        b.shape[1:], xi.shape[1:], is_single(b), is_single(xi), single, *labels, *dimensions
    )
    pairs = Pairs(
        b.reshape(len(b), -1),
        xi.reshape(len(b), -1),
        None if weights is None else _weights(weights, len(b)),
        layout,
        None if groups is None else numbered_groups(groups, len(b)),
        sample_names(observations, solutions),
    )
    if pairs.weights is not None and not pairs.weights.all():
        pairs = replace(pairs, places=np.arange(len(b))).take(pairs.weights > 0)
    return pairs.in_double() if convert else pairs


def _samples(values: ArrayLike, name: str) -> Array:
    array = numeric_array(values, name, squared=True)
    if array.ndim == 0 or array.size == 0:
        raise ValueError(f"{name} must hold one sample in each row, got shape {array.shape}")
    return array


def _weights(values: ArrayLike, count: int) -> Array:
    weights = numeric_array(values, "weights")
    if weights.shape != (count,) or np.iscomplexobj(weights):
        raise ValueError(
            f"weights must be {count} real numbers, one for each sample; "
            f"got shape {weights.shape} of {weights.dtype}"
        )
    if weights.min() < 0:
        raise ValueError(f"weights[{weights.argmin()}] is {weights.min()}; none may be negative")
    if not weights.any():
        raise ValueError("weights are all zero")
    return weights.astype(float)


def numbered_groups(values: ArrayLike, count: int) -> Array:
    """Check the names of the groups, and number them in the order in which they first appear."""
    names: Array = np.ma.asarray(without_index(values), dtype=object)
    if names.shape not in ((count,), (count, 1)):
        raise ValueError(
            f"groups must be {count} names or numbers, one for each sample; got shape {names.shape}"
        )
    listed = names.ravel().tolist()  # a masked entry becomes None
    for place, name in enumerate(listed):
        if name is None or (not isinstance(name, str) and str(name) in ("nan", "NaT", "<NA>")):
            raise ValueError(f"groups[{place}] is missing; give that sample a group of its own")
    return numbered(listed)


def mean_row(rows: Array, shares: Array) -> Array:
    """The weighted mean of K × m rows, exact for a constant column.

    The plain mean of 20.1, 20.1, … is not quite 20.1, and a fit takes the difference for signal.
    """
    mean, pivot = shares @ rows, rows[shares.argmax()]
    close = np.flatnonzero(
        (mean != pivot) & (np.abs(mean - pivot) <= NEARLY_CONSTANT * np.abs(pivot))
    )
    mean[close] = pivot[close] + shares @ (rows[:, close] - pivot[close])
    return mean


def row_blocks(samples: Array, values: int = 2**20) -> Iterator[slice]:
    """Slices of about `values` numbers each, to keep temporary arrays small."""
    step = max(1, values // math.prod(samples.shape[1:]))
    return (slice(start, start + step) for start in range(0, len(samples), step))
